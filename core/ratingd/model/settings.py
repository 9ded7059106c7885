"""What decides a pool's ratings and who is on its board."""

import math
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from ratingd.messages import Limits


class Section(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A group of settings."""


# A length of time. In config files and flags a unit (`90d`, `12h`, `250ms`) is converted to it.
Days = Annotated[float, Meta(gt=0, le=1e7, extra={"unit": "d"})]
Seconds = Annotated[float, Meta(ge=0, le=1e10, extra={"unit": "s"})]


class Scale(Section, frozen=True):
    """rating = base + points * log10(strength)."""

    base: Annotated[float, Meta(ge=-1e6, le=1e6)] = 1500.0
    points: Annotated[float, Meta(gt=0, le=1e6)] = 400.0

    @property
    def per_log(self) -> float:
        """Rating points in one unit of natural-log strength."""
        return self.points / math.log(10)


class Eligibility(Section, frozen=True):
    """Who is ranked. Idle days are counted back from the pool's newest game."""

    min_games: Annotated[int, Meta(ge=0)] = 0
    max_deviation: Annotated[float, Meta(gt=0)] | None = None
    max_idle: Days | None = None


class CommonSettings(Section, frozen=True):
    """What a pool has whichever its model is."""

    scale: Scale = Scale()
    eligibility: Eligibility = Eligibility()
    max_iterations: Annotated[int, Meta(ge=1)] = 10_000


class PaperSettings(CommonSettings, frozen=True):
    gamma: Annotated[float, Meta(ge=0, le=1e9)] = 1.0
    sigma: Annotated[float, Meta(ge=0, le=1e9)] = 0.3
    half_life: Days | None = None
    advantage: Annotated[float, Meta(ge=-1e4, le=1e4)] | Literal["fit"] = 0.0
    method: Literal["accelerated", "printed"] = "accelerated"

    @property
    def limits(self) -> Limits:
        return Limits(self.scale.base, self.scale.points, reads_details=False)


PoolSettings = PaperSettings
