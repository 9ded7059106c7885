"""Algorithm 1 in plain NumPy, to read beside the paper and to check the kernels against."""

import numpy as np

from ratingd.model.interface import Convergence
from ratingd.model.paper.iteration import iterate
from ratingd.model.paper.pairs import Pairs
from ratingd.model.settings import Scale
from ratingd.numerics.arrays import Floats

OldRatings = tuple[Floats, Floats]
"""By player: the old strength, and its weight (0 for none)."""


def step(
    pairs: Pairs, x: Floats, sigma: float = 0.3, gamma: float = 1.0, old: OldRatings | None = None
) -> Floats:
    """One iteration: eq:iter1, and eq:iter1a with old ratings. Days and advantage are not used."""
    i, j, n = pairs.a, pairs.b, len(x)
    x_i, x_j = x[i], x[j]
    u = pairs.weight / (x_i + x_j)
    a_ij = pairs.score * u
    a_ji = u - a_ij
    # The diagonal s[i, i] = sigma comes first in each sum.
    y = sigma / 2 + np.bincount(i, a_ij * x_j, n) + np.bincount(j, a_ji * x_i, n)
    d = sigma / (2 * x) + np.bincount(j, a_ij, n) + np.bincount(i, a_ji, n)
    # The dummy is an old rating of strength 1 and weight gamma that every player has.
    priors: list[OldRatings | tuple[float, float]] = [(1.0, gamma), *([old] if old else [])]
    for x_old, w_old in priors:
        half = w_old / (2 * (x + x_old))
        y += half * x_old
        d += half
    return y / d


def algorithm_1(
    pairs: Pairs,
    players: int,
    *,
    sigma: float = 0.3,
    gamma: float = 1.0,
    old: OldRatings | None = None,
    start: Floats | None = None,
    epsilon: float = 1e-9,
    max_iterations: int = 10_000,
) -> tuple[Floats, Convergence]:
    """Iterate from `start`, or from ones, until no strength changes by a relative `epsilon`."""
    return iterate(
        lambda x: step(pairs, x, sigma, gamma, old),
        np.ones(players) if start is None else start,
        epsilon=epsilon,
        max_iterations=max_iterations,
        per_log=Scale().per_log,
    )
