"""What decides a pool's ratings and who is on its board."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from ratingd.ladder.settings import LadderSettings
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
    min_opponents: Annotated[int, Meta(ge=0, le=1000)] = 0  # different ones who are established
    established_games: Annotated[int, Meta(ge=1, le=10**9)] = 10


class CommonSettings(Section, frozen=True):
    """What a pool has whichever its model is."""

    scale: Scale = Scale()
    eligibility: Eligibility = Eligibility()
    max_iterations: Annotated[int, Meta(ge=1)] = 10_000
    ladder: LadderSettings | None = None


class PaperSettings(CommonSettings, frozen=True, tag_field="model", tag="paper"):
    gamma: Annotated[float, Meta(ge=0, le=1e9)] = 1.0
    sigma: Annotated[float, Meta(ge=0, le=1e9)] = 0.3
    half_life: Days | None = None
    advantage: Annotated[float, Meta(ge=-1e4, le=1e4)] | Literal["fit"] = 0.0
    method: Literal["accelerated", "printed"] = "accelerated"

    @property
    def limits(self) -> Limits:
        return Limits(self.scale.base, self.scale.points, reads_details=False)


class Margins(Section, frozen=True):
    """How `scores` count. A lead of d suggests a gap of reach * d / sqrt(unit^2 + d^2) points."""

    unit: Annotated[float, Meta(ge=1e-9, le=1e12)] = 1.0
    reach: Annotated[float, Meta(ge=-1e7, le=1e7)] = 0.0  # negative where the lower score wins
    weight: Annotated[float, Meta(ge=0, le=100)] = 0.0  # of that suggestion, in even games
    result_weight: Annotated[float, Meta(ge=0, le=1)] = 1.0  # of the bare result beside it


Auto = Literal["auto"]


class DynamicSettings(CommonSettings, frozen=True, tag_field="model", tag="dynamic"):
    """Skill by day, and teams. `in_force` replaces each `auto` with a value."""

    gamma: Annotated[float, Meta(ge=1e-4, le=1e9)] | Auto = "auto"
    drift: Annotated[float, Meta(ge=0, le=1e6)] | Auto = "auto"
    experience: Annotated[float, Meta(ge=-1e6, le=1e6)] | Auto = "auto"
    reversion: Days | Auto | None = "auto"
    team_size: Annotated[float, Meta(ge=-1e7, le=1e7)] | Auto = "auto"
    advantage: Annotated[float, Meta(ge=-1e6, le=1e6)] | Auto = "auto"
    margins: Margins | Literal["auto", "off"] = "auto"
    draws: Annotated[float, Meta(ge=0, le=1)] | Auto = "auto"  # their chance between equals

    @property
    def limits(self) -> Limits:
        return Limits(self.scale.base, self.scale.points, reads_details=True)


PoolSettings = PaperSettings | DynamicSettings

Tuned = Mapping[str, Any]
"""Values for settings that are `auto`, by name, as JSON would hold them."""


def parse_settings(stored: str | bytes) -> PoolSettings:
    """Read settings from JSON. Those that name no model are the paper's."""
    fields = {"model": "paper"} | msgspec.json.decode(stored or "{}", type=dict[str, Any])
    settings: PoolSettings = msgspec.convert(fields, PoolSettings)
    return settings


def parse_tuned(stored: str) -> Tuned:
    return msgspec.json.decode(stored or "{}", type=dict[str, Any])


def settings_json(settings: PoolSettings) -> str:
    """Settings as they are stored. The paper model goes unnamed, as older readers expect.

    The ladder is left out: it moves no rating, so a change to it must not cause a new fit.
    """
    fields = msgspec.to_builtins(settings)
    del fields["ladder"]
    if isinstance(settings, PaperSettings):
        del fields["model"]
    return msgspec.json.encode(fields).decode()


def left_to_tune(settings: PoolSettings) -> list[str]:
    """The names of the settings that are `auto`."""
    return [name for name in settings.__struct_fields__ if getattr(settings, name) == "auto"]


def starting_values(scale: Scale, side_size: float = 1.0) -> dict[str, Any]:
    """What each `auto` stands for before any tuning, where a side has `side_size` players."""
    point = scale.points / 400
    return {
        "gamma": 4 / side_size,
        "drift": 50 * math.sqrt(side_size) * point,
        "experience": 70 * point,
        "reversion": None,
        "team_size": 400 * point,
        "advantage": 0.0,
        "margins": "off",
        "draws": 0.0,
    }


def in_force(configured: PoolSettings, tuned: Tuned | None = None) -> PoolSettings:
    """`configured` with each `auto` replaced by its tuned value, or else its starting value."""
    names = left_to_tune(configured)
    if not names:
        return configured
    values = starting_values(configured.scale) | dict(tuned or {})
    fields = msgspec.to_builtins(configured) | {name: values[name] for name in names}
    return msgspec.convert(fields, DynamicSettings)
