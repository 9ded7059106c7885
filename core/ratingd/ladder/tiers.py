"""Which tier and division some points are in. This file loads no numerics.

A rung is one division of one tier. Rungs are numbered from 1, the lowest; 0 is for no tier.
"""

import math
from bisect import bisect_right
from collections.abc import Mapping
from itertools import accumulate
from typing import Literal

from msgspec.structs import replace

from ratingd.ladder.settings import MAX_POINTS, LadderSettings, Tier
from ratingd.model.settings import Scale

Move = Literal["placed", "promoted", "demoted"]

# Each begins this many times `scale.points` from the base. A newcomer stands in the middle of Gold.
_USUAL = (
    ("Bronze", -1.5625, 3),
    ("Silver", -0.9375, 3),
    ("Gold", -0.3125, 3),
    ("Platinum", 0.3125, 3),
    ("Diamond", 0.9375, 3),
    ("Master", 1.5625, 1),
)
_USUAL_STEP = 24 / 400  # times `scale.points`
_LEAST_SCALE = 5  # on a finer scale, the usual tiers would round to the same whole points
_NUMERALS = "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X"


def spelt_out(settings: LadderSettings, scale: Scale) -> LadderSettings:
    """The settings with the defaults that follow the scale filled in."""
    points = max(scale.points, _LEAST_SCALE)
    tiers = settings.tiers or tuple(
        Tier(name, round(scale.base + offset * points), divisions=divisions)
        for name, offset, divisions in _USUAL
    )
    return replace(settings, tiers=tiers, step=settings.step or max(_USUAL_STEP * points, 2))


class Tiers:
    def __init__(self, settings: LadderSettings) -> None:
        """`settings` are spelt out."""
        self._tiers = settings.tiers or ()
        self.labels: list[str | None] = [None]
        """By rung, like `Gold II`. Division I is a tier's highest."""
        for tier in self._tiers:
            numerals = _NUMERALS[tier.divisions - 1 :: -1]
            divided = [f"{tier.name} {numeral}" for numeral in numerals]
            self.labels += divided if tier.divisions > 1 else [tier.name]

    def percentiles(self) -> list[float]:
        """Those for which `floors` needs the points."""
        wanted = {tier.percentile for tier in self._tiers if tier.percentile is not None}
        for at in range(len(self._tiers)):
            wanted.update(self._by_percentile(at))
        return sorted(wanted)

    def floors(self, points_at: Mapping[float, int | None]) -> list[int]:
        """The least points of each rung but the lowest, which has no floor.

        `points_at` has the points of the lowest player above each percentile, or None for nobody.
        """
        cutoffs = {key: MAX_POINTS if value is None else value for key, value in points_at.items()}

        def start(tier: Tier) -> int:
            return (tier.points or 0) if tier.percentile is None else cutoffs[tier.percentile]

        floors: list[int] = []
        for at, tier in enumerate(self._tiers):
            if percentiles := self._by_percentile(at):
                floors += [cutoffs[percentile] for percentile in percentiles]
            else:
                low = start(tier)
                width = start(self._tiers[at + 1]) - low if tier.divisions > 1 else 0
                floors += [
                    low + math.ceil(max(width, 0) * n / tier.divisions)
                    for n in range(tier.divisions)
                ]
        # Where tiers by points and by percentile mix, a rung also needs all that a lower one does.
        return list(accumulate(floors[1:], max))

    def _by_percentile(self, at: int) -> list[float]:
        """Where a tier's divisions begin, if both of its ends are percentiles."""
        tier = self._tiers[at]
        end = self._tiers[at + 1].percentile if at + 1 < len(self._tiers) else 100
        if tier.points is not None or end is None:
            return []
        begin = tier.percentile or 0
        return [begin + (end - begin) * n / tier.divisions for n in range(tier.divisions)]


def move_of(before: int, after: int) -> Move | None:
    """What a step from one rung to another is called."""
    if before == after or not after:
        return None
    return "placed" if not before else "promoted" if after > before else "demoted"


def rung_of(points: int, floors: list[int]) -> int:
    return 1 + bisect_right(floors, points)
