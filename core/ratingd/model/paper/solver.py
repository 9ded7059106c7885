"""Solve a whole pool with Algorithm 1 of Brent, "Note on Computing Ratings from Eigenvectors"."""

import math
from collections.abc import Callable

import numpy as np

from ratingd.model.interface import Convergence
from ratingd.model.paper import kernels, newton
from ratingd.model.paper.anderson import Anderson
from ratingd.model.paper.iteration import iterate
from ratingd.model.paper.problem import (
    ADVANTAGE_LIMIT,
    LOG_LIMIT,
    Problem,
    Solution,
    fixed_advantage,
)
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats

_PATIENCE = 12  # sweeps in which the step must shrink fourfold
_MAX_CORRECTIONS = 200


def solve(
    problem: Problem,
    settings: PaperSettings,
    start: Floats | None = None,
    advantage: float | None = None,
    *,
    tolerance: float = 0.1,
    epsilon: float | None = None,
    cancelled: Callable[[], bool] = lambda: False,
) -> Solution:
    """Find strengths within `tolerance` rating points of the solution.

    `start` and `advantage` are a warm start. `epsilon` is the paper's stopping rule, for the method
    `printed`. A solve that runs out of iterations keeps its estimate. Every connected group of
    players needs the dummy or an old rating to hold its level.
    """
    x = np.ones(len(problem.rows.start)) if start is None else np.array(start, np.float64)
    if advantage is None or settings.advantage != "fit":
        advantage = fixed_advantage(settings)
    if settings.method == "printed":
        return _as_printed(problem, settings, x, advantage, tolerance, epsilon, cancelled)
    return _accelerated(problem, settings, x, advantage, tolerance, cancelled)


def _refit_advantage(problem: Problem, x: Floats, advantage: float) -> float:
    residual, curvature, _ = newton.slopes(problem, x, advantage)
    if curvature[-1] <= 0:
        return 0.0
    step = min(max(residual[-1] / curvature[-1], -0.5), 0.5)
    return float(min(max(advantage + step, -ADVANTAGE_LIMIT), ADVANTAGE_LIMIT))


def _as_printed(
    problem: Problem,
    settings: PaperSettings,
    x: Floats,
    advantage: float,
    tolerance: float,
    epsilon: float | None,
    cancelled: Callable[[], bool],
) -> Solution:
    def step(point: Floats) -> Floats:
        if cancelled():
            return point
        new, edge = point.copy(), math.log(point[-1])
        kernels.sweep(problem, point[:-1], new[:-1], edge, float(settings.sigma))
        if settings.advantage == "fit":
            new[-1] = math.exp(_refit_advantage(problem, new[:-1], edge))
        return new

    per_log = settings.scale.per_log
    point, convergence = iterate(
        step,
        np.append(x, math.exp(advantage)),
        epsilon=epsilon or max(1e-4 * tolerance / per_log, 1e-13),
        max_iterations=settings.max_iterations,
        per_log=per_log,
        tolerance=tolerance,
    )
    return Solution(point[:-1], math.log(point[-1]), convergence)


def _accelerated(
    problem: Problem,
    settings: PaperSettings,
    x: Floats,
    advantage: float,
    tolerance: float,
    cancelled: Callable[[], bool],
) -> Solution:
    """Sweep in place and extrapolate. A point is the log strengths followed by the advantage."""
    fit = settings.advantage == "fit"
    goal = tolerance / settings.scale.per_log
    bounded = problem.gamma > 0 and not fit  # whether `error_bound` can end the solve
    point = image = np.append(np.log(x), advantage)
    anderson = Anderson(len(point))
    norms: list[float] = []
    iterations, corrections, last, error = 0, 0, 0.0, math.inf
    while (
        iterations < settings.max_iterations and corrections < _MAX_CORRECTIONS and not cancelled()
    ):
        iterations += 1
        x, advantage = np.exp(point[:-1]), float(point[-1])
        rough_bound = kernels.sweep(problem, x, x, advantage, 0.0)
        if np.abs(point).max() < LOG_LIMIT - 1:  # a player held at the limit fixes the level
            kernels.level(problem, x)
        if fit:
            advantage = _refit_advantage(problem, x, advantage)
        previous, image = image, np.append(np.log(x), advantage)
        step = image - point
        last = math.expm1(np.abs(step).max())
        if bounded and rough_bound < 2 * goal:
            error = _bound(problem, x, advantage)
            if error <= goal:
                break
        norms.append(math.sqrt(np.einsum("i,i->", step, step)))
        stalled = len(norms) > _PATIENCE and min(norms[-3:]) > min(norms[:-_PATIENCE]) / 4
        if corrections or stalled or last < goal * (1e-5 if bounded else 0.05):
            corrections += 1
            image, error = newton.correct(problem, image, fit, goal, cancelled)
            point = image
            if error <= goal:
                break
        elif point is not previous and len(norms) > 1 and norms[-1] > 2 * norms[-2]:
            # The extrapolation did harm: go on from the plain step before it.
            anderson.restart()
            point = image = previous
        else:
            point = newton.clip(anderson.extrapolate(image, step), fit)
    x, advantage = np.exp(image[:-1]), float(image[-1])
    converged = error <= goal
    if not converged and not corrections:
        error = _bound(problem, x, advantage)
    report = Convergence(iterations, last, error * settings.scale.per_log, converged)
    return Solution(x, advantage, report)


def _bound(problem: Problem, x: Floats, advantage: float) -> float:
    residual, _, anchor = newton.slopes(problem, x, advantage)
    return newton.error_bound(residual[:-1], anchor[:-1])
