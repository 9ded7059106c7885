"""A solve of the whole pool on a snapshot, while batches and local updates go on."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ratingd.model.curves import Curves, spans
from ratingd.model.dynamic.chains import to_variances
from ratingd.model.dynamic.estimate import LastDays, OldRatings
from ratingd.model.dynamic.local import LiveEstimate
from ratingd.model.dynamic.newton import Newton
from ratingd.model.dynamic.parameters import Parameters
from ratingd.model.dynamic.system import System
from ratingd.model.forecast import Forecaster
from ratingd.model.interface import Convergence
from ratingd.model.settings import DynamicSettings
from ratingd.numerics.arrays import Flags, Ints, Places, Singles, discard, lean_kernel


class DynamicSettle:
    def __init__(
        self,
        settings: DynamicSettings,
        newest: int | None,
        estimate: LiveEstimate,
    ) -> None:
        self._settings, self._newest = settings, newest
        self._rows = estimate.matrix.snapshot()
        self._parameters = Parameters.of(settings)
        self._estimate = estimate
        players = estimate.players
        self._old = OldRatings._make(_copy(column[:players]) for column in estimate.old)
        self._start = _copy(estimate.seat_skill[: estimate.seats])
        self._start_last = _copy(estimate.last.skill[:players])
        self._start_pressure = _copy(estimate.pressure[:players])
        self._updates = estimate.updates
        self._last = LastDays.newcomers(players, self._parameters.gamma)
        self._last.skill[:] = self._start_last
        self._system: System | None = None
        self._by_player: tuple[Places, Ints] | None = None

    def run(self, tolerance: float, cancelled: Callable[[], bool] = lambda: False) -> Convergence:
        if self._system is None:
            self._system = System.of(
                self._rows, self._parameters, self._old, self._start, self._last
            )
        system = self._system
        convergence = Newton(system, cancelled, self._settings.max_iterations).solve(tolerance)
        discard(system.chains.slope)  # which leaves room for the curves
        self._last.skill[:] = system.chains.skill[system.ends]
        self._last.variance[:] = system.chains.curvature[system.ends]
        self.skills = self._last.in_points(self._settings.scale)
        self.ratings = self.skills.rating
        self.deviations = Forecaster(self._settings).widened(self.skills, self._newest)
        return convergence

    def warm_up(self) -> None:
        """After `run`, with a tolerance that leaves something to do."""
        assert self._system is not None
        Newton(self._system, lambda: False, self._settings.max_iterations).warm_up()

    def curves(self, players: Ints) -> Curves:
        system, scale = self._system, self._settings.scale
        if system is None:
            return Curves.empty(len(players))
        places, starts = self._by_player = self._by_player or system.by_player()
        lengths = np.where(self._last.games[players], system.days[players], np.int64(0))
        points = places[spans(starts[players], lengths)]
        wait, variance = system.chains.wait[points], system.chains.curvature[points]
        to_variances(wait, variance, system.links)
        elapsed = np.cumsum(wait, dtype=np.int64) - wait.astype(np.int64)
        played = lengths > 0
        shift = self._last.day[players[played]] - elapsed[np.cumsum(lengths[played]) - 1]
        return Curves(
            lengths,
            (elapsed + np.repeat(shift, lengths[played])).astype(np.int32),
            scale.base + scale.per_log * system.chains.skill[points],
            scale.per_log * np.sqrt(variance),
        )

    def standard_error(self, i: int, j: int | None) -> float:
        """Of a rating, or of its difference from another. Each takes a solve, after `run`."""
        assert self._system is not None
        places = [int(self._system.ends[player]) for player in (i, i if j is None else j)]
        newton = Newton(self._system, lambda: False, self._settings.max_iterations)
        variance = newton.variance(places, [1.0, 0.0 if j is None else -1.0])
        return self._parameters.per_log * math.sqrt(variance)

    def adopt(self) -> None:
        """Add what this settle changed to the estimate, which may have moved on meanwhile."""
        system, estimate, players = self._system, self._estimate, len(self._start_last)
        if system is None or self._updates < estimate.settled_at:
            return  # a later settle has overtaken this one
        estimate.catch_up()
        rows, correction = estimate.matrix.rows, self._last.skill - self._start_last
        _correct(system, self._start, rows.live, estimate.seat_skill)
        owners = rows.seat["player"][len(self._start) : estimate.seats]
        known = np.flatnonzero(owners < players)
        estimate.seat_skill[len(self._start) + known] += correction[owners[known]]
        moved = estimate.visited[:players] > self._updates
        for column, settled in zip(estimate.last, self._last, strict=True):
            np.copyto(column[:players], settled, where=~moved)
        estimate.last.skill[:players][moved] += correction[moved]
        estimate.pressure[:players] -= self._start_pressure
        estimate.anchor = float(system.tallies["anchor"].sum(dtype=float)) or np.inf
        estimate.updates += 1
        estimate.settled_at = estimate.updates
        # A local update may have made the same correction already, so these are looked at again.
        estimate.doubt(np.flatnonzero(moved), correction[moved])
        if moved.any():
            for _ in estimate.update(np.zeros(0, np.int64)):
                pass

    def release(self) -> None:
        # Not what `run` reads, for a cancelled one may be yet to begin.
        self._system = self._by_player = None


def _copy(values: NDArray[Any]) -> NDArray[Any]:
    """Fresh zeros take no memory."""
    return values.copy() if values.any() else np.zeros(len(values), values.dtype)


@lean_kernel
def _correct(system: System, start: Singles, live: Flags, seat_skill: Singles) -> None:
    for number in range(len(system.rows.live)):
        if live[number]:
            match = system.rows.match[number]
            for seat in range(match["first"], match["first"] + match["seats"]):
                seat_skill[seat] += system.chains.skill[system.unknown[seat]] - start[seat]
