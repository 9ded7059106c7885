"""ratingd's own forecasts: before each period, the fit that a live pool would have published."""

from itertools import pairwise

import numpy as np

from ratingd.errors import InputError
from ratingd.evaluation.timeline import Terms, Timeline
from ratingd.model.choice import new_model
from ratingd.model.forecast import Forecaster, Skills
from ratingd.model.settings import PoolSettings
from ratingd.numerics.arrays import Floats

SETTLED = 0.5
"""The tolerance of a settled board, in points of the default scale."""


def chances(timeline: Timeline, settings: PoolSettings, tolerance: float = SETTLED) -> Floats:
    """Grow one model a period at a time, and start each settle from the one before."""
    if settings.gamma == 0:
        raise InputError("gamma must be above 0 to forecast: newcomers have no rating without it")
    games, scale, model = timeline.games, settings.scale, new_model(settings)
    skills = Skills.newcomers(len(games.player))  # by seat, at the start of its period
    advantages = np.zeros(len(timeline.contests.a))
    bounds = timeline.period_first[timeline.period_first >= timeline.first_test].tolist()
    added = known = 0
    for begin, end in pairwise(bounds):
        if begin:
            new = games.take(np.arange(added, begin))
            added, known = begin, max(known, int(new.player.max()) + 1)
            model.apply(new, known, int(new.day[-1]))
            settle = model.begin_settle()
            settle.run(tolerance * scale.points / 400)
            settle.adopt()
            settle.release()
            seats = np.arange(games.first[begin], games.first[end])
            seats = seats[games.player[seats] < known]
            for column, values in zip(skills, model.skills(games.player[seats]), strict=True):
                column[seats] = values
        advantage = Forecaster(settings, model.advantage).advantage
        advantages[timeline.contest_first[begin] : timeline.contest_first[end]] = advantage
    forecaster = Forecaster(settings)
    rating, deviation = forecaster.carry(skills, np.repeat(games.day * 1.0, np.diff(games.first)))
    terms = Terms(games.share, games.handicap / scale.per_log, forecaster.team_size / scale.per_log)
    return timeline.chances(
        (rating - scale.base) / scale.per_log,
        (deviation / scale.per_log) ** 2,
        advantages[timeline.scored] / scale.per_log,
        terms if settings.limits.reads_details else None,
    )
