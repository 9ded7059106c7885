"""The two clients. Each method is one talk with Redis (see store/steps.py), run in their way."""

from collections.abc import AsyncIterator, Callable, Coroutine, Iterator
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

import msgspec

from ratingd.client import sending, waiting
from ratingd.config.schema import PoolName, RedisConfig
from ratingd.errors import InputError
from ratingd.store.connection.connect import connect, connect_async
from ratingd.store.connection.dialogues import Dialogue, run, run_async
from ratingd.store.keys import Keys
from ratingd.store.reading import leaderboard
from ratingd.store.reading.updates import Follower, Update

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_URL = RedisConfig().url


def _blocking(
    talk: Callable[Concatenate[Keys, _Arguments], Dialogue[_Result]],
) -> Callable[Concatenate["Client", _Arguments], _Result]:
    @wraps(talk)
    def method(self: "Client", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        return run(self._redis, talk(self._keys, *args, **kwargs))

    return method


def _awaitable(
    talk: Callable[Concatenate[Keys, _Arguments], Dialogue[_Result]],
) -> Callable[Concatenate["AsyncClient", _Arguments], Coroutine[Any, Any, _Result]]:
    @wraps(talk)
    async def method(
        self: "AsyncClient", /, *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> _Result:
        return await run_async(self._redis, talk(self._keys, *args, **kwargs))

    return method


class Client:
    """One pool, through Redis. Threads may share a client. `timeout` bounds each reply."""

    def __init__(self, url: str = _URL, pool: str = "default", *, timeout: float = 5.0) -> None:
        self._keys = _keys(pool, timeout)
        self._redis = connect(url, timeout=timeout + waiting.LONGEST_BLOCK)

    report = _blocking(sending.report)
    report_many = _blocking(sending.report_many)
    void = _blocking(sending.void)
    ban = _blocking(sending.ban)
    unban = _blocking(sending.unban)
    forget = _blocking(sending.forget)
    outcome = _blocking(waiting.outcome)
    wait = _blocking(waiting.wait)
    board = _blocking(leaderboard.board)
    around = _blocking(leaderboard.around)
    player = _blocking(leaderboard.player)
    players = _blocking(leaderboard.players)
    history = _blocking(leaderboard.history)

    def updates(self) -> Iterator[Update]:
        """Each change to the board from now on. The first comes at once, and is not complete."""
        follower = Follower(self._keys)
        while True:
            yield from run(self._redis, follower.read(waiting.LONGEST_BLOCK))

    def close(self) -> None:
        self._redis.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient:
    """`Client` for asyncio. The tasks of one event loop may share it."""

    def __init__(self, url: str = _URL, pool: str = "default", *, timeout: float = 5.0) -> None:
        self._keys = _keys(pool, timeout)
        self._redis = connect_async(url, timeout=timeout + waiting.LONGEST_BLOCK)

    report = _awaitable(sending.report)
    report_many = _awaitable(sending.report_many)
    void = _awaitable(sending.void)
    ban = _awaitable(sending.ban)
    unban = _awaitable(sending.unban)
    forget = _awaitable(sending.forget)
    outcome = _awaitable(waiting.outcome)
    wait = _awaitable(waiting.wait)
    board = _awaitable(leaderboard.board)
    around = _awaitable(leaderboard.around)
    player = _awaitable(leaderboard.player)
    players = _awaitable(leaderboard.players)
    history = _awaitable(leaderboard.history)

    async def updates(self) -> AsyncIterator[Update]:
        """Each change to the board from now on. The first comes at once, and is not complete."""
        follower = Follower(self._keys)
        while True:
            for update in await run_async(self._redis, follower.read(waiting.LONGEST_BLOCK)):
                yield update

    async def aclose(self) -> None:
        await self._redis.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()


def _keys(pool: str, timeout: float) -> Keys:
    if not 0 < timeout <= 86_400:
        raise InputError(f"timeout: must be above 0 and at most a day, in seconds, not {timeout}")
    try:
        return Keys(msgspec.convert(pool, PoolName))
    except msgspec.ValidationError:
        raise InputError(f"pool: {pool!r:.80} is not a pool's name") from None
