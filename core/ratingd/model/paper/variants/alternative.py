"""The paper's slower iteration, eq:iter2, which is also Zermelo's."""

import math

import numpy as np

from ratingd.model.paper.problem import LOG_LIMIT, Problem, Solution, fixed_advantage
from ratingd.model.paper.variants.pair_scores import PairScores
from ratingd.model.paper.variants.stopping import Stop
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats


def step(problem: Problem, scores: PairScores, x: Floats, advantage: float, sigma: float) -> Floats:
    """Each strength times the player's actual score over the expected score."""
    i, j, n = scores.i, scores.j, len(x)
    edge = scores.edge(advantage)
    share = (scores.won + scores.lost) / (x[i] * edge + x[j])
    above = sigma + np.bincount(i, scores.won, n) + np.bincount(j, scores.lost, n)
    below = sigma / x + np.bincount(i, share * edge, n) + np.bincount(j, share, n)
    above = above + (problem.gamma + problem.old_weight) / 2
    below = below + problem.gamma / (x + 1) + problem.old_weight / (x + problem.old_strength)
    new = np.divide(above, below, out=x.copy(), where=below > 0)
    clipped: Floats = np.clip(new, math.exp(-LOG_LIMIT), math.exp(LOG_LIMIT))
    return clipped


def solve_alternative(
    problem: Problem, settings: PaperSettings, start: Floats, stop: Stop
) -> Solution:
    scores = PairScores.of(problem)

    def advance(point: Floats) -> Floats:
        advantage = math.log(point[-1])
        x = step(problem, scores, point[:-1], advantage, settings.sigma)
        if settings.advantage == "fit":
            advantage = scores.refit_advantage(x, advantage)
        return np.append(x, math.exp(advantage))

    point, convergence = stop.iterate(
        advance, np.append(start, math.exp(fixed_advantage(settings)))
    )
    return Solution(point[:-1], math.log(point[-1]), convergence)
