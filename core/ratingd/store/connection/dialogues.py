"""Talks with Redis that are written once and run either blocking or under asyncio.

Such a talk is a generator. It yields a function of the client and is sent the reply, or it yields
a number of seconds to pause for. An error from Redis is raised at the `yield`.
"""

import asyncio
import time
from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar, cast

import msgspec
import redis
import redis.asyncio
from redis.exceptions import NoScriptError, RedisError

from ratingd.store.connection import scripts

_Result = TypeVar("_Result")

Dialogue = Generator[Callable[[Any], Any] | float, Any, _Result]


def run(client: redis.Redis, steps: Dialogue[_Result]) -> _Result:
    pause: Callable[[float], object] = time.sleep
    try:
        step = next(steps)
        while True:
            try:
                reply = step(client) if callable(step) else pause(step)
            except RedisError as error:
                step = steps.throw(error)
            else:
                step = steps.send(reply)
    except StopIteration as end:
        return cast(_Result, end.value)


async def run_async(client: redis.asyncio.Redis, steps: Dialogue[_Result]) -> _Result:
    try:
        step = next(steps)
        while True:
            try:
                reply = await (step(client) if callable(step) else asyncio.sleep(step))
            except RedisError as error:
                step = steps.throw(error)
            else:
                step = steps.send(reply)
    except StopIteration as end:
        return cast(_Result, end.value)


def script(name: str, keys: Sequence[str], options: dict[str, Any], *data: str) -> Dialogue[Any]:
    """Like `scripts.run`, for a script that only reads."""
    text, digest = scripts.source(name)
    arguments = len(keys), *keys, msgspec.msgpack.encode(options), *data
    try:
        return (yield lambda client: client.evalsha(digest, *arguments))
    except NoScriptError:
        return (yield lambda client: client.eval(text, *arguments))
