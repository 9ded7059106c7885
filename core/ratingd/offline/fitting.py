"""From a table of games to its board."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.ledger.counted import Counted
from ratingd.model.eligibility import eligible
from ratingd.model.paper import newton
from ratingd.model.paper.pairs import Pairs, to_pairs
from ratingd.model.paper.problem import to_deviation, to_rating, to_strength
from ratingd.model.paper.variants import groups, methods
from ratingd.model.paper.variants.stopping import Stop
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats, Ints
from ratingd.offline import cautions
from ratingd.offline.options import Options
from ratingd.offline.player_totals import PlayerTotals
from ratingd.offline.ranking import PlayerRating
from ratingd.offline.result import Ratings
from ratingd.tables.python_values import Labels


@dataclass(frozen=True)
class Extras:
    """What a Python caller can give, and a file cannot."""

    labels: Labels = field(default_factory=Labels)
    start: Mapping[str, float] = field(default_factory=dict)
    pair_weights: Callable[[Sequence[str], Pairs], Floats] | None = None
    weights_are_counts: bool = False


def rate_table(
    table: Counted, settings: PaperSettings, options: Options, extras: Extras | None = None
) -> Ratings:
    extras = extras or Extras()
    if not table.names:
        raise InputError("there are no games to rate")
    if options.method == "eigenvector" and settings.advantage == "fit":
        raise InputError("advantage: the eigenvector method needs a value, and cannot fit one")
    settings = replace(settings, method="printed" if options.method == "printed" else "accelerated")
    pairs = _weighted_pairs(table, settings, extras)
    base = settings.scale.base
    old_rating, old_weight = np.array([table.old.get(n, (base, 0)) for n in table.names], float).T
    fit = methods.fit(
        pairs,
        to_strength(old_rating, settings),
        old_weight * options.discount,
        settings,
        options.method,
        to_strength(np.array([extras.start.get(name, base) for name in table.names]), settings),
        _stop(settings, options),
    )
    group = fit.group
    if settings.gamma > 0:
        group = groups.components(pairs, fit.problem.old_weight > 0, "weak")
    ratings = Ratings(_rows(table, pairs, fit, group, settings, extras), fit, settings, options)
    ratings.warnings += cautions.about_the_fit(table, settings, fit)
    ratings.warnings += cautions.about_players(table, pairs, fit, group)
    return ratings


def _weighted_pairs(table: Counted, settings: PaperSettings, extras: Extras) -> Pairs:
    pairs = to_pairs(table.games)
    weight = pairs.weight
    if extras.pair_weights:
        weight = weight * extras.pair_weights(table.names, pairs)
    if settings.half_life and len(weight):
        weight = weight * np.exp2((pairs.day - pairs.day.max()) / settings.half_life)
    return pairs._replace(weight=weight)


def _stop(settings: PaperSettings, options: Options) -> Stop:
    """The paper's rule if it was asked for; otherwise far inside the last decimal shown."""
    per_log = settings.scale.per_log
    if options.epsilon is not None:
        if options.method == "accelerated":
            raise InputError("epsilon: is the paper's stopping rule, for methods such as printed")
        return Stop(options.epsilon, settings.max_iterations, per_log, math.inf)
    spare_digits = 4 if options.method == "accelerated" else 2
    relative = min(max(10.0 ** -(options.decimals + spare_digits) / per_log, 1e-11), 1e-6)
    return Stop(relative, settings.max_iterations, per_log, relative * per_log)


def _rows(
    table: Counted,
    pairs: Pairs,
    fit: methods.Fit,
    group: Ints,
    settings: PaperSettings,
    extras: Extras,
) -> dict[int, PlayerRating]:
    players, (x, advantage, _) = len(table.names), fit.solution
    records = PlayerTotals.of(table.games, players, extras.weights_are_counts)
    deviation = to_deviation(newton.slopes(fit.problem, x, advantage).curvature[:-1], settings)
    games = records.games.round(9)
    won, lost = groups.totals(pairs, players)
    columns = (
        to_rating(x, settings),
        deviation,
        games.astype(np.int64) if (games % 1 == 0).all() else games,
        records.points,
        won + lost + fit.problem.old_weight,
        ~eligible(settings.eligibility, games, deviation, records.idle_days),
        np.searchsorted(np.unique(group[fit.rated]), group) + 1,
    )
    rows = {}
    for i, values in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        if i not in table.hidden:
            row = PlayerRating(None, extras.labels.player(table.names[i]), *values)
            rows[i] = row if fit.rated[i] else row._replace(rating=None, deviation=None, group=None)
    return rows
