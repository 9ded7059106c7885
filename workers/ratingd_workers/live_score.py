"""Scores what the model expected of each new game, just before it takes the game in."""

from collections.abc import Sequence

import numpy as np

from ratingd.ledger.matches import Matches
from ratingd.model.choice import preview
from ratingd.model.curves import spans
from ratingd.model.forecast import Skills
from ratingd.model.interface import Model
from ratingd.model.settings import PoolSettings
from ratingd.store.formats.derived import Delta
from ratingd.store.writing import tallies


def score(
    model: Model,
    settings: PoolSettings,
    deltas: Sequence[Delta],
    matches: Matches,
    known: int,
    tally: tallies.Tally,
) -> None:
    """`matches` are those of `deltas`. The model has the first `known` players."""
    ends = np.cumsum([Matches.size_of(delta.matches) for delta in deltas])
    fresh = spans(ends - (counts := np.array([delta.fresh for delta in deltas])), counts)
    if not len(fresh):
        return
    games = matches if len(fresh) == matches.size else matches.take(fresh)
    players, seats = np.unique(games.player, return_inverse=True)
    games = games._replace(player=seats.astype(np.int32))
    old = players[players < known]
    parts = zip(model.skills(old), Skills.newcomers(len(players) - len(old)), strict=True)
    found = preview(games, Skills._make(map(np.concatenate, parts)), settings, model.advantage)
    tally.count(tallies.FORECAST_LOSS, "ratingd", amount=float((found.part * found.loss).sum()))
    tally.count(tallies.FORECAST_LOSS, "elo", amount=sum(delta.elo_loss for delta in deltas))

    # From the favourite's side, since many senders always list the winner first.
    lean = np.sign(found.gap)
    chance, result = 0.5 + lean * (found.chance - 0.5), 0.5 + lean * (found.score - 0.5)
    band = np.minimum((chance * 10).astype(np.int64) - 5, len(tallies.BANDS) - 1)
    sums = tallies.FORECASTS, tallies.FAVOURITE_EXPECTED, tallies.FAVOURITE_SCORED
    for metric, values in zip(sums, (np.ones(len(band)), chance, result), strict=True):
        for label, total in zip(
            tallies.BANDS, np.bincount(band, found.part * values), strict=False
        ):
            tally.count(metric, label, amount=float(total))
