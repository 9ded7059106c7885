"""One player's days form a chain, which the drift ties together: a tridiagonal system.

It is solved as a Kalman smoother would solve it, which stays accurate when the drift is 0.
Kernels in other files inline these: see contests.py.
"""

from typing import NamedTuple, Self

import numpy as np

from ratingd.model.dynamic.contests import both_chances, result_terms
from ratingd.model.dynamic.parameters import EXPERIENCE_GAMES, Parameters
from ratingd.numerics.arrays import AnyFloats, Floats, Ints, lean_kernel

_LEAST_VARIANCE = 1e-12  # stands in for no drift at all
_LEAST_CURVATURE = 1e-30


class Links(NamedTuple):
    """What a wait does to a skill, by its length in days, and what games do, by their number.

    A wait of 0 ends a chain. Its entries make the formulas for the other days hold there too.
    """

    kept: Floats
    added: Floats  # variance
    gained: Floats  # the part of a skill that is experience

    @classmethod
    def up_to(cls, days: int, games: int, parameters: Parameters) -> Self:
        kept, added = parameters.after(np.arange(max(days, 0) + 1.0))
        kept[0], added[0] = 0, 1
        gained = parameters.experience * np.log1p(np.arange(games + 1) / EXPERIENCE_GAMES)
        return cls(kept, np.maximum(added, _LEAST_VARIANCE), gained)


class Chains(NamedTuple):
    """By player and day, with each player's days together and in order."""

    wait: Ints  # days until the player's next; 0 on their last
    games: Ints  # on their earlier days
    skill: Floats
    slope: Floats
    curvature: Floats  # of the day's own terms, until `factor` turns it into a pivot's inverse

    @classmethod
    def new(cls, size: int) -> Self:
        wait, games = np.zeros(size, np.int32), np.zeros(size, np.int32)
        return cls(wait, games, np.zeros(size), np.zeros(size), np.zeros(size))


@lean_kernel
def add_priors(
    chains: Chains,
    begin: int,
    end: int,
    links: Links,
    gamma: float,
    old_skill: float,
    old_weight: float,
    damping: float,
) -> float:
    """Add a player's draws with the dummy and the old rating, and the pull between their days.

    Returns the curvature of those draws.
    """
    win, loss = both_chances(chains.skill[begin])
    slope, curvature = result_terms(0.5, win, loss, damping)
    chains.slope[begin] += gamma * slope
    anchor = gamma * curvature + _LEAST_CURVATURE
    if old_weight > 0:
        win, loss = both_chances(chains.skill[begin] - old_skill)
        slope, curvature = result_terms(0.5, win, loss, damping)
        chains.slope[begin] += old_weight * slope
        anchor += old_weight * curvature
    chains.curvature[begin] += anchor
    for at in range(begin, end - 1):
        kept, added = links.kept[chains.wait[at]], links.added[chains.wait[at]]
        before = chains.skill[at] - links.gained[chains.games[at]]
        after = chains.skill[at + 1] - links.gained[chains.games[at + 1]]
        pull = (after - kept * before) / added
        chains.slope[at] += kept * pull
        chains.slope[at + 1] -= pull
    return anchor


@lean_kernel
def factor(chains: Chains, begin: int, end: int, links: Links) -> None:
    """Eliminate each day of one chain in turn. The last `curvature` becomes that day's variance."""
    carried = 0.0
    for at in range(begin, end):
        known, wait = chains.curvature[at] + carried + _LEAST_CURVATURE, chains.wait[at]
        chains.curvature[at] = 1 / (links.kept[wait] ** 2 + links.added[wait] * known)
        carried = known * chains.curvature[at]


@lean_kernel
def solve(chains: Chains, slope: AnyFloats, links: Links, step: AnyFloats) -> float:
    """Each factored chain's Newton step for `slope`, were all the others held still.

    Returns the step's product with the slope.
    """
    carried = 0.0
    for at in range(len(slope)):
        step[at] = total = slope[at] + carried
        carried = total * (links.kept[chains.wait[at]] * chains.curvature[at])
    later, product = 0.0, 0.0
    for at in range(len(slope) - 1, -1, -1):
        wait, inverse = chains.wait[at], chains.curvature[at]
        step[at] = later = (
            inverse * links.added[wait] * step[at] + inverse * links.kept[wait] * later
        )
        product += later * slope[at]
    return product


@lean_kernel
def to_variances(wait: Ints, inverse: Floats, links: Links) -> None:
    """Turn what `factor` left into each day's variance, given the later days as well."""
    later = 0.0
    for at in range(len(wait) - 1, -1, -1):
        gain = links.kept[wait[at]] * inverse[at]
        inverse[at] = later = links.added[wait[at]] * inverse[at] + gain**2 * later
