"""What is known of everyone's skill, in natural-log units."""

from typing import NamedTuple, Self

import numpy as np

from ratingd.model.forecast import Skills
from ratingd.model.settings import Scale
from ratingd.numerics.arrays import Floats, Ints


class LastDays(NamedTuple):
    """By player, as of their last day."""

    skill: Floats
    variance: Floats
    games: Floats
    earlier_games: Floats
    day: Floats  # NaN for a player with no game

    @classmethod
    def newcomers(cls, count: int, gamma: float) -> Self:
        return cls._make(np.full(count, float(value)) for value in (0, 4 / gamma, 0, 0, np.nan))

    def take(self, which: Ints | slice) -> "LastDays":
        return LastDays._make(column[which] for column in self)

    def in_points(self, scale: Scale) -> Skills:
        rating = scale.base + scale.per_log * self.skill
        return Skills(rating, scale.per_log * np.sqrt(self.variance), *self[2:])


class OldRatings(NamedTuple):
    """By player."""

    skill: Floats
    weight: Floats  # 0 for none
