"""From a table of games to its board."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ratingd.errors import InputError
from ratingd.ledger.counted import Counted
from ratingd.ledger.opponents import count_opponents
from ratingd.model.advice import better_model_for
from ratingd.model.eligibility import eligible
from ratingd.model.fitted import FitRequest, Fitted, PairWeights
from ratingd.model.offline_choice import fit_all
from ratingd.model.settings import PoolSettings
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
    pair_weights: PairWeights | None = None
    weights_are_counts: bool = False


def rate_table(
    table: Counted, settings: PoolSettings, options: Options, extras: Extras | None = None
) -> Ratings:
    extras = extras or Extras()
    if not table.names:
        raise InputError("there are no games to rate")
    base = settings.scale.base
    old_rating, old_weight = np.array([table.old.get(n, (base, 0)) for n in table.names], float).T
    request = FitRequest(
        old_rating,
        old_weight * options.discount,
        np.array([extras.start.get(name, base) for name in table.names], float),
        options.decimals,
        options.method,
        options.epsilon,
        extras.pair_weights,
    )
    fitted = fit_all(table, settings, request)
    newest = int(table.games.day.max()) if table.games.size else 0
    ratings = Ratings(_rows(table, fitted, extras), fitted, options, newest)
    ratings.advice = better_model_for(settings, table.games)
    return ratings


def _rows(table: Counted, fitted: Fitted, extras: Extras) -> dict[int, PlayerRating]:
    records = PlayerTotals.of(table.games, len(table.names), extras.weights_are_counts)
    games, rules = records.games.round(9), fitted.settings.eligibility
    opponents = count_opponents(table.games, len(table.names), rules)
    columns = (
        fitted.skills.rating,
        fitted.deviations,
        games.astype(np.int64) if (games % 1 == 0).all() else games,
        records.points,
        fitted.weights,
        ~eligible(rules, games, fitted.deviations, records.idle_days, opponents),
        np.searchsorted(np.unique(fitted.group[fitted.rated]), fitted.group) + 1,
    )
    rows = {}
    for i, values in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        if i not in table.hidden:
            row = PlayerRating(None, extras.labels.player(table.names[i]), *values)
            rows[i] = (
                row if fitted.rated[i] else row._replace(rating=None, deviation=None, group=None)
            )
    return rows
