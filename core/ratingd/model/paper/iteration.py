"""The driver that every plain iteration of the paper shares."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from ratingd.model.interface import Convergence
from ratingd.numerics.arrays import Floats

_RATE_WINDOW = 8
_ROUNDING = 1e-14


def relative_step(new: Floats, old: Floats) -> float:
    """The left side of the paper's stopping rule."""
    return float(np.max(np.abs(new - old) / new, initial=0.0))


def iterate(
    step: Callable[[Floats], Floats],
    x: Floats,
    *,
    epsilon: float,
    max_iterations: int,
    per_log: float,
    tolerance: float = math.inf,
) -> tuple[Floats, Convergence]:
    """Repeat `step` until no strength changes by a relative `epsilon`: the paper's rule.

    That rule understates the error when convergence is slow. The error is estimated as the sum of
    the steps still to come at the recent rate, and must also be within `tolerance` points.
    """
    steps: deque[float] = deque(maxlen=_RATE_WINDOW + 1)
    iterations, last, error, converged = 0, 0.0, math.inf, False
    while iterations < max_iterations and not converged:
        x, previous = step(x), x
        iterations += 1
        last = relative_step(x, previous)
        steps.append(last)
        if last < _ROUNDING:
            error = last * per_log
        else:
            rate = (last / steps[0]) ** (1 / max(len(steps) - 1, 1)) if steps[0] else 1.0
            error = last * rate / (1 - rate) * per_log if rate < 1 else math.inf
        converged = last < epsilon and error <= tolerance
    return x, Convergence(iterations, last, error, converged)
