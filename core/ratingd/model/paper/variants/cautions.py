"""Sentences about whatever makes a set of ratings less than it seems."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ratingd.ledger.counted import Counted
from ratingd.model import cautions
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.problem import ADVANTAGE_LIMIT, LOG_LIMIT
from ratingd.model.paper.variants import groups
from ratingd.model.paper.variants.flattening import flattening
from ratingd.model.paper.variants.methods import Fit
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Ints

_FADED = 1e-10  # beside the heaviest games, rounding errors begin to hide such a weight


def about_players(table: Counted, pairs: Pairs, fit: Fit, group: Ints) -> Iterator[str]:
    """`group` is the strong group with gamma 0, and the weak one otherwise."""
    has_old = fit.problem.old_weight > 0
    won, lost = groups.totals(pairs, len(table.names))
    unbeaten, pointless = (won > 0) & (lost == 0) & ~has_old, (lost > 0) & (won == 0) & ~has_old

    listed, split = partial(cautions.listed, table), partial(cautions.split, table)
    if fit.problem.gamma == 0:
        yield from split("are rated apart and cannot be compared", group, fit.rated)
        yield from listed("no finite rating, being unbeaten", unbeaten)
        yield from listed("no finite rating, having no points", pointless)
        yield from listed(
            "no finite rating, since no chain of results leads back to them",
            ~fit.rated & ~unbeaten & ~pointless,
        )
        yield from listed(
            "held only by games of almost no weight, so with gamma 0 the rating, and the group's"
            " mean, may be far off",
            fit.rated & ~has_old & (np.minimum(won, lost) < _FADED * won.max()),
        )
        return
    if flat := flattening(pairs, fit.solution.strength, fit.solution.advantage):
        yield (
            "the dummy player has flattened the ratings: between players with many games, the"
            f" better rated score {flat.actual:.1%} where the ratings say {flat.expected:.1%}; a"
            " lower gamma, or 0, widens the gaps"
        )
    active = won + lost > 0
    yield from split(cautions.NEVER_MEET, group, active)
    yield from listed("unbeaten, so only gamma keeps the rating finite", unbeaten)
    yield from listed("no points, so only gamma keeps the rating finite", pointless)
    strong = groups.components(pairs, has_old, "strong")
    core = np.full(len(group), len(group))  # by weak group, its largest strong group
    np.minimum.at(core, group, strong)
    yield from listed(
        "linked to the rest by one-sided results, so only gamma keeps the gap finite",
        (strong != core[group]) & (np.bincount(strong)[strong] > 1),
    )


def about_the_fit(table: Counted, settings: PaperSettings, fit: Fit) -> Iterator[str]:
    strength, advantage, report = fit.solution
    if not report.converged:
        cycling = settings.method == "printed" and report.last_step > 0.1
        hint = ". If more iterations do not help, a larger sigma damps a cycle" if cycling else ""
        yield cautions.not_converged(report) + hint
    if np.abs(np.log(strength)).max() > LOG_LIMIT - 1e-6:
        yield "some ratings are at the limit of the scale, and the true gaps are wider"
    if settings.advantage and not table.games.advantage.any():
        yield cautions.NO_ADVANTAGE
    if settings.advantage == "fit" and abs(advantage) > ADVANTAGE_LIMIT - 1e-6:
        yield "the fitted advantage is at its limit, odds of 10 to 1"
    if table.undated and (settings.half_life or settings.eligibility.max_idle):
        yield cautions.undated(table)
