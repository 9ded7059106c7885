"""One player's days form a chain, which the drift ties together: a tridiagonal system.

It is solved as a Kalman smoother would solve it, which stays accurate when the drift is 0.
Many chains are interleaved, in order of day, so that a pass over the matches reads memory in order.
A pass over the chains then keeps what it carries from day to day in an array by owner.
Kernels in other files inline these: see contests.py.
"""

from typing import NamedTuple, Self

import numpy as np

from ratingd.model.dynamic.contests import both_chances, result_terms
from ratingd.model.dynamic.estimate import OldRatings
from ratingd.model.dynamic.parameters import EXPERIENCE_GAMES, Parameters
from ratingd.numerics.arrays import AnyFloats, Floats, Places, Structs, lean_kernel
from ratingd.numerics.prefetch import prefetch

_LEAST_VARIANCE = 1e-12  # stands in for no drift at all
_LEAST_CURVATURE = 1e-30
_AHEAD = 32

TALLY = np.dtype(
    [
        ("carried", "f8"),  # from the day before in the pass
        ("before", "f8"),  # that day's skill, without experience
        ("place", "u4"),  # and its place in the chains
        ("wait", "u4"),  # since then
        ("games", "u4"),  # so far
        ("anchor", "f4"),  # the curvature of the draws with the dummy and the old rating
        ("held", "f4"),  # the curvature of those and of all the matches
        ("size", "f4"),  # of the terms in the slope, which its rounding error follows
        ("error", "f4"),
    ],
    align=True,
)
"""What is added up along one owner's chain."""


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
    """By player and day, with each player's days in order."""

    owner: Places
    wait: Places  # days until the owner's next; 0 on their last
    skill: Floats
    slope: Floats
    curvature: Floats  # of the day's own terms, until `factor` turns it into a pivot's inverse

    @classmethod
    def new(cls, size: int) -> Self:
        owner, wait = np.zeros(size, np.uint32), np.zeros(size, np.uint32)
        return cls(owner, wait, np.zeros(size), np.zeros(size), np.zeros(size))


@lean_kernel
def look_ahead(by_owner: Floats | Structs, chains: Chains, at: int, way: int) -> None:
    """Load what a pass that goes this `way`, 1 or -1, will soon want."""
    coming = at + way * _AHEAD
    if 0 <= coming < len(chains.owner):
        prefetch(by_owner, chains.owner[coming])


@lean_kernel
def _add_draws(chains: Chains, at: int, against: float, weight: float, damping: float) -> float:
    """Returns their curvature."""
    win, loss = both_chances(chains.skill[at] - against)
    slope, curvature = result_terms(0.5, win, loss, damping)
    chains.slope[at] += weight * slope
    return weight * curvature


@lean_kernel
def factor(
    chains: Chains,
    games: Places,
    links: Links,
    gamma: float,
    old: OldRatings,
    damping: float,
    tallies: Structs,
) -> None:
    """Add the priors to the matches' terms, and eliminate each day in turn.

    `games` has each day's number of them. `old` and `tallies` are by owner.
    A chain's last `curvature` becomes that day's variance.
    """
    for owner in range(len(tallies)):
        tallies[owner]["games"] = 0
    for at in range(len(games)):
        look_ahead(tallies, chains, at, 1)
        soon = tallies[chains.owner[min(at + _AHEAD // 2, len(games) - 1)]]["place"]
        prefetch(chains.slope, soon)
        owner, wait = chains.owner[at], chains.wait[at]
        tally, skill, curvature = tallies[owner], chains.skill[at], chains.curvature[at]
        own = skill - links.gained[tally["games"]]
        if tally["games"]:
            kept = links.kept[tally["wait"]]
            pull = (own - kept * tally["before"]) / links.added[tally["wait"]]
            chains.slope[tally["place"]] += kept * pull
            chains.slope[at] -= pull
        else:
            anchor = _add_draws(chains, at, 0.0, gamma, damping) + _LEAST_CURVATURE
            if old.weight[owner] > 0:
                anchor += _add_draws(chains, at, old.skill[owner], old.weight[owner], damping)
            tally["anchor"], tally["size"] = anchor, gamma + old.weight[owner]
            tally["carried"] = tally["held"] = 0.0
            curvature += anchor
        known = curvature + tally["carried"] + _LEAST_CURVATURE
        chains.curvature[at] = 1 / (links.kept[wait] ** 2 + links.added[wait] * known)
        tally["carried"], tally["before"], tally["wait"] = known * chains.curvature[at], own, wait
        tally["place"], tally["games"] = at, tally["games"] + games[at]
        tally["held"] += curvature
        tally["size"] += curvature * (1 + abs(skill))


@lean_kernel
def solve(
    chains: Chains,
    slope: AnyFloats,
    inverse: AnyFloats,
    links: Links,
    carried: Floats,
    step: AnyFloats,
) -> float:
    """Each factored chain's Newton step, were all the others held still.

    `slope` and `inverse` stand for the chains' slope and curvature, in either precision.
    `carried` is room to work in, by owner. Returns the step's product with the slope.
    """
    for owner in range(len(carried)):
        carried[owner] = 0.0
    for at in range(len(slope)):
        look_ahead(carried, chains, at, 1)
        owner = chains.owner[at]
        step[at] = total = slope[at] + carried[owner]
        carried[owner] = total * (links.kept[chains.wait[at]] * inverse[at])
    product = 0.0
    for at in range(len(slope) - 1, -1, -1):
        look_ahead(carried, chains, at, -1)
        owner, wait = chains.owner[at], chains.wait[at]
        own = inverse[at] * (links.added[wait] * step[at] + links.kept[wait] * carried[owner])
        step[at] = carried[owner] = own
        product += own * slope[at]
    return product


@lean_kernel
def to_variances(wait: Places, inverse: Floats, links: Links) -> None:
    """Turn what `factor` left into each day's variance, given the later days as well.

    Here the chains lie end to end.
    """
    later = 0.0
    for at in range(len(wait) - 1, -1, -1):
        gain = links.kept[wait[at]] * inverse[at]
        inverse[at] = later = links.added[wait[at]] * inverse[at] + gain**2 * later
