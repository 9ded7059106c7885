"""The dynamic model's settings in natural-log units, as the numerics use them."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from ratingd.model.settings import DynamicSettings, Margins, in_force

if TYPE_CHECKING:
    from ratingd.numerics.arrays import Floats

EXPERIENCE_GAMES = 30.0
"""After n games, a player has gained experience * ln(1 + n / EXPERIENCE_GAMES)."""


class Parameters(NamedTuple):
    gamma: float
    daily_variance: float  # of the drift
    experience: float
    reversion_rate: float  # an edge shrinks by exp(-reversion_rate) a day
    team_size: float
    advantage: float
    margin_unit: float
    margin_reach: float
    margin_precision: float  # of the gap that a lead suggests
    result_weight: float  # in a contest that has scores
    draws: float
    per_log: float  # rating points in one natural-log unit

    @classmethod
    def of(cls, settings: DynamicSettings) -> Self:
        """A setting that is still `auto` takes its starting value."""
        given: Any = in_force(settings)
        per_log = settings.scale.per_log
        margins = Margins() if given.margins == "off" else given.margins
        return cls(
            float(given.gamma),
            (given.drift / per_log) ** 2 / 365,
            given.experience / per_log,
            math.log(2) / given.reversion if given.reversion else 0.0,
            given.team_size / per_log,
            given.advantage / per_log,
            float(margins.unit),
            margins.reach / per_log,
            margins.weight / 4,  # the curvature of one even game is 1/4
            float(margins.result_weight),
            float(given.draws),
            per_log,
        )

    def after(self, days: Floats) -> tuple[Floats, Floats]:
        """The part of an edge that is kept over so many days, and the variance that they add."""
        rate = self.reversion_rate
        effective = -np.expm1(-2 * rate * days) / (2 * rate) if rate else days
        return np.exp(-rate * days), self.daily_variance * effective
