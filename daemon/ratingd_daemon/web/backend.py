"""How requests reach Redis and the pools in memory, and how many may at once.

HTTP shares the interpreter with ingest. Reads from Redis stay on the event loop, and whatever
blocks or computes has two threads, so no number of readers can crowd out a pool's thread.
"""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, ParamSpec, TypeVar

from fastapi import Path
from fastapi.requests import HTTPConnection

from ratingd.messages import show
from ratingd.model.settings import PoolSettings
from ratingd.store.connection.connect import connect_async
from ratingd.store.connection.dialogues import Dialogue, run_async
from ratingd.store.keys import Keys
from ratingd_daemon.pool import Pool
from ratingd_daemon.web.daemon import Daemon
from ratingd_daemon.web.replies import Refusal

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_THREADS = 2
_REDIS_TIMEOUT = 2.0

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
        self._keys = {name: Keys(name) for name in daemon.runners}

    def keys(self, pool: str) -> Keys:
        if pool not in self._keys:
            raise Refusal(404, "unknown_pool", f"pool: this daemon does not serve {show(pool)}")
        return self._keys[pool]

    def settings(self, pool: str) -> PoolSettings:
        """As configured, so some may be `auto`."""
        return self.daemon.config.pools[self.keys(pool).pool]

    def memory(self, pool: str) -> Pool:
        memory = self.daemon.runners[self.keys(pool).pool].pool
        if memory is None:
            raise Refusal(503, "loading", f"the daemon is loading the pool {pool}; try again")
        return memory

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
