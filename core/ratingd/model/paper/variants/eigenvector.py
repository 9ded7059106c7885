"""The paper's linear problem, D^-1 A x = x, and the nested iteration around it.

The dummy and the old ratings are the games of one extra player, the last, whose strength is 1 once
the eigenvector is normalised.
"""

import math
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ratingd.model.interface import Convergence
from ratingd.model.paper.problem import LOG_LIMIT, Problem, Solution, fixed_advantage
from ratingd.model.paper.variants.pair_scores import PairScores
from ratingd.model.paper.variants.stopping import Stop
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats, Ints

Matrix = sp.csr_array


def weighted_matrix(
    problem: Problem, scores: PairScores, advantage: float, sigma: float, x: Floats | None = None
) -> Matrix:
    """A, where a[i, j] = s[i, j] u[i, j]. U is 1 / (x[i] + x[j]), or all ones without `x`."""
    i, j, extra = scores.i, scores.j, len(problem.old_weight)
    everyone, edge = np.arange(extra + 1), scores.edge(advantage)
    dummy, old = np.full(extra, problem.gamma / 2), problem.old_weight / 2
    diagonal = np.full(extra + 1, float(sigma))
    if x is None:
        u = 1 / np.sqrt(edge)  # so that an advantage treats both sides alike
    else:
        u = 1 / (x[i] * edge + x[j])
        dummy, old = dummy / (x + 1), old / (x + problem.old_strength)
        diagonal[:-1] /= 2 * x
    players, last = everyone[:-1], np.full(extra, extra)
    taken = dummy + old * problem.old_strength
    values = np.concatenate([scores.won * u, scores.lost * u * edge, taken, dummy + old, diagonal])
    rows = np.concatenate([i, j, players, last, everyone])
    columns = np.concatenate([j, i, last, players, everyone])
    return sp.coo_array((values, (rows, columns)), (extra + 1, extra + 1)).tocsr()


def power_method(a: Matrix, x: Floats, stop: Stop) -> tuple[Floats, Convergence]:
    """Repeat x = D^-1 A x. Someone who has no games keeps their strength."""
    d = a.sum(axis=0)
    idle = d == 0
    d[idle] = 1

    def step(x: Floats) -> Floats:
        return np.clip(np.where(idle, x, a @ x / d), math.exp(-LOG_LIMIT), math.exp(LOG_LIMIT))

    x, convergence = stop.iterate(step, np.append(x, 1.0))
    return x[:-1] / x[-1], convergence


def stationary(a: Matrix, x: Floats, group: Ints) -> Floats:
    """Dx scaled to sum to 1 in each group: where the chain M = (A D^-1)^T spends its time."""
    y = a.sum(axis=0)[:-1] * x
    distribution: Floats = y / np.maximum(np.bincount(group, y)[group], 1e-300)
    return distribution


def solve_linear(problem: Problem, settings: PaperSettings, start: Floats, stop: Stop) -> Solution:
    """The eigenvector ratings, with the games' weights as U."""
    advantage = fixed_advantage(settings)
    a = weighted_matrix(problem, PairScores.of(problem), advantage, settings.sigma)
    x, convergence = power_method(a, start, stop)
    return Solution(x, advantage, convergence)


def solve_nested(problem: Problem, settings: PaperSettings, start: Floats, stop: Stop) -> Solution:
    """Reweight and solve, until the weights are all 1. Iterations count the inner steps."""
    scores, spent = PairScores.of(problem), 0
    x, advantage = start, fixed_advantage(settings)
    report = Convergence(0, 0.0, math.inf, False)

    class Exhausted(Exception):
        pass

    def step(point: Floats) -> Floats:
        nonlocal x, advantage, spent, report
        if spent == stop.max_iterations:
            raise Exhausted
        a = weighted_matrix(problem, scores, advantage, settings.sigma, x)
        x, report = power_method(a, x, stop._replace(max_iterations=stop.max_iterations - spent))
        spent += report.iterations
        if settings.advantage == "fit":
            advantage = scores.refit_advantage(x, advantage)
        return np.append(x, math.exp(advantage))

    try:
        _, report = stop.iterate(step, np.append(x, math.exp(advantage)))
    except Exhausted:
        report = replace(report, estimated_error=math.inf, converged=False)
    return Solution(x, advantage, replace(report, iterations=spent))
