"""Who will win a match, and how close it will be, from ratings and their deviations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ratingd.errors import InputError
from ratingd.model.settings import Scale
from ratingd.numerics.arrays import Floats

RatedSide = Sequence[tuple[float, float]]
"""Each member's rating and deviation, in rating points."""

_WIDEST = 600.0  # log odds; sums of their exponentials stay finite


class Forecast(NamedTuple):
    chances: tuple[float, ...]  # of winning, by side; they sum to 1, so a draw counts as half
    quality: float  # 1 for sides known to be equal, towards 0 for a mismatch or unknown players


def shrink(variance: Floats) -> Floats:
    """The factor on a gap in log strength that is uncertain by `variance` (Glickman's g)."""
    return 1 / np.sqrt(1 + 3 * variance / math.pi**2)


def forecast(sides: Sequence[RatedSide], scale: Scale, advantage: float = 0.0) -> Forecast:
    """Forecast a match of two or more sides. A side is as strong as its members' mean rating.

    `advantage` is in rating points for the first side; where it is negative, for the second.
    """
    mean, variance = _team_means(sides, scale)
    if not math.isfinite(advantage):
        raise InputError("the advantage must be a finite number")
    mean[int(advantage < 0)] += abs(advantage) / scale.per_log
    factor = shrink(variance[:, None] + variance)
    odds_against = np.exp(np.clip(factor * (mean - mean[:, None]), -_WIDEST, _WIDEST))
    # Luce's rule, written in pairwise odds so that each gap is shrunk by its own uncertainty.
    chances = 1 / odds_against.sum(axis=1)
    # The mean of 4p(1 - p) over an uncertain gap is four times the slope of the forecast.
    evenness = 4 * factor / (2 + odds_against + odds_against.T)
    quality = evenness[np.triu_indices(len(sides), 1)].mean()
    return Forecast(tuple((chances / chances.sum()).tolist()), float(quality))


def _team_means(sides: Sequence[RatedSide], scale: Scale) -> tuple[Floats, Floats]:
    """Each side's mean log strength, and the variance of that mean."""
    if len(sides) < 2:
        raise InputError("a forecast needs at least two sides")
    mean, variance = np.empty(len(sides)), np.empty(len(sides))
    for at, side in enumerate(sides):
        if not len(side):
            raise InputError(f"side {at + 1} has no players")
        rating, deviation = np.array(side, np.float64).T / scale.per_log
        if not np.isfinite(rating).all() or not (deviation >= 0).all():
            raise InputError(f"side {at + 1} needs finite ratings and deviations of 0 or more")
        mean[at] = rating.mean()
        variance[at] = np.square(np.minimum(deviation, 1e100)).sum() / len(side) ** 2
    return mean, variance
