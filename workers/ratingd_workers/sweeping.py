"""A solve of the whole pool, in a thread, on a snapshot that later batches leave alone."""

import math
import threading
import time
from typing import NamedTuple

import numpy as np

from ratingd.lifecycle import lower_priority, release_free_memory
from ratingd.model.interface import Convergence
from ratingd.model.settings import PoolSettings
from ratingd.numerics.arrays import Ints
from ratingd_workers.board_writer import BoardWriter, in_board_order
from ratingd_workers.curve_writer import CurveWriter, Page
from ratingd_workers.records import Threshold, make_records, worth_writing
from ratingd_workers.replica import Replica

SMALL_BOARD = 500  # players: writing all of them takes a few milliseconds
_COMPARE_AT_ONCE = 20_000
_LARGE_POOL = 250_000  # players: the holes that their arrays leave would add to a solve's peak


class Precision(NamedTuple):
    """A settled rating is off by at most `solve` and `settle` together."""

    solve: float  # rating points
    settle: Threshold  # a smaller move is not written by a settle
    update: Threshold  # nor by an update

    @classmethod
    def of(cls, settings: PoolSettings, replica: Replica) -> "Precision":
        point = min(settings.scale.points / 400, 1)
        if replica.head.players <= SMALL_BOARD:
            return cls(0.001 * point, Threshold(0.002 * point), Threshold(0.002 * point))
        update = Threshold(1.5 * point, replica.model.leeway / 3)
        return cls(0.1 * point, Threshold(0.3 * point), update)


class SweepResult(NamedTuple):
    convergence: Convergence
    cut_short: bool
    seconds: float
    stale: Ints  # players whom the board shows wrongly, by a settle's standard
    far: Ints  # and by an update's
    pages: list[Page] | None  # of curves, if they were asked for


class Sweeping:
    """One that fresh results wait for has an `allowance` of processor time, in seconds."""

    def __init__(
        self,
        replica: Replica,
        board: BoardWriter,
        settings: PoolSettings,
        allowance: float | None = None,
        curves: CurveWriter | None = None,
    ) -> None:
        self.head = replica.head
        self._replica, self._board, self._settings = replica, board, settings
        self._settle = replica.model.begin_settle()
        self._curves, self._cancelled = curves, False
        self._result: SweepResult | Exception | None = None
        self._thread = threading.Thread(
            target=self._run, args=(allowance,), name="sweep", daemon=True
        )
        self._thread.start()

    def take_up(self, seconds: float) -> SweepResult | None:
        """If the solve ends in time, have the model adopt it. Returns the result only once."""
        self._thread.join(seconds)
        if self._thread.is_alive():
            return None
        if isinstance(self._result, Exception):
            raise self._result
        self._settle.adopt()
        self._settle.release()
        return self._result

    def cancel(self) -> None:
        self._cancelled = True
        self._settle.release()

    def _run(self, allowance: float | None) -> None:
        try:
            if not allowance:
                lower_priority()
            if self.head.players > _LARGE_POOL:
                release_free_memory()
            began = time.perf_counter()
            precision = Precision.of(self._settings, self._replica)
            deadline = time.thread_time() + (allowance or math.inf)
            convergence = self._settle.run(
                precision.solve, lambda: self._cancelled or time.thread_time() > deadline
            )
            cut_short = not convergence.converged and time.thread_time() > deadline
            seconds = time.perf_counter() - began
            pages = None
            if self._curves and not self._cancelled:
                pages = self._curves.changed_pages(
                    self._settle, self.head.players, precision.settle.points
                )
            stale, far = self._compare(precision)
            self._result = SweepResult(convergence, cut_short, seconds, stale, far, pages)
        except Exception as error:
            self._result = error

    def _compare(self, precision: Precision) -> tuple[Ints, Ints]:
        """Updates may be changing what this reads. If so, the pool gets another settle anyway."""
        stale, far = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
        ratings = self._settle.ratings
        for begin in range(0, self.head.players, _COMPARE_AT_ONCE):
            some = slice(begin, min(begin + _COMPARE_AT_ONCE, self.head.players))
            records = make_records(
                self._replica.standings[some],
                self._board.forgotten[some],
                ratings[some],
                self._settle.deviations[some],
                self.head.newest,
                self._settings.eligibility,
            )
            for found, threshold in (stale, precision.settle), (far, precision.update):
                worth = worth_writing(records, self._board.published[some], threshold)
                found.append(begin + np.flatnonzero(worth))
        first, second = np.concatenate(stale), np.concatenate(far)
        return in_board_order(first, ratings[first]), in_board_order(second, ratings[second])
