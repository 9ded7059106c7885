"""The loop that serves one pool: as leader it commits batches, as standby it follows the ledger."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from enum import Enum

from redis.exceptions import RedisError

from ratingd.config.schema import Config
from ratingd.errors import RatingdError
from ratingd.ledger.entries import Entry
from ratingd.lifecycle import Backoff, Every
from ratingd.model.advice import better_model
from ratingd.store.catalog import rescaling
from ratingd.store.connection.connect import is_outage
from ratingd.store.connection.dialogues import run
from ratingd.store.connection.presence import renewal_interval
from ratingd.store.connection.scripts import Diverged, Fenced
from ratingd.store.formats.meta import FORMAT, Meta, entry_order, read_meta
from ratingd.store.queue.workers import Workers
from ratingd.store.reading.ledger import update_roster
from ratingd.store.writing import results
from ratingd.store.writing.erasure import Eraser
from ratingd.store.writing.leader import Commit, Leader
from ratingd.store.writing.trimming import Trimmer
from ratingd_daemon import checkpoints
from ratingd_daemon.audit import audit
from ratingd_daemon.intake import Intake
from ratingd_daemon.memory_guard import MemoryGuard
from ratingd_daemon.outbox import Outbox
from ratingd_daemon.pool import Pool
from ratingd_daemon.scheduler import Scheduler
from ratingd_daemon.sealer import Sealer
from ratingd_daemon.tuner import Tuner

log = logging.getLogger(__name__)

_BUSY_TICK, _IDLE_TICK = 0.1, 0.5
_BACKLOG_TICK = 2.0  # looking after the pool waits for every batch to be sent
# A pool that has had no batch for so long is tidied, and followed by a standby, less often.
_DORMANT_AFTER, _DORMANT_TIDY, _DORMANT_TICK = 10.0, 5.0, 0.25


class Role(Enum):
    STARTING = "starting"  # loading the ledger, or unable to
    STANDBY = "standby"
    LEADER = "leader"


class Runner:
    """The attributes without an underscore are for other threads to read."""

    def __init__(self, config: Config, leader: Leader, workers: Workers, stop: threading.Event):
        self.name = leader.keys.pool
        self.pool: Pool | None = None
        self.role = Role.STARTING
        self.audit_error: float | None = None
        self.cut_off = False  # from the server that has the pool
        self.memory = MemoryGuard(self.name, config.daemon.memory_mb, workers)
        self._config, self._settings = config.daemon, config.pools[self.name]
        self._leader, self._redis, self._keys, self._stop = leader, leader.redis, leader.keys, stop
        self._scheduler = Scheduler(leader, workers)
        self._early_scheduler = Scheduler(leader, workers, early=True)
        self._intake = Intake(self._redis, self._keys, self._config)
        self._outbox = Outbox(leader, self._config)
        self._sealer = Sealer(leader)
        self._trimmer = Trimmer(leader, self._config.retention, stop)
        self._eraser = Eraser(leader, stop.is_set)
        self._tuner, self._advised = Tuner(), False
        self._leased = False
        self._in_order = False  # since taking the lease, the stored settings have been checked
        self._behind = True
        self._rebuilding = self._loading = False
        self._replay_cost = 0
        self._chores: dict[str, threading.Thread] = {}
        self._tick, self._tidy, self._check_stream = Every(_BUSY_TICK), Every(1.0), Every(1.0)
        self._backlog_tick, self._audit = Every(_BACKLOG_TICK), Every(self._config.audit_interval)
        self._dormant_tidy, self._seq, self._active_at = Every(_DORMANT_TIDY), 0, time.monotonic()

    def run(self) -> None:
        backoff = Backoff(log, f"pool {self.name}", self._stop)
        self._in_background("lease", self._keep_lease)
        while not self._stop.is_set():
            try:
                self.cycle()
                self.cut_off = False
                backoff.succeeded()
            except Fenced:
                self.role, self._leased = Role.STANDBY, False
            except Diverged as error:
                log.warning("pool %s: %s; loading the ledger again", self.name, error)
                if self.pool is None:  # the load itself failed, and may again
                    self._stop.wait(_IDLE_TICK)
                self._drop()
            except RedisError as error:
                self.cut_off = is_outage(error)
                self._read_afresh()  # the server that answers next may hold other entries
                backoff.failed(error)
            except InterruptedError:
                break
            except Exception as error:
                self._drop()
                backoff.failed(error)
        for chore in self._chores.values():
            chore.join(1)

    def _keep_lease(self) -> None:
        """In a thread for each pool: neither a long batch nor another pool's shard delays it."""
        while not self._stop.wait(renewal_interval(self._config.lease)):
            if self._leased:
                with suppress(RedisError):  # the main loop reports it
                    self._leader.hold_lease(self._config.lease)

    def resign(self) -> None:
        self._leased = False
        self._leader.hold_lease(0)

    def cycle(self) -> Role:
        """Do one step, waiting briefly if there is nothing to do."""
        if self.pool is None:
            meta = read_meta(self._redis, self._keys)
            self.cut_off = False
            self.pool = self._load(meta)
            self._replay_cost = (meta.seq - (meta.checkpoint or 0)) * checkpoints.DELTA_COST
            log.info("pool %s: loaded %d games", self.name, self.pool.head.games)
        if self._leased:
            self._lead(self.pool)
        else:
            self._stand_by(self.pool)
        return self.role

    def _load(self, meta: Meta) -> Pool:
        self._loading = True
        try:
            if meta.checkpoint is not None:
                self._in_background("wake", lambda: self._wake_worker(meta.seq))
            return Pool.load(self._redis, self._keys, meta, self._settings, self._stop.is_set)
        finally:
            self._loading = False

    def _wake_worker(self, seq: int) -> None:
        """During a long load, have the worker load its replica too."""
        while not self._stop.wait(1) and self._loading:
            with suppress(Fenced):  # another daemon leads
                self._early_scheduler.request(seq)

    def _drop(self) -> None:
        self.pool, self.role, self._leased = None, Role.STARTING, False
        self._outbox.clear()

    def _is_dormant(self, pool: Pool) -> bool:
        if pool.head.seq != self._seq:
            self._seq, self._active_at = pool.head.seq, time.monotonic()
        return time.monotonic() - self._active_at > _DORMANT_AFTER

    def _read_afresh(self) -> None:
        self._intake = Intake(self._redis, self._keys, self._config)

    def _stand_by(self, pool: Pool) -> None:
        if self._outbox:
            # An outage outlasts the lease. Unless another daemon took it, memory is still good.
            if not self._leader.hold_lease(self._config.lease):
                raise Diverged("the lease was lost in the middle of a batch")
            leased = True
        else:
            pool.follow(self._redis, self._keys, read_meta(self._redis, self._keys))
            if leased := self._leader.hold_lease(self._config.lease):
                pool.follow(self._redis, self._keys, read_meta(self._redis, self._keys))
                with pool.lock:
                    update_roster(self._redis, self._keys, pool.roster, pool.head.players)
        role = Role.LEADER if leased else Role.STANDBY
        if role != self.role:
            log.info("pool %s: %s", self.name, role.value)
        self.role, self._leased, self.audit_error = role, leased, None
        if not leased:
            self._stop.wait(_DORMANT_TICK if self._is_dormant(pool) else _BUSY_TICK)
            return
        self._read_afresh()
        pool.bookkeeper.begin(has_worker=True)
        self._in_order = False

    def _lead(self, pool: Pool) -> None:
        # Before anything that can fail: trimming is what makes room on a full server.
        if self._tidy.due() and (not self._is_dormant(pool) or self._dormant_tidy.due()):
            self._in_background("trim", self._trimmer.run)
            self._in_background("erase", self._eraser.run)
            self._in_background("memory", self.memory.ask_worker)
        if not (self._in_order and self._intake.is_behind):
            self._outbox.flush()
        if not self._in_order:
            self._look_after(pool)
        if not self.memory.allows_batch(pool.model) or pool.bookkeeper.awaits_board():
            self._look_after(pool)
            self._stop.wait(_BUSY_TICK)
            return
        wait = 0 if self._outbox else _BUSY_TICK if self._behind else _IDLE_TICK
        entries = []
        if pool.bookkeeper.has_work():
            self._commit(pool.take([], 0))
        elif entries := self._intake.gather(pool.head.through, wait):
            self._take_batch(pool, entries)
        if self._sealer.is_due(pool.head.seq):
            self._in_background("seal", self._sealer.run)
        if not entries or (self._backlog_tick if self._outbox else self._tick).due():
            self._look_after(pool)

    def _take_batch(self, pool: Pool, entries: list[Entry]) -> None:
        """In a backlog the batch stays in the outbox, to be sent while the next is worked out."""
        try:
            commit = pool.take(entries, self._config.id_window, when_read=self._outbox.start)
        except Exception:
            with suppress(Exception):  # the batch is kept, and the first error decides what follows
                self._outbox.wait()
            raise
        self._intake.done(commit.delta.entries)
        self._post(commit)
        self._outbox.wait()
        if commit.model is not None or not self._intake.is_behind:  # the next batch reads the model
            self._outbox.flush()
        self._scheduler.request(pool.head.seq - len(self._outbox))

    def _post(self, commit: Commit) -> None:
        self._outbox.add(commit)
        self._behind = True
        accounts = len(commit.payout.names) if commit.payout else 0  # as when points are started
        self._sealer.entries += commit.delta.entries or accounts
        self._replay_cost += len(commit.delta.touched) // 8 + checkpoints.DELTA_COST

    def _commit(self, commit: Commit) -> None:
        self._post(commit)
        self._outbox.flush()

    def _look_after(self, pool: Pool) -> None:
        """Everything that is not a batch."""
        self._outbox.flush()
        meta = read_meta(self._redis, self._keys)
        if meta.nonce != pool.head.nonce:
            raise Fenced  # as a standby, it either catches up or finds that Redis went back
        if meta.rebuild and not self._rebuilding:
            self._rebuilding = True
            raise Diverged("a rebuild was asked for")
        reset = meta.rebuild or meta.format < FORMAT or meta.model != pool.stored_settings
        if reset:
            self._warn_of_new_scale()
        if not reset and (tuned := self._tune(pool, meta)):
            pool.retune(tuned)
            reset = True
        if reset or meta.ladder != pool.bookkeeper.stored_ladder:
            pool.bookkeeper.check_accounts(rewrite=meta.rebuild)
            self._commit(pool.take([], 0, reset=reset))
            meta = read_meta(self._redis, self._keys)
        self._in_order, self._rebuilding = True, False
        if self._check_stream.due():
            self._skip_deleted(pool)
        self._keep_checkpoint(pool, meta)
        self._behind = min(meta.published, meta.settled) < pool.head.seq
        if self._behind and meta.checkpoint is not None:
            self._scheduler.request(pool.head.seq)
        if meta.published and self._audit.due():
            error = audit(self._redis, self._keys, pool, meta)
            self.audit_error = self.audit_error if error is None else error

    def _warn_of_new_scale(self) -> None:
        earned_on = run(self._redis, rescaling.scale_of_points(self._keys))
        if earned_on and earned_on != self._settings.scale:
            advice = rescaling.advice(self.name, earned_on)
            log.warning("pool %s: its scale has changed, but %s", self.name, advice)

    def _tune(self, pool: Pool, meta: Meta) -> str | None:
        """Not while a backlog drains or the worker loads: both need the processor more."""
        if not self._advised and (
            advice := better_model(pool.settings, pool.log.has_teams, pool.log.days)
        ):
            self._advised = True
            log.warning("pool %s: %s", self.name, advice)
        unrated = meta.backlog + pool.head.accepted - meta.published_games
        at_ease = unrated < self._config.batch_size and meta.published_epoch == meta.epoch
        return self._tuner.poll(pool) if at_ease else None

    def _keep_checkpoint(self, pool: Pool, meta: Meta) -> None:
        every = self._config.checkpoint_every
        due = meta.checkpoint is None or checkpoints.is_due(
            self._replay_cost, pool.model.entries, every
        )
        if due and not self._is_running("checkpoint"):
            self._replay_cost = 0
            # Taken here, where memory and Redis are known to agree.
            snapshot = checkpoints.PendingCheckpoint(pool)
            self._in_background(
                "checkpoint", lambda: snapshot.write(self._leader, meta.epoch, self._stop.is_set)
            )

    def _skip_deleted(self, pool: Pool) -> None:
        """Move the position when the stream's newest entries are gone, or the stream is new."""
        extent, position = results.extent(self._redis, self._keys), pool.head.through
        if entry_order(extent.last) > entry_order(position):
            if not results.read(self._redis, self._keys, position, 1, 0):
                self._move_to(pool, extent.last)
        elif extent.length and extent.last != position:
            self._move_to(pool, "0-0")

    def _move_to(self, pool: Pool, position: str) -> None:
        self._read_afresh()
        self._commit(pool.take([], 0, through=position))

    def _is_running(self, chore: str) -> bool:
        return chore in self._chores and self._chores[chore].is_alive()

    def _in_background(self, chore: str, work: Callable[[], None]) -> None:
        def attempt() -> None:
            try:
                work()
            except (RedisError, RatingdError) as error:
                log.warning("pool %s: %s will be tried again: %s", self.name, chore, error)
                self._stop.wait(1)

        if not self._is_running(chore):
            self._chores[chore] = threading.Thread(target=attempt, name=chore, daemon=True)
            self._chores[chore].start()
