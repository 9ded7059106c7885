"""Keeps one pool's board up to date, a slice of work at a time.

Long tasks are generators that yield wherever the job may end, so that no pool holds a worker.
"""

import math
import time
from collections.abc import Iterator

import numpy as np

from ratingd.config.schema import WorkerConfig
from ratingd.ledger.chunks import Head
from ratingd.model.choice import warm_up
from ratingd.numerics.arrays import Ints, Structs, distinct
from ratingd.store.formats.meta import Meta
from ratingd.store.formats.records import ABSENT
from ratingd.store.reading.curves import read_curves
from ratingd.store.writing import tallies
from ratingd.store.writing.publisher import Publisher
from ratingd_workers.board_writer import CHUNK, BoardWriter, Milestone, in_board_order
from ratingd_workers.curve_writer import CurveWriter
from ratingd_workers.records import Threshold, make_records, pack_last_days, worth_writing
from ratingd_workers.replica import Replica
from ratingd_workers.sweeping import Precision, Sweeping, SweepResult

_SLICE = 0.05  # seconds for which a job works on fresh results
_SETTLE_SLICE = 0.02  # and on writing out a settle, which fresh results would wait for
_BYTES_PER_PLAYER = 400
_CURVES_AT_ONCE = 4096
_SETTLES_FOR_CURVES = 6  # a busy pool stores its curves with one settle in so many

# Fresh results wait for a sweep for at most so many seconds of work, and so many for each entry of
# the matrix. What is left then goes to a settle. The first sweep of a replica has further to go.
_ALLOWANCE, _ALLOWANCE_BY_ENTRY, _FIRST_SWEEP = 0.3, 5e-7, 4

# While the daemon is this many entries behind, a board is out of date as soon as it is written, and
# writing it slows the daemon. For some multiple of each update's time, the worker then only takes
# in deltas.
_BACKLOG, _REST, _LONGEST_REST = 10_000, 10, 30.0
_BETWEEN_SETTLES = 4  # times the length of the last, at least

_NOBODY = np.zeros(0, np.int64)


class Rater:
    def __init__(
        self, store: Publisher, meta: Meta, config: WorkerConfig, tally: tallies.Tally
    ) -> None:
        self._meta, self._config, self._tally = meta, config, tally
        self._settings = settings = meta.settings
        self._replica = Replica(store, settings, tally)
        self._model = self._replica.model
        self._board = BoardWriter(store, meta, config, tally)
        self._store, self._curves = store, CurveWriter(store, meta.epoch)
        self._task: Iterator[None] | None = self._start(meta)
        self._touched: list[Ints] = []  # by deltas that have been taken in and not yet published
        self._sweeping: Sweeping | None = None
        self._stale: Ints = _NOBODY  # what the last sweeps left to write
        self._settles: Head | None = None  # what is settled once that is written
        self._swept = Head()
        self._converged = True
        self._complete = False  # whether the last sweeps left nothing for a settle to do
        self._curves_at = -math.inf
        self._interval = config.settle_interval
        self._began = self._rest_until = self._updated_at = self._swept_at = time.monotonic()

    @property
    def nbytes(self) -> int:
        return self._model.nbytes + _BYTES_PER_PLAYER * self._replica.head.players

    @property
    def is_idle(self) -> bool:
        return not (self._task or self._sweeping or self._is_writing)

    @property
    def _is_writing(self) -> bool:
        return bool(len(self._stale)) or self._curves.is_writing

    def agrees_with(self, meta: Meta) -> bool:
        """False if Redis went back, the settings changed, or another worker wrote the board."""
        head = self._replica.head
        follows = head.seq < meta.seq or head.nonce == meta.nonce or self._task is not None
        return follows and (meta.epoch, meta.writer) == (self._meta.epoch, self._board.writer)

    def close(self) -> None:
        if self._sweeping:
            self._sweeping.cancel()

    def advance(self, meta: Meta, forgotten: int) -> bool:
        """Work for one slice. Returns whether there is more that could be done at once."""
        began = time.monotonic()
        self._meta = meta
        self._board.read_forgotten(forgotten)
        if self._task is None and (self._touched or self._replica.head.seq < meta.seq):
            resting = meta.backlog > _BACKLOG and began < self._rest_until
            self._task, self._began = (self._take_in if resting else self._update)(meta), began
        if self._task is not None:
            for _ in self._task:
                if time.monotonic() > began + _SLICE:
                    return True
            self._task, self._updated_at = None, (now := time.monotonic())
            if self._touched:  # it has only taken deltas in
                return meta.backlog <= _BACKLOG
            self._rest_until = now + min(_REST * (now - self._began), _LONGEST_REST)
            began = -math.inf  # more results are likely to be waiting
        self._settle(began + _SETTLE_SLICE)
        return self._is_writing or self._replica.head.seq < meta.seq

    def _start(self, meta: Meta) -> Iterator[None]:
        """Begin from the checkpoint and the stored vector."""
        replica, board, scale = self._replica, self._board, self._settings.scale
        self._tally.count(tallies.REPLICA_LOADS)
        warm_up([self._settings])
        yield from replica.load()
        yield from replica.catch_up(self._meta.seq, meta.published, fresh=True)
        yield from board.load(replica.head.players)
        stored = np.flatnonzero(board.published["state"] != ABSENT)
        ratings = board.published["rating"][stored]
        # Ratings from another epoch may be on another scale, or damaged: keep them within reason.
        if new_epoch := meta.published_epoch != meta.epoch:
            ratings = ratings.clip(scale.base - 6 * scale.points, scale.base + 6 * scale.points)
        self._model.start_from(stored, ratings, None if new_epoch else meta.advantage)
        same_scale = not new_epoch or np.array_equal(ratings, board.published["rating"][stored])
        for at in range(0, len(stored) * (self._model.has_curves and same_scale), _CURVES_AT_ONCE):
            some = stored[at : at + _CURVES_AT_ONCE]
            self._model.start_from_curves(
                some, read_curves(self._store.redis, self._store.keys, some)
            )
            yield
        yield from self._sweep_now("warm" if len(stored) else "cold", _FIRST_SWEEP)
        if new_epoch:
            yield from board.remove_strangers()
            self._stale = np.arange(replica.head.players)
        yield from self._publish(_NOBODY, swept=True, everyone=new_epoch)

    def _take_in(self, meta: Meta) -> Iterator[None]:
        touched = yield from self._replica.catch_up(meta.seq, meta.published, fresh=False)
        self._touched.append(touched)
        self._board.grow(self._replica.head.players)

    def _update(self, meta: Meta) -> Iterator[None]:
        """Apply the new deltas, and put their effect on the board."""
        known = self._replica.head.players and meta.published_games
        yield from self._take_in(meta)
        touched, self._touched = distinct(np.concatenate(self._touched)), []
        began = time.perf_counter()
        if relaxed := (yield from self._model.update(touched)):
            visits = relaxed.visits / max(len(touched), 1)
            self._count_solve("update", "warm", visits, time.perf_counter() - began)
            yield from self._publish(touched, others=relaxed.players)
            return
        yield from self._sweep_now("warm" if known else "cold")
        yield from self._publish(touched, swept=True)

    def _sweep_now(self, start: str, times: float = 1) -> Iterator[None]:
        self.close()
        allowance = times * (_ALLOWANCE + _ALLOWANCE_BY_ENTRY * self._model.entries)
        self._sweeping = sweeping = Sweeping(self._replica, self._board, self._settings, allowance)
        while not (outcome := sweeping.take_up(_SLICE / 2)):
            yield
        self._adopt(sweeping, outcome, "update", start)

    def _settle(self, deadline: float) -> None:
        """Start a settle when one is due, take up one that has ended, and write some of it."""
        if self._sweeping:
            if outcome := self._sweeping.take_up(0):
                self._adopt(self._sweeping, outcome, "settle", "warm")
        elif not self._is_writing and self._settle_is_due():
            overdue = time.monotonic() - self._curves_at > _SETTLES_FOR_CURVES * self._interval
            wanted = self._model.has_curves and (overdue or self._is_quiet())
            curves = self._curves if wanted else None
            self._sweeping = Sweeping(self._replica, self._board, self._settings, curves=curves)
        while self._is_writing or self._settles:
            if self._curves.is_writing and not len(self._stale):
                self._curves.write_some()
            else:
                players, self._stale = self._stale[:CHUNK], self._stale[CHUNK:]
                players = self._worth_writing(players, self._precision.settle)
                self._write(players, last=not len(self._stale))
            if time.monotonic() > deadline and self._is_writing:
                break

    def _is_quiet(self) -> bool:
        return time.monotonic() - self._updated_at >= self._config.settle_quiet

    def _settle_is_due(self) -> bool:
        if self._complete and self._swept.seq == self._replica.head.seq:
            return False
        overdue = time.monotonic() - self._swept_at >= self._interval
        return overdue or (self._converged and self._is_quiet())

    def _adopt(self, sweeping: Sweeping, outcome: SweepResult, tier: str, start: str) -> None:
        report, current = outcome.convergence, sweeping.head is self._replica.head
        self._sweeping, self._converged = None, report.converged
        # Once later batches have come, the board cannot be settled, and small moves can wait.
        self._stale = outcome.stale if current else outcome.far
        self._interval = max(self._config.settle_interval, _BETWEEN_SETTLES * outcome.seconds)
        self._swept = sweeping.head
        self._swept_at = -math.inf if outcome.cut_short else time.monotonic()
        if outcome.pages is not None:
            self._curves.begin(outcome.pages, sweeping.head.seq * report.converged)
            self._curves_at = time.monotonic()
        # A pool is not called settled while its curves are behind, or no job would come for them.
        self._complete = report.converged and (
            outcome.pages is not None or not self._model.has_curves
        )
        self._settles = (
            sweeping.head if self._complete or (report.converged and not current) else None
        )
        self._count_solve(tier, start, report.iterations, outcome.seconds)
        self._tally.count(tallies.UNCONVERGED, amount=not (report.converged or outcome.cut_short))
        self._tally.set(tallies.LAST_STEP, report.last_step)
        self._tally.set(tallies.ESTIMATED_ERROR, report.estimated_error)

    def _publish(
        self, own: Ints, others: Ints = _NOBODY, swept: bool = False, everyone: bool = False
    ) -> Iterator[None]:
        """Write the batch's own players, then others who moved far, then the status."""
        if swept:
            others = self._stale
        if len(own):
            others = np.setdiff1d(others, own, assume_unique=True)
        own, due = self._worth_writing(own, Threshold(0)), [_NOBODY]
        for at in range(0, len(others), 20 * CHUNK):
            some = others[at : at + 20 * CHUNK]
            due.append(some if everyone else self._worth_writing(some, self._precision.update))
            if at:
                yield
        groups = own, np.concatenate(due)
        players = np.concatenate([in_board_order(g, self._model.ratings(g)) for g in groups])
        if swept:
            self._stale = np.setdiff1d(self._stale, players, assume_unique=True)
        while len(players) > CHUNK:
            self._write(players[:CHUNK], last=False)
            players = players[CHUNK:]
            yield
        now = self._write(players, last=True)
        for entries, arrivals in self._replica.arrivals:
            for at, arrived in enumerate(arrivals):
                times = entries // len(arrivals) + (at < entries % len(arrivals))
                self._tally.observe(tallies.LATENCY, max(now - arrived, 0) / 1000, times=times)
        self._replica.arrivals.clear()

    def _write(self, players: Ints, last: bool) -> int:
        milestone = None
        if last:
            settled, model = None if self._is_writing else self._settles, self._model
            milestone = Milestone(self._replica.head, settled, model.advantage, model.has_curves)
            self._settles = None if settled else self._settles
        last_days = pack_last_days(self._model.skills(players)) if self._model.has_curves else b""
        while not (now := self._board.write(players, self._records(players), last_days, milestone)):
            pass
        return now

    @property
    def _precision(self) -> Precision:
        return Precision.of(self._settings, self._replica)

    def _worth_writing(self, players: Ints, threshold: Threshold) -> Ints:
        published = self._board.published.take(players)
        return players[worth_writing(self._records(players), published, threshold)]

    def _records(self, players: Ints) -> Structs:
        return make_records(
            self._replica.standings.take(players),
            self._board.forgotten[players],
            self._model.ratings(players),
            self._model.deviations(players),
            self._replica.head.newest,
            self._settings.eligibility,
        )

    def _count_solve(self, tier: str, start: str, iterations: float, seconds: float) -> None:
        self._tally.count(tallies.SOLVES, tier, start)
        self._tally.observe(tallies.ITERATIONS, iterations, tier)
        self._tally.observe(tallies.SOLVE_SECONDS, seconds, tier)
