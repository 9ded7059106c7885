"""Newton's method on the whole pool, with conjugate gradients for each step.

Each player's own chain is solved exactly, as the preconditioner. A large pool's steps are found in
single precision while that works, which halves their memory. Slopes and skills are always double,
so the answer is as exact either way.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ratingd.model.dynamic import chains as chain
from ratingd.model.dynamic.contests import Lineup
from ratingd.model.dynamic.system import System, couple, linearise, worst_error
from ratingd.model.interface import Convergence
from ratingd.numerics.arrays import AnyFloats, Floats, Singles, lean_kernel

_MOST_STEPS = 300
_MOST_HALVINGS = 40
_SMALL_STEP = 0.5  # over so short a distance the curvature changes little
_FIRST_RADIUS = 8.0
_DAMPING = 1e-3, 0.1  # the least that a setback brings on, and the most
_NO_STEP = 1e-11
_NEAR = 10  # tolerances; the error is measured again once it has probably shrunk to this

LARGE = 100_000
"""The unknowns from which single precision is tried."""

# Beyond any of these, single precision is not enough.
_SINGLE_ACCURACY, _SINGLE_STEPS, _SINGLE_TURNS, _SINGLE_SLOPE = 1e-3, 15, 200, 1e5


class Newton:
    def __init__(self, system: System, cancelled: Callable[[], bool], max_iterations: int) -> None:
        self._system, self._cancelled, self._max_iterations = system, cancelled, max_iterations
        self._lineup = Lineup.new()
        self._spare = np.zeros(len(system.chains.skill))
        self._games = self._spare.view(np.uint32)[: len(self._spare)]  # beside a single step
        self._damping, self._radius = 0.0, _FIRST_RADIUS
        self._iterations = 0
        self._single = False

    def solve(self, tolerance: float) -> Convergence:
        """Move the system's skills to within `tolerance` rating points of the solution."""
        system, per_log = self._system, self._system.parameters.per_log
        tolerance, moved, accuracy = tolerance / per_log, 0.0, 0.1
        self._single = len(system.chains.skill) >= LARGE
        self._linearise(0.0)
        error = self._error()
        for steps in range(_MOST_STEPS):
            if self._damping and error <= tolerance:
                self._linearise(0.0)
                error = self._error()
            if error <= tolerance or self._must_stop():
                break
            single = self._single = self._single and steps < _SINGLE_STEPS
            moved = self._take_step(*self._find_step(accuracy, tolerance, error))
            error = self._error()
            if moved < _NO_STEP and accuracy < 1e-8 and not single:
                break  # rounding errors allow no better
            accuracy = min(max(0.1 * moved, 1e-9), 0.1)
        if self._damping:
            self._linearise(0.0)
            error = self._error()
        last_step = math.expm1(min(moved, 700))
        return Convergence(self._iterations, last_step, error * per_log, error <= tolerance)

    def variance(self, places: list[int], factors: list[float]) -> float:
        """Of a sum of some skills, each times its factor. The system must have been solved."""
        slope = self._system.chains.slope
        slope[:] = 0
        np.add.at(slope, places, factors)
        return self._find_step(1e-4, 0.0, math.inf)[1]

    def warm_up(self) -> None:
        """Load the kernels that only a large pool uses."""
        self._single = True
        self._linearise(0.0)
        worst_error(self._system, self._system.chains.slope.astype(np.float32))
        self._take_step(*self._find_step(0.1, 0.0, math.inf))

    def _must_stop(self) -> bool:
        return self._iterations >= self._max_iterations or self._cancelled()

    def _linearise(self, damping: float) -> None:
        self._damping = damping
        linearise(self._system, self._lineup, damping, self._games)

    def _error(self) -> float:
        return worst_error(self._system, self._system.chains.slope)

    def _vectors(self) -> Sequence[AnyFloats]:
        """The slope, room to work, the pivots' inverses, and then three of zeros.

        Two singles fit where one double was. Only the last vector outlasts the next `linearise`.
        """
        chains, spare = self._system.chains, self._spare
        spare[:] = 0
        if not (self._single and _longest(chains.slope) < _SINGLE_SLOPE):
            more = np.zeros((3, len(spare)))
            return chains.slope, more[0], chains.curvature, more[1], spare, more[2]
        slope, work, inverse, own, direction, step = (
            half
            for doubles in (chains.slope, chains.curvature, spare)
            for half in doubles.view(np.float32).reshape(2, -1)
        )
        _narrow(chains.slope, slope)
        _narrow(chains.curvature, inverse)
        own[:] = 0
        return slope, work, inverse, own, direction, step

    def _find_step(
        self, accuracy: float, tolerance: float, error: float
    ) -> tuple[AnyFloats, float]:
        """Solve for the Newton step, which uses up the slope. Returns it and the slope along it."""
        system, chains = self._system, self._system.chains
        slope, work, inverse, own, direction, step = self._vectors()
        single = step.dtype == np.float32
        accuracy = max(accuracy, _SINGLE_ACCURACY * single)
        carried = np.zeros(len(system.tallies))
        left = chain.solve(chains, slope, inverse, system.links, carried, work)
        if not left > 0:
            self._single = False
            return step, 0.0
        goal, before, rise = accuracy**2 * left, math.inf, 0.0
        near = left * min(_NEAR * tolerance / error, 1) ** 2
        for turn in range(_SINGLE_TURNS if single else 2 * len(slope) + 20):
            self._iterations += 1
            _turn(left / before, slope, work, direction, own)
            couple(system, self._lineup, self._damping, direction, work)
            curvature = _dot(direction, work)
            if not 0 < curvature < math.inf:
                break
            _advance(left / curvature, direction, work, step, slope)
            rise += left**2 / curvature
            before, left = left, chain.solve(chains, slope, inverse, system.links, carried, work)
            if not left > goal or self._must_stop():
                return step, rise
            if left < near and turn % 3 == 2 and worst_error(system, slope) <= 0.8 * tolerance:
                return step, rise
        self._single = False
        return step, rise

    def _take_step(self, step: AnyFloats, rise: float) -> float:
        """Go as far along the step as raises the likelihood, and return the largest move.

        The likelihood is concave, so it has risen wherever it is still rising.
        """
        system = self._system
        longest = _longest(step)
        if not 0 < longest < math.inf:
            self._linearise(_DAMPING[1])
            return 0.0
        part, taken = min(1.0, self._radius / longest), 0.0
        self._damping = self._after_setback() if part < 1 else self._damping / 10
        for attempt in range(_MOST_HALVINGS):
            _add(part - taken, step, system.chains.skill)
            taken = part
            self._linearise(self._damping)
            still = _dot(system.chains.slope, step)
            short = part * longest <= _SMALL_STEP
            if still >= -0.5 * rise * short or part * longest < _NO_STEP:
                break
            part *= min(max(0.9 * rise / (rise - still), 0.1), 0.9) if attempt == 0 else 0.5
            if part < 0.5:
                self._damping = self._after_setback()
        self._radius = max(_FIRST_RADIUS, 2 * taken * longest)
        return taken * longest

    def _after_setback(self) -> float:
        return min(max(10 * self._damping, _DAMPING[0]), _DAMPING[1])


def _longest(values: AnyFloats) -> float:
    return max(float(values.max()), -float(values.min()))


@lean_kernel
def _narrow(doubles: Floats, singles: Singles) -> None:
    """They may begin at the same address: each double is read before it is overwritten."""
    for at in range(len(doubles)):
        singles[at] = doubles[at]


@lean_kernel
def _turn(
    keep: float, slope: AnyFloats, work: AnyFloats, direction: AnyFloats, own: AnyFloats
) -> None:
    """Turn the direction towards `work`, which then becomes a copy of `own`.

    `own` is the direction's product with the players' own blocks. Since `work` solves those
    blocks for `slope`, it follows with no multiplication.
    """
    for at in range(len(work)):
        direction[at] = work[at] + keep * direction[at]
        work[at] = own[at] = slope[at] + keep * own[at]


@lean_kernel
def _advance(
    length: float, direction: AnyFloats, bend: AnyFloats, step: AnyFloats, slope: AnyFloats
) -> None:
    for at in range(len(step)):
        step[at] += length * direction[at]
        slope[at] -= length * bend[at]


@lean_kernel
def _add(factor: float, values: AnyFloats, total: Floats) -> None:
    for at in range(len(total)):
        total[at] += factor * values[at]


@lean_kernel
def _dot(a: AnyFloats, b: AnyFloats) -> float:
    total = 0.0
    for at in range(len(a)):
        total += np.float64(a[at]) * b[at]
    return total
