"""The pools that a daemon serves: those of its config, and those that the catalog defines."""

import logging
import threading
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import NamedTuple

from msgspec.structs import replace
from redis import Redis
from redis.exceptions import RedisError

from ratingd.config.pool_settings import checked
from ratingd.config.schema import Config
from ratingd.errors import RatingdError
from ratingd.lifecycle import Backoff, Every, release_free_memory
from ratingd.model.settings import PoolSettings
from ratingd.store.catalog import entries
from ratingd.store.catalog.entries import Definition
from ratingd.store.connection.dialogues import run
from ratingd.store.keys import Keys
from ratingd.store.queue.workers import Workers
from ratingd.store.writing.leader import Leader
from ratingd_daemon import answers
from ratingd_daemon.runner import Role, Runner

log = logging.getLogger(__name__)

_LOOK_EVERY = 0.2  # seconds
_REVISIT_CLOSED = 5.0  # a restore or a rebuild gives a closed pool work again
_PAUSE_SHOWN = 3  # seconds for which a pool's status believes the last word of a pause


class Known(NamedTuple):
    settings: PoolSettings
    definition: Definition | None = None  # None for a pool of the config

    @property
    def closed_at(self) -> str | None:
        return self.definition.closed_at if self.definition else None


class Crew:
    """One pool's runner and threads, with one set of settings."""

    def __init__(self, config: Config, leader: Leader, workers: Workers) -> None:
        (self.settings,) = config.pools.values()
        self.stop = threading.Event()
        self.runner = runner = Runner(config, leader, workers, self.stop)
        asked = runner, leader.redis, self.stop
        self._threads = [
            threading.Thread(target=runner.run, name=runner.name, daemon=True),
            threading.Thread(target=answers.serve, args=asked, name="answers", daemon=True),
        ]

    def start(self) -> None:
        for thread in self._threads:
            if not thread.ident:
                thread.start()

    def has_failed(self) -> bool:
        ended = any(thread.ident and not thread.is_alive() for thread in self._threads)
        return ended and not self.stop.is_set()

    def is_running(self) -> bool:
        """Whether the runner is. The other thread writes nothing to the pool, and soon ends."""
        return self._threads[0].is_alive()

    def hand_over(self, seconds: float) -> None:
        """After `stop`: give the batch in hand time to end, then give up the lease."""
        if self._threads[0].ident:
            self._threads[0].join(seconds)
            with suppress(RedisError):  # it then lapses
                self.runner.resign()


class Fleet:
    """Other threads read `known` and `runners`, which are replaced and never changed.

    With `only`, it serves just those pools. Otherwise it serves all of the config's, and the
    defined ones that are not meant for another worker group.
    """

    def __init__(
        self, config: Config, only: Collection[str], redis: Redis, workers: Workers, owner: str
    ) -> None:
        self._config, self._only, self._owner = config, only, owner
        self._redis, self._workers = redis, workers
        self._from_config = {
            name: Known(config.pools[name]) for name in only or config.pools if name in config.pools
        }
        self.known: Mapping[str, Known] = self._from_config  # closed pools too
        self.stored: Mapping[str, str] = {}  # the definitions that `known` reflects
        self._crews = {name: self._crew(name) for name in self.known}
        self._first: set[Crew] | None = None  # those that it had when it started
        self._finished: set[str] = set()  # revisions of closed pools that need no daemon
        self._lock, self._looked = threading.Lock(), threading.Event()
        self._revisit, self._announce = Every(_REVISIT_CLOSED), Every(entries.ANNOUNCE_EVERY)
        self._applied: dict[str, str] = {}

    @property
    def runners(self) -> dict[str, Runner]:
        return {name: crew.runner for name, crew in self._crews.items()}

    def runner(self, pool: str) -> Runner | None:
        crew = self._crews.get(pool)
        return crew.runner if crew else None

    def holds_up_readiness(self, runner: Runner) -> bool:
        """Every daemon loads a new or changed pool at once, and they must not all turn unready."""
        first = self._first
        counts = first is None or any(crew.runner is runner for crew in first)
        return counts and runner.role is Role.STARTING

    def has_started(self) -> bool:
        return self._first is not None

    def alive(self) -> bool:
        return not any(crew.has_failed() for crew in self._crews.values())

    def watch(self, stop: threading.Event) -> None:
        """Follow the catalog until `stop`. No pool's thread runs before `start`."""
        backoff = Backoff(log, "the catalog of pools", stop)
        while not stop.is_set():
            try:
                self._read_definitions()
                self._align()
                self._tell()
                backoff.succeeded()
            except Exception as error:
                backoff.failed(error)
            self._looked.set()
            stop.wait(_LOOK_EVERY)

    def start(self) -> None:
        self._looked.wait(1)
        with self._lock:
            self._first = set(self._crews.values())
            for crew in self._first:
                crew.start()

    def finish(self, seconds: float) -> None:
        """Stop every pool, and keep the lock so that none starts again."""
        deadline = time.monotonic() + seconds
        self._lock.acquire()
        for crew in self._crews.values():
            crew.stop.set()
        for crew in self._crews.values():
            crew.hand_over(max(deadline - time.monotonic(), 0))

    def _crew(self, name: str) -> Crew:
        config = replace(self._config, pools={name: self.known[name].settings})
        return Crew(config, Leader(self._redis, Keys(name), self._owner), self._workers)

    def _read_definitions(self) -> None:
        stored, known = run(self._redis, entries.read_catalog()).stored, dict(self._from_config)
        for name, text in sorted(stored.items()):
            before = self.known.get(name)
            if now := before if text == self.stored.get(name) else self._accept(name, text):
                known[name] = now
        for name in self.stored.keys() - stored.keys():
            if name in self.known and name not in known:
                log.warning("pool %s: Redis no longer has its definition; create it again", name)
        self.known, self.stored = known, stored

    def _accept(self, name: str, text: str) -> Known | None:
        """What a new or changed definition means to this daemon."""
        if name in self._config.pools:
            log.warning("pool %s: the config has it, so its stored definition is ignored", name)
            return self._from_config.get(name)
        try:
            definition = entries.parse_definition(name, text)
            known = Known(checked(definition.settings), definition)
        except RatingdError as error:  # perhaps a later release wrote it
            log.error("pool %s: its definition cannot be used: %s", name, error)
            return self.known.get(name)
        in_group = definition.group in (None, self._config.worker.group)
        return known if (name in self._only if self._only else in_group) else None

    def _align(self) -> None:
        """Stop the crews that are not wanted as they are, and start those that are missing."""
        if self._revisit.due():
            self._finished.clear()
        wanted = {name: k.settings for name, k in self.known.items() if self._has_work(name, k)}
        for name, crew in self._crews.items():
            if wanted.get(name) != crew.settings:
                crew.stop.set()
        ended = [
            n for n, crew in self._crews.items() if crew.stop.is_set() and not crew.is_running()
        ]
        for name in ended:
            self._dismiss(name, for_good=name not in wanted)
        with self._lock:
            kept = {name: crew for name, crew in self._crews.items() if name not in ended}
            self._crews = kept | {name: self._crew(name) for name in wanted if name not in kept}
            if self._first is not None:
                self._first = self._first & set(kept.values())
                for crew in self._crews.values():
                    crew.start()

    def _has_work(self, name: str, known: Known) -> bool:
        if not known.definition or not known.closed_at:
            return True
        if known.definition.revision in self._finished:
            return False
        try:
            activity = run(self._redis, entries.read_activity(Keys(name), known.closed_at))
        except RedisError:  # its shard is down, which must not hold up the other pools
            return name in self._crews
        if activity.finished:
            self._finished.add(known.definition.revision)
        return not activity.finished

    def _dismiss(self, name: str, for_good: bool) -> None:
        crew = self._crews[name]
        crew.hand_over(0)
        crew.runner.pool = None
        release_free_memory()
        if for_good:
            with suppress(RedisError):
                self._workers.unassign(name)
        log.info("pool %s: %s", name, "closed" if for_good else "starting with its new definition")

    def _tell(self) -> None:
        """Announce the pools, at once if this daemon has begun to lead with a new definition."""
        applied = {
            name: definition.revision
            for name, crew in self._crews.items()
            if crew.runner.role is Role.LEADER and not crew.stop.is_set()
            if (definition := self.known[name].definition)
        }
        if self._announce.due() or applied != self._applied:
            self._show_pauses()
            run(self._redis, entries.announce(self._crews, self._config.pools, applied))
            self._applied = applied

    def _show_pauses(self) -> None:
        for name, runner in self.runners.items():
            if runner.role is Role.LEADER and runner.memory.paused and not runner.cut_off:
                with suppress(RedisError):  # the runner reports it
                    self._redis.set(Keys(name).paused, 1, ex=_PAUSE_SHOWN)
