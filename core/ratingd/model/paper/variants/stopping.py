"""When an offline solve stops."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ratingd.model.interface import Convergence
from ratingd.model.paper.iteration import iterate
from ratingd.numerics.arrays import Floats


class Stop(NamedTuple):
    epsilon: float  # the paper's rule: no strength changes by this fraction
    max_iterations: int
    per_log: float
    tolerance: float = math.inf  # rating points that the estimated error must also be within

    def iterate(self, step: Callable[[Floats], Floats], x: Floats) -> tuple[Floats, Convergence]:
        return iterate(step, x, **self._asdict())
