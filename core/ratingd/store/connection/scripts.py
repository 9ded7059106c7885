"""Runs the scripts in lua/."""

import hashlib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from typing import Any

import msgspec
from redis import Redis
from redis.exceptions import NoScriptError, ReadOnlyError, ResponseError

from ratingd.errors import RatingdError


class Fenced(RatingdError):
    """The write was refused: the lease or the job has passed to someone else."""


class Diverged(RatingdError):
    """Redis holds a different history from the one in this process's memory."""


@cache
def source(name: str) -> tuple[str, str]:
    """A script's text, with common.lua after its first line, and its digest."""
    folder = files("ratingd.store") / "lua"
    first, rest = (folder / f"{name}.lua").read_text().split("\n", 1)
    text = "\n".join([first, (folder / "common.lua").read_text(), rest])
    return text, hashlib.sha1(text.encode(), usedforsecurity=False).hexdigest()


def run(
    redis: Redis, name: str, keys: Sequence[str], options: dict[str, Any], *data: bytes | str | int
) -> Any:
    """Run a script. It finds `options` in `opt`, and `data` from ARGV[2] on."""
    text, digest = source(name)
    arguments = *keys, msgspec.msgpack.encode(options), *data
    try:
        try:
            return redis.evalsha(digest, len(keys), *arguments)
        except NoScriptError:
            return redis.eval(text, len(keys), *arguments)
    except ReadOnlyError:
        # After a failover the same address may lead to the new primary, but only a new connection.
        redis.connection_pool.disconnect(inuse_connections=False)
        raise
    except ResponseError as error:
        if str(error).startswith("FENCED"):
            raise Fenced(str(error)) from None
        if str(error).startswith("DIVERGED"):
            raise Diverged(str(error)) from None
        raise
