"""Compiled passes over the score matrix. `x` holds strengths; `advantage` is a natural log."""

import math

import numpy as np
from numpy.typing import NDArray

from ratingd.model.paper.matrix import AWAY, HOME
from ratingd.model.paper.problem import LOG_LIMIT, Problem
from ratingd.numerics.arrays import Flags, Floats, Ints, lean_kernel
from ratingd.numerics.prefetch import prefetch

_WEAKEST, _STRONGEST = math.exp(-LOG_LIMIT), math.exp(LOG_LIMIT)
_TINY = 1e-300
_RIVAL_SAMPLE = 64
_AHEAD = 128  # entries of a row
_CLOSE_SHARE = 0.35

TIGHT_STIFFNESS = 2.0
"""The most that a member of a close circle is taken to resist a residual. Their own curvature
overstates it, because it comes from games with players who would move too."""


NODE = np.dtype(
    [
        ("strength", "f8"),
        ("residual", "f4"),
        ("stiffness", "f4"),
        ("curvature", "f8"),
        ("visits", "i4"),  # in this update
        ("tight", "?"),  # see `find_tight`
        ("queued", "?"),
    ],
    align=True,
)
"""What local updates keep about a player, side by side so that it costs one cache miss."""

Nodes = NDArray[np.void]


@lean_kernel
def _venues(advantage: float) -> tuple[float, float]:
    """Factors on the opponent's strength when the row's player is at home, and away."""
    return math.exp(-advantage), math.exp(advantage)


@lean_kernel
def _opponent(x: Floats, key: int, venues: tuple[float, float]) -> float:
    venue = key & 3
    factor = venues[0] if venue == HOME else venues[1] if venue == AWAY else 1.0
    return float(x[np.uint32(key >> 2)] * factor)


@lean_kernel
def _span(problem: Problem, i: int) -> tuple[np.uint64, np.uint64]:
    """A row's bounds, unsigned so that loops over it compile to vector instructions."""
    begin = problem.rows.start[i]
    return np.uint64(begin), np.uint64(begin + problem.rows.length[i])


@lean_kernel
def _prior(problem: Problem, i: int, own: float) -> tuple[float, float, float]:
    """The dummy's and the old rating's terms of eq:iter1a, above and below, and their curvature."""
    half = 0.5 * problem.gamma / (own + 1)
    above, below, curvature = half, half, 2 * half * own / (own + 1)
    if problem.old_weight[i] > 0:
        old = problem.old_strength[i]
        half = 0.5 * problem.old_weight[i] / (own + old)
        above += half * old
        below += half
        curvature += 2 * half * old * (own / (own + old))
    return above, below, curvature


@lean_kernel
def _quotient(above: float, below: float, own: float) -> float:
    return min(max(above / below, _WEAKEST), _STRONGEST) if above + below > 0 else own


@lean_kernel
def _row_sums(
    problem: Problem, x: Floats, i: int, venues: tuple[float, float]
) -> tuple[float, float]:
    """The games' terms of eq:iter1, above and below."""
    key, won, lost = problem.rows.key, problem.rows.won, problem.rows.lost
    own = x[i]
    scored = conceded = 0.0
    begin, end = _span(problem, i)
    for k in range(begin, end):
        other = _opponent(x, key[k], venues)
        share = 1 / (own + other)
        scored += won[k] * (other * share)
        conceded += lost[k] * share
    return problem.decay * scored, problem.decay * conceded


@lean_kernel
def sweep(problem: Problem, x: Floats, out: Floats, advantage: float, sigma: float) -> float:
    """One iteration of Algorithm 1 (eq:iter1a): as printed, or in place when `out` is `x`.

    Returns the largest residual over prior curvature that it met: see `newton.error_bound`.
    """
    venues = _venues(advantage)
    worst = 0.0
    for i in range(len(x)):
        own = x[i]
        scored, conceded = _row_sums(problem, x, i, venues)
        above, below, anchor = _prior(problem, i, own)
        above += scored
        below += conceded
        worst = max(worst, abs(above - own * below) / (anchor + _TINY))
        out[i] = _quotient(above + sigma / 2, below + sigma / (2 * own), own)
    return worst


@lean_kernel
def level(problem: Problem, x: Floats) -> None:
    """Move all strengths by one Newton step on their common level, which only the priors see.

    Players who have only drawn among themselves are at exactly 1, and stay there.
    """
    residual = curvature = 0.0
    for i in range(len(x)):
        above, below, anchor = _prior(problem, i, x[i])
        residual += above - x[i] * below
        curvature += anchor if x[i] != 1 else 0.0
    if curvature > 0:
        factor = math.exp(min(max(residual / curvature, -0.5), 0.5))
        for i in range(len(x)):
            x[i] *= factor if x[i] != 1 else 1.0


@lean_kernel
def measure(
    problem: Problem,
    x: Floats,
    advantage: float,
    residual: Floats,
    curvature: Floats,
    anchor: Floats,
) -> None:
    """Fill in actual minus expected score, its derivative, and the priors' part of that.

    The outputs have a slot for each player and then one for the advantage.
    """
    key, won, lost = problem.rows.key, problem.rows.won, problem.rows.lost
    venues = _venues(advantage)
    home_residual = home_curvature = 0.0
    for i in range(len(x)):
        own = x[i]
        surplus = bend = 0.0
        begin, end = _span(problem, i)
        for k in range(begin, end):
            other = _opponent(x, key[k], venues)
            share = 1 / (own + other)
            p, q = own * share, other * share
            gain, slope = won[k] * q - lost[k] * p, (won[k] + lost[k]) * p * q
            surplus += gain
            bend += slope
            home_residual += gain if key[k] & 3 == HOME else 0.0
            home_curvature += slope if key[k] & 3 == HOME else 0.0
        above, below, anchor[i] = _prior(problem, i, own)
        residual[i] = problem.decay * surplus + above - own * below
        curvature[i] = problem.decay * bend + anchor[i]
    residual[-1] = problem.decay * home_residual
    curvature[-1] = problem.decay * home_curvature
    anchor[-1] = 0


@lean_kernel
def hessian_product(
    problem: Problem, x: Floats, advantage: float, anchor: Floats, v: Floats, out: Floats
) -> None:
    """How far the residuals fall along `v`, in log strengths and then the advantage."""
    key, won, lost = problem.rows.key, problem.rows.won, problem.rows.lost
    venues = _venues(advantage)
    home = 0.0
    edge = v[-1]
    for i in range(len(x)):
        own, moved = x[i], v[i]
        total = 0.0
        begin, end = _span(problem, i)
        for k in range(begin, end):
            other = _opponent(x, key[k], venues)
            share = 1 / (own + other)
            venue = key[k] & 3
            gap = moved - v[np.uint32(key[k] >> 2)]
            gap += edge if venue == HOME else -edge if venue == AWAY else 0.0
            term = (won[k] + lost[k]) * (own * share) * (other * share) * gap
            total += term
            home += term if venue == HOME else 0.0
        out[i] = problem.decay * total + anchor[i] * moved
    out[-1] = problem.decay * home


@lean_kernel
def find_tight(problem: Problem, players: Ints, nodes: Nodes, mark: Flags) -> None:
    """Note which of `players` are in a close circle, which tends to move as one.

    The test is whether the most frequent opponent plays largely within the player's own
    opponents. `mark` is scratch, by player, and is left all false.
    """
    key, won, lost = problem.rows.key, problem.rows.won, problem.rows.lost
    for i in players:
        begin, end = _span(problem, i)
        rival, most = i, 0.0
        for k in range(begin, end):
            mark[np.uint32(key[k] >> 2)] = True
            if won[k] + lost[k] > most:
                rival, most = key[k] >> 2, won[k] + lost[k]
        mark[i] = True
        inside = total = 0.0
        first, last = _span(problem, rival)
        for k in range(first, min(last, first + np.uint64(_RIVAL_SAMPLE))):
            total += won[k] + lost[k]
            inside += (won[k] + lost[k]) * mark[np.uint32(key[k] >> 2)]
        if last - first > _RIVAL_SAMPLE:  # the sample may have missed the pair's own games
            inside, total = inside + most, total + most
        nodes[i]["tight"] = inside > _CLOSE_SHARE * total
        for k in range(begin, end):
            mark[np.uint32(key[k] >> 2)] = False
        mark[i] = False


@lean_kernel
def _look_ahead(problem: Problem, nodes: Nodes, queue: Ints, at: int, waiting: int) -> None:
    """A large pool does not fit the cache. Each stage here loads what the next one will read."""
    start, length, key, won, lost = problem.rows
    if at + 6 < waiting:
        i = queue[at + 6]
        prefetch(start, i)
        prefetch(length, i)
        prefetch(problem.old_weight, i)
    if at + 3 < waiting:
        i = queue[at + 3]
        for k in range(start[i], start[i] + min(length[i], _AHEAD) + 7, 8):
            prefetch(key, k)
            prefetch(won, k)
            prefetch(lost, k)
    if at + 1 < waiting:
        i = queue[at + 1]
        for k in range(start[i], start[i] + min(length[i], _AHEAD)):
            prefetch(nodes, key[k] >> 2)


@lean_kernel
def relax(
    problem: Problem,
    nodes: Nodes,
    advantage: float,
    queue: Ints,
    waiting: int,
    threshold: float,
    budget: int,
) -> tuple[int, int]:
    """Apply Algorithm 1's formula to the players in `queue[:waiting]`, then to those disturbed.

    A player joins the queue when residual over stiffness passes `threshold`. The work ends when the
    queue is done or full, or after `budget` entries. Returns how many of the queue were relaxed,
    and how many it holds.
    """
    key, won, lost = problem.rows.key, problem.rows.won, problem.rows.lost
    x, venues = nodes["strength"], _venues(advantage)
    for at in range(waiting):
        nodes[queue[at]]["queued"] = True
    done = 0
    while done < waiting and budget > 0:
        _look_ahead(problem, nodes, queue, done, waiting)
        i = queue[done]
        begin, end = _span(problem, i)
        if waiting + problem.rows.length[i] + 1 > len(queue):
            break
        node, before = nodes[i], x[i]
        scored, conceded = _row_sums(problem, x, i, venues)
        above, below, _ = _prior(problem, i, before)
        own = _quotient(above + scored, below + conceded, before)
        x[i] = own
        surplus = bend = 0.0
        most = TIGHT_STIFFNESS if node["tight"] else math.inf  # opponents may be in the circle too
        for k in range(begin, end):
            other = _opponent(x, key[k], venues)
            share = 1 / (own + other)
            p, q, games = own * share, other * share, won[k] + lost[k]
            surplus += won[k] * q - lost[k] * p
            bend += games * p * q
            j = np.uint32(key[k] >> 2)
            near = nodes[j]
            near["residual"] += problem.decay * games * q * (own - before) / (before + other)
            limit = threshold * min(near["stiffness"], most)
            if abs(near["residual"]) > limit and not near["queued"]:
                near["queued"] = True
                queue[waiting] = j
                waiting += 1
        above, below, anchor = _prior(problem, i, own)
        node["curvature"] = problem.decay * bend + anchor
        # Many visits mean slow convergence, where a small step still leaves a large error.
        node["visits"] += 1
        node["residual"] = problem.decay * surplus + above - own * below
        node["stiffness"] = min(node["curvature"], most) / max(node["visits"] - 2, 1)
        node["queued"] = abs(node["residual"]) > threshold * node["stiffness"]
        if node["queued"]:
            queue[waiting] = i
            waiting += 1
        done += 1
        budget -= problem.rows.length[i] + 8
    for at in range(done, waiting):
        nodes[queue[at]]["queued"] = False
    return done, waiting


@lean_kernel
def rest(nodes: Nodes, players: Ints) -> None:
    """End an update: undo the tighter thresholds that repeated visits gave."""
    for i in players:
        node = nodes[i]
        node["visits"] = 0
        node["stiffness"] = min(node["curvature"], TIGHT_STIFFNESS if node["tight"] else math.inf)
