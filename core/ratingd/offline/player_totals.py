"""What each player did, before any rating."""

from typing import NamedTuple, Self

import numpy as np

from ratingd.ledger.matches import Matches
from ratingd.model.paper.pairs import pairs_in_pieces
from ratingd.model.paper.variants.groups import totals
from ratingd.numerics.arrays import Floats


class PlayerTotals(NamedTuple):
    games: Floats
    points: Floats  # a match gives each player the share of opponents beaten, so at most 1
    idle_days: Floats  # before the newest game; infinite with no game

    @classmethod
    def of(cls, games: Matches, players: int, weights_are_counts: bool = False) -> Self:
        seats, sizes = len(games.player), np.diff(games.first)
        by_seat = games._replace(
            player=np.arange(seats, dtype=np.int32), weight=np.ones(games.size)
        )
        won, lost = np.zeros((2, seats))
        for pairs in pairs_in_pieces(by_seat):
            more_won, more_lost = totals(pairs, seats)
            won, lost = won + more_won, lost + more_lost
        count = np.repeat(games.weight, sizes) if weights_are_counts else np.ones(seats)
        idle = np.full(players, np.inf)
        if games.size:
            age = (games.day.max() - games.day).astype(np.float64)
            np.minimum.at(idle, games.player, np.repeat(age, sizes))
        return cls(
            np.bincount(games.player, count, players).astype(np.float64),
            np.bincount(games.player, count * won / (won + lost), players).round(9).astype(float),
            idle,
        )
