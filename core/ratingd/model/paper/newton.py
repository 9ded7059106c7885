"""The true error of an estimate, and a correction for the few modes on which sweeps stall."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ratingd.model.paper import kernels
from ratingd.model.paper.problem import ADVANTAGE_LIMIT, LOG_LIMIT, Problem
from ratingd.numerics.arrays import Flags, Floats

_MAX_PRODUCTS = 3000
_LONGEST_STEP = 30.0
_AT_LIMIT = 1e-4


class Slopes(NamedTuple):
    """By player, with a last slot for the advantage."""

    residual: Floats  # actual minus expected score
    curvature: Floats  # how fast that falls as the log strength rises
    anchor: Floats  # the part of the curvature that comes from the dummy and the old rating


def slopes(problem: Problem, x: Floats, advantage: float) -> Slopes:
    found = Slopes._make(np.empty(len(x) + 1) for _ in range(3))
    kernels.measure(problem, x, advantage, *found)
    return found


def error_bound(residual: Floats, anchor: Floats) -> float:
    """To first order, no log strength is further than this from the solution.

    The Hessian is a graph Laplacian plus the diagonal `anchor`. Its inverse has no negative entry
    and maps `anchor` to ones, so residuals within t * anchor mean errors within t.
    """
    with np.errstate(over="ignore"):
        return float(np.max(np.abs(residual) / (anchor + 1e-300), initial=0.0))


def clip(point: Floats, fit: bool) -> Floats:
    """Bring log strengths, followed by the advantage, within their limits."""
    point = np.clip(point, -LOG_LIMIT, LOG_LIMIT)
    if fit:
        point[-1] = min(max(point[-1], -ADVANTAGE_LIMIT), ADVANTAGE_LIMIT)
    return point


def correct(
    problem: Problem,
    point: Floats,
    fit: bool,
    tolerance: float,
    cancelled: Callable[[], bool] = lambda: False,
) -> tuple[Floats, float]:
    """One safeguarded Newton step from `point`. Also returns how far off `point` was.

    Whatever stands at its limit and would go beyond is held there, and the rest is solved for.
    """
    x, advantage = np.exp(point[:-1]), float(point[-1])
    here, limit = (
        slopes(problem, x, advantage),
        np.append(np.full(len(x), LOG_LIMIT), ADVANTAGE_LIMIT),
    )
    outward = np.sign(point) * (np.abs(point) > limit - _AT_LIMIT)
    held = outward * here.residual > 0
    held[-1] = not fit or here.curvature[-1] <= 0
    while True:
        direction, doubt = _direction(problem, point, here, held, tolerance, cancelled)
        if not (leaving := outward * direction > 0).any():
            break
        held |= leaving
    length, moving = float(np.abs(direction).max()), np.flatnonzero(np.abs(direction) > 1e-30)
    room = (np.copysign(limit, direction) - point)[moving] / direction[moving]
    fraction = min(1.0, _LONGEST_STEP / (length + 1e-300), room.min(initial=1.0))
    # The likelihood is concave, so it has risen wherever its slope along the step is positive.
    while fraction * length > 0.1:
        trial = clip(point + fraction * direction, fit)
        if _dot(slopes(problem, np.exp(trial[:-1]), float(trial[-1])).residual, direction) >= 0:
            break
        fraction *= 0.6
    return clip(point + fraction * direction, fit), length + doubt


def _direction(
    problem: Problem,
    point: Floats,
    here: Slopes,
    held: Flags,
    tolerance: float,
    cancelled: Callable[[], bool],
) -> tuple[Floats, float]:
    """Solve the Newton equations by conjugate gradients. Also returns the error left in them."""
    x, advantage = np.exp(point[:-1]), float(point[-1])
    # The floor keeps a player far beyond every opponent from being sent off to infinity.
    floor = 1e-14 * here.curvature + 1e-16 * problem.gamma + 1e-30
    anchor = here.anchor + floor
    # No prior holds the advantage; most of its curvature is assumed to be shared with the players.
    anchor[-1] = 1e-3 * here.curvature[-1]
    inverse = 1 / (here.curvature + floor)
    # Such a player's pulls may also cancel, and leave only rounding.
    remainder = np.where(held | (np.abs(here.residual) < 1e-15 * problem.gamma), 0, here.residual)
    enough = 1e-9 * np.abs(remainder).max()
    direction, product = np.zeros_like(remainder), np.empty_like(remainder)
    search = inverse * remainder
    size = _dot(remainder, search)
    for _ in range(_MAX_PRODUCTS):
        doubt = error_bound(remainder, anchor)
        if doubt < tolerance / 4 or cancelled():
            return direction, doubt
        if np.abs(remainder).max() <= enough:
            return direction, 0.0
        kernels.hessian_product(problem, x, advantage, anchor, search, product)
        product[held] = 0
        bend = _dot(search, product)
        if not bend > 0:
            break
        direction += size / bend * search
        remainder -= size / bend * product
        scaled = inverse * remainder
        size, previous = _dot(remainder, scaled), size
        search = scaled + size / previous * search
    return direction, error_bound(remainder, anchor)


def _dot(a: Floats, b: Floats) -> float:
    return float(np.einsum("i,i->", a, b))
