"""The score matrix as a list of pairs, for the methods that are written in NumPy and SciPy."""

import math
from typing import NamedTuple, Self

import numpy as np

from ratingd.model.paper.matrix import AWAY, HOME, upper_entries
from ratingd.model.paper.problem import ADVANTAGE_LIMIT, Problem
from ratingd.numerics.arrays import Floats, Ints


class PairScores(NamedTuple):
    i: Ints
    j: Ints
    won: Floats  # s[i, j]
    lost: Floats  # s[j, i]
    side: Floats  # 1 where i has the advantage, -1 where j has

    @classmethod
    def of(cls, problem: Problem) -> Self:
        row, key, won, lost = upper_entries(problem.rows, 0, len(problem.old_weight))
        side = (key & 3 == HOME).astype(np.float64) - (key & 3 == AWAY)
        i, j = row.astype(np.intp), (key >> 2).astype(np.intp)
        return cls(i, j, problem.decay * won, problem.decay * lost, side)

    def edge(self, advantage: float) -> Floats | float:
        """The factor on the strength of `i` in each pair."""
        return np.exp(advantage * self.side) if advantage else 1.0

    def refit_advantage(self, x: Floats, advantage: float) -> float:
        """Treat the advantage as a player: scale it by its actual over its expected score."""
        own = x[self.i] * self.edge(advantage)
        chance = np.where(self.side > 0, own, x[self.j]) / (own + x[self.j])
        counts = self.side != 0
        actual = np.where(self.side > 0, self.won, self.lost)[counts].sum()
        expected = ((self.won + self.lost) * chance)[counts].sum()
        if not expected:
            return 0.0
        advantage += math.log(max(actual / expected, 1e-300))
        return min(max(advantage, -ADVANTAGE_LIMIT), ADVANTAGE_LIMIT)
