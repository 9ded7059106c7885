"""How requests reach Redis and the pools in memory, and how many may at once.

HTTP shares the interpreter with ingest. Reads from Redis stay on the event loop, and whatever
blocks or computes has two threads, so no number of readers can crowd out a pool's thread.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from typing import Annotated, ParamSpec, TypeVar

from fastapi import Path
from fastapi.requests import HTTPConnection
from redis.exceptions import RedisError

from ratingd.messages import show
from ratingd.model.settings import PoolSettings
from ratingd.store.catalog.entries import DEFINITIONS
from ratingd.store.connection.connect import connect_async
from ratingd.store.connection.dialogues import Dialogue, run_async
from ratingd.store.keys import Keys
from ratingd_daemon.fleet import Known
from ratingd_daemon.lookups.refusals import Refusal
from ratingd_daemon.pool import Pool
from ratingd_daemon.web.daemon import Daemon

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_THREADS = 2
_REDIS_TIMEOUT = 2.0
_TIME_TO_LEARN = 1.0

_keys = lru_cache(1024)(Keys)

PoolInPath = Annotated[str, Path(description="A pool that this daemon serves.")]


class Lane:
    """Lets `at_once` requests in. Others queue for a while, unless the queue is full."""

    def __init__(self, at_once: int, queue: int = 256, patience: float = 5.0) -> None:
        self._turns = asyncio.Semaphore(at_once)
        self._room, self._patience = queue, patience

    async def __aenter__(self) -> None:
        if not self._turns.locked():
            await self._turns.acquire()
            return
        self._room -= 1
        try:
            async with asyncio.timeout(self._patience if self._room >= 0 else 0):
                await self._turns.acquire()
        except TimeoutError:
            raise Refusal(503, "busy", "too many requests are waiting; try again") from None
        finally:
            self._room += 1

    async def __aexit__(self, *_: object) -> None:
        self._turns.release()


class Backend:
    def __init__(self, daemon: Daemon) -> None:
        self.daemon = daemon
        self.redis = connect_async(daemon.config.redis.url, timeout=_REDIS_TIMEOUT)
        self._writes = Lane(8)
        self._reads = Lane(4)  # each is one script that a commit may have to wait behind
        self._computing = Lane(_THREADS)
        self._threads = ThreadPoolExecutor(_THREADS, "http")

    async def learn_of(self, pool: str) -> None:
        """Wait a moment for this daemon to see the pool's latest definition, if it has one."""
        with suppress(RedisError, TimeoutError):
            async with asyncio.timeout(_TIME_TO_LEARN):
                stored = await self.redis.hget(DEFINITIONS, pool)
                while stored and self.daemon.fleet.stored.get(pool, "").encode() != stored:
                    await asyncio.sleep(0.02)

    def keys(self, pool: str) -> Keys:
        """A closed pool has them too, so its last board can still be read."""
        self._known(pool)
        return _keys(pool)

    def keys_to_write(self, pool: str) -> Keys:
        if self._known(pool).closed_at:
            raise _closed(pool)
        return _keys(pool)

    def settings(self, pool: str) -> PoolSettings:
        """As configured, so some may be `auto`."""
        return self._known(pool).settings

    def memory(self, pool: str) -> Pool:
        known, runner = self._known(pool), self.daemon.fleet.runner(pool)
        if memory := runner.pool if runner else None:
            return memory
        if known.closed_at:
            raise _closed(pool)
        raise Refusal(503, "loading", f"the daemon is loading the pool {pool}; try again")

    def _known(self, pool: str) -> Known:
        if known := self.daemon.fleet.known.get(pool):
            return known
        raise Refusal(404, "unknown_pool", f"pool: this daemon does not serve {show(pool)}")

    async def read(self, steps: Dialogue[_Result]) -> _Result:
        async with self._reads:
            return await run_async(self.redis, steps)

    async def write(self, steps: Dialogue[_Result]) -> _Result:
        async with self._writes:
            return await run_async(self.redis, steps)

    async def compute(
        self,
        work: Callable[_Arguments, _Result],
        *args: _Arguments.args,
        **kwargs: _Arguments.kwargs,
    ) -> _Result:
        async with self._computing:
            return await asyncio.wrap_future(self._threads.submit(work, *args, **kwargs))

    async def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        await self.redis.aclose()


def backend_of(request: HTTPConnection) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def expect_new_pool(request: HTTPConnection) -> None:
    """A dependency. A pool made through another daemon an instant ago must not be unknown here."""
    backend, pool = backend_of(request), request.path_params.get("pool")
    if pool and ((known := backend.daemon.fleet.known.get(pool)) is None or known.closed_at):
        await backend.learn_of(pool)


def _closed(pool: str) -> Refusal:
    return Refusal(409, "pool_closed", f"the pool {pool} is closed; reopen it first")
