"""Rewrites a stream without the bytes of its deleted entries.

XDEL and XTRIM only mark an entry as deleted while others share its block, and dumps keep the block.
The stream is copied in steps, so senders and readers carry on throughout.
"""

from collections.abc import Callable
from typing import Any, cast

from ratingd.store.connection.fullness import fullness
from ratingd.store.writing.leader import Leader

_STEP = 500
_EXPIRY_MS = 60_000  # of a copy that a crash leaves behind
_FULLEST = 0.9


def compact(leader: Leader, key: str, stopping: Callable[[], bool]) -> bool:
    """Returns False if it must be tried again: there was no room, or someone else deleted too."""
    redis, copy = leader.redis, f"{key}:copy"
    if not redis.exists(key):
        return True
    if fullness(redis, key, copied=True) > _FULLEST:
        return False
    word, after = b"more", b"0-0"
    leader.fenced("UNLINK", copy)
    try:
        while word in (b"more", b"wide") and not stopping():
            options = {"after": after.decode(), "step": _STEP, "expiry_ms": _EXPIRY_MS}
            word, after = leader.run("copy_stream", [key, copy], options)
            if word == b"wide":  # more fields than Lua can pass to a command
                for entry, fields in cast(Any, redis.xrange(key, after, after)):
                    redis.xadd(copy, fields, entry)
    finally:
        leader.fenced("UNLINK", copy)
    return word == b"done"
