"""Plain Elo over a pool's games as they arrive, as a yardstick for its live forecasts."""

import math

import numpy as np

from ratingd.ledger.matches import Matches
from ratingd.numerics.arrays import Floats, kernel, lean_kernel, with_room
from ratingd.numerics.prefetch import AHEAD, prefetch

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


@lean_kernel
def _contest(score: float, gap: float) -> tuple[float, float]:
    """The log loss, and how far the score is above what was expected."""
    odds_against = math.exp(min(-gap, 600.0))
    return math.log(1 + odds_against) + (1 - score) * gap, score - 1 / (1 + odds_against)


@kernel
def _play(games: Matches, skill: Floats, step: float) -> float:
    loss, (mean, size, rank, surplus) = 0.0, np.zeros((4, 256))
    for game in range(len(games.score)):
        begin, end = games.first[game], games.first[game + 1]
        for seat in range(begin + 2 * AHEAD, min(end + 2 * AHEAD, len(games.player))):
            prefetch(skill, games.player[seat])
        if end - begin == 2:  # the same as what follows, but quicker
            a, b = games.player[begin], games.player[begin + 1]
            lost, more = _contest(games.score[game], skill[a] - skill[b])
            loss += lost
            skill[a] += step * more
            skill[b] -= step * more
            continue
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
                lost, more = _contest(score, mean[a] - mean[b])
                loss += lost * 2 / (sides * (sides - 1))
                surplus[a] += more
                surplus[b] -= more
        for seat in range(begin, end):
            skill[games.player[seat]] += step * surplus[games.team[seat]] / (sides - 1)
    return loss
