"""Plain Elo over a pool's games as they arrive, as a yardstick for its live forecasts."""

import math

import numpy as np

from ratingd.ledger.matches import Matches
from ratingd.numerics.arrays import Floats, kernel, with_room

K = 32
"""In points of the usual scale. A side plays at its members' mean, and each gets its change."""


class ShadowElo:
    """It takes nothing back, and knows nothing of weights, advantages or time."""

    def __init__(self) -> None:
        self._skill = np.zeros(0)

    def play(self, games: Matches, players: int) -> float:
        """Learn from `games` in order. Returns the sum of its log losses on them."""
        self._skill = with_room(self._skill, players)
        return _play(games, self._skill, K * math.log(10) / 400)


@kernel
def _play(games: Matches, skill: Floats, step: float) -> float:
    loss, (mean, size, rank, surplus) = 0.0, np.zeros((4, 256))
    for game in range(len(games.score)):
        begin, end = games.first[game], games.first[game + 1]
        sides = int(games.team[end - 1]) + 1
        for side in range(sides):
            mean[side] = size[side] = surplus[side] = 0
        for seat in range(begin, end):
            side = games.team[seat]
            size[side] += 1
            mean[side] += (skill[games.player[seat]] - mean[side]) / size[side]
            rank[side] = games.rank[seat]
        for b in range(sides):
            for a in range(b):
                score = games.score[game] if sides == 2 else (1 + np.sign(rank[b] - rank[a])) / 2
                odds_against = math.exp(min(mean[b] - mean[a], 600.0))
                lost = math.log1p(odds_against) + (1 - score) * (mean[a] - mean[b])
                loss += lost * 2 / (sides * (sides - 1))
                surplus[a] += score - 1 / (1 + odds_against)
                surplus[b] -= score - 1 / (1 + odds_against)
        for seat in range(begin, end):
            skill[games.player[seat]] += step * surplus[games.team[seat]] / (sides - 1)
    return loss
