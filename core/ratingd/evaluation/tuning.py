"""One search for every method's settings, so that each gets the same effort."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from ratingd.numerics.arrays import Floats

TRIALS = 30

Settings = dict[str, float]


class Range(NamedTuple):
    """Where to look for one setting: by factors of 2 if it must be positive, else by `step`."""

    start: float
    low: float
    high: float
    step: float = 0

    def position(self, value: float) -> float:
        return (value - self.start) / self.step if self.step else math.log2(value / self.start)

    def value(self, position: float) -> float:
        """Three digits, so that the settings as printed are the ones that were tried."""
        exact = self.start + position * self.step if self.step else self.start * 2**position
        return float(f"{exact:.3g}")


def search(
    loss: Callable[[Settings], float], ranges: Mapping[str, Range], trials: int = TRIALS
) -> tuple[Settings, float]:
    """The best of at most `trials` settings, and its loss.

    COBYQA steers by a quadratic model of the loss, which needs far fewer trials than a grid.
    """
    tried: dict[tuple[float, ...], float] = {}

    def attempt(point: Floats) -> float:
        values = tuple(map(Range.value, ranges.values(), point))
        if values not in tried:
            found = loss(dict(zip(ranges, values, strict=True)))
            tried[values] = found if math.isfinite(found) else math.inf
        return tried[values]

    start = np.zeros(len(ranges))
    if not ranges:
        attempt(start)
    else:
        low = [span.position(span.low) for span in ranges.values()]
        high = [span.position(span.high) for span in ranges.values()]
        options: Any = {"maxfev": trials, "final_tr_radius": 0.03}
        minimize(attempt, start, method="COBYQA", bounds=Bounds(low, high), options=options)
    best = min(tried, key=tried.__getitem__)
    return dict(zip(ranges, best, strict=True)), tried[best]
