"""The pool setting `ladder`. This file loads no numerics."""

from itertools import pairwise
from typing import Annotated

import msgspec
from msgspec import Meta

MAX_POINTS = 10**9
MAX_TIERS = 25


class Tier(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """It begins at `points`, or above `percentile` per cent of the ladder."""

    name: str
    points: Annotated[int, Meta(ge=-MAX_POINTS, le=MAX_POINTS)] | None = None
    percentile: Annotated[float, Meta(ge=0, lt=100)] | None = None
    divisions: Annotated[int, Meta(ge=1, le=10)] = 1

    def __post_init__(self) -> None:
        if not 1 <= len(self.name) <= 40 or not self.name.isprintable():
            raise ValueError("a tier's name is 1 to 40 printable characters")
        if self.points is not None and self.percentile is not None:
            raise ValueError(f"the tier {self.name} takes `points` or `percentile`, not both")


class LadderSettings(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The defaults of `step` and `tiers` follow the pool's scale."""

    placement: Annotated[int, Meta(ge=0, le=10_000)] = 5  # games before a player has a tier
    step: Annotated[float, Meta(ge=2, le=1e6)] | None = None  # twice what an even game pays
    tiers: tuple[Tier, ...] | None = None  # lowest first

    def __post_init__(self) -> None:
        if self.tiers is not None:
            _check_tiers(self.tiers)


def _check_tiers(tiers: tuple[Tier, ...]) -> None:
    if not 1 <= len(tiers) <= MAX_TIERS:
        raise ValueError(f"there must be 1 to {MAX_TIERS} tiers, not {len(tiers)}")
    if len({tier.name for tier in tiers}) < len(tiers):
        raise ValueError("two tiers have the same name")
    for at, tier in enumerate(tiers):
        if tier.points is None and tier.percentile is None:
            if at:
                raise ValueError(f"the tier {tier.name} needs `points` or `percentile`")
            by_percentile = len(tiers) == 1 or tiers[1].percentile is not None
            if tier.divisions > 1 and not by_percentile:
                raise ValueError(f"the tier {tier.name} needs `points`, where its divisions begin")
    if tiers[-1].points is not None and tiers[-1].divisions > 1:
        raise ValueError(f"the top tier, {tiers[-1].name}, has no end to divide its points up to")
    for bound in "points", "percentile":
        given = [tier for tier in tiers if getattr(tier, bound) is not None]
        for lower, upper in pairwise(given):
            if getattr(upper, bound) <= getattr(lower, bound):
                raise ValueError(
                    f"tiers go lowest first, so {upper.name} needs a higher `{bound}`"
                    f" than {lower.name}"
                )
