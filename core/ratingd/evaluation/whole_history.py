"""ratingd's own forecasts: before each period, the fit that a live pool would have published."""

from itertools import pairwise

import numpy as np

from ratingd.errors import InputError
from ratingd.evaluation.timeline import Timeline
from ratingd.model.paper import newton
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.problem import Problem, fixed_advantage
from ratingd.model.paper.solver import solve
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats

SETTLED = 0.5
"""The tolerance of a settled board, in points of the default scale."""


def chances(timeline: Timeline, settings: PaperSettings, tolerance: float = SETTLED) -> Floats:
    """Grow one matrix a period at a time, and start each solve from the one before."""
    if settings.gamma <= 0:
        raise InputError("gamma must be above 0 to forecast: newcomers have no rating without it")
    games = timeline.games
    tolerance *= settings.scale.points / 400
    matrix = ScoreMatrix(settings.half_life)
    strength, advantage = np.ones(timeline.players), fixed_advantage(settings)
    curvature = np.full(timeline.players, settings.gamma / 4)  # a newcomer has met only the dummy
    mean, variance = np.zeros(len(games.player)), np.zeros(len(games.player))
    advantages = np.zeros(len(timeline.contests.a))
    bounds = timeline.period_first[timeline.period_first >= timeline.first_test].tolist()
    added = 0
    for begin, end in pairwise(bounds):
        if begin:
            upto = timeline.pair_first[begin]
            matrix.add(Pairs._make(column[added:upto] for column in timeline.pairs))
            added, known = upto, matrix.players
            problem = Problem.of(
                matrix.rows, settings.gamma, matrix.decay(int(games.day[begin - 1]))
            )
            found = solve(problem, settings, strength[:known], advantage, tolerance=tolerance)
            strength[:known], advantage = found.strength, found.advantage
            curvature[:known] = newton.slopes(problem, found.strength, advantage).curvature[:-1]
        seats = slice(games.first[begin], games.first[end])
        mean[seats] = np.log(strength[games.player[seats]])
        variance[seats] = 1 / curvature[games.player[seats]]
        advantages[timeline.contest_first[begin] : timeline.contest_first[end]] = advantage
    return timeline.chances(mean, variance, advantages[timeline.scored])
