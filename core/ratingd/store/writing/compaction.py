"""Rewrites a stream without the bytes of its deleted entries.

XDEL and XTRIM only mark an entry as deleted while others share its block, and dumps keep the block.
The stream is copied in steps, so senders and readers carry on throughout.
"""

import time
from bisect import bisect_right
from collections.abc import Callable, Sequence
from typing import Any, cast

from ratingd.ledger.entries import Entry
from ratingd.store.connection.fullness import fullness
from ratingd.store.formats.meta import entry_order
from ratingd.store.writing.leader import Leader

_STEP = 200
_REST = 3  # times as long as a step took, which leaves most of Redis's time to others
_EXPIRY_MS = 60_000  # of a copy that a crash leaves behind
_FULLEST = 0.9


def compact(
    leader: Leader, key: str, stopping: Callable[[], bool], replaced: Sequence[Entry] = ()
) -> bool:
    """Returns False if it must be tried again: there was no room, or someone else deleted too.

    The entries in `replaced`, which are in order, take the place of those with the same ids.
    """
    redis, copy = leader.redis, f"{key}:copy"
    if not redis.exists(key):
        return True
    if fullness(redis, key, copied=True) > _FULLEST:
        return False
    word, after = b"more", b"0-0"
    leader.fenced("UNLINK", copy)
    try:
        while word in (b"more", b"wide") and not stopping():
            options: dict[str, Any] = {
                "after": after.decode(),
                "step": _STEP,
                "expiry_ms": _EXPIRY_MS,
            }
            ahead = bisect_right(replaced, entry_order(after), key=lambda e: entry_order(e[0]))
            options["replaced"] = {
                entry.decode(): [word.decode() for field in fields.items() for word in field]
                for entry, fields in replaced[ahead : ahead + _STEP]
            }
            began = time.monotonic()
            word, after = leader.run("copy_stream", [key, copy], options)
            time.sleep(min(_REST * (time.monotonic() - began), 0.1) if word == b"more" else 0)
            if word == b"wide":  # more fields than Lua can pass to a command
                for entry, fields in cast(Any, redis.xrange(key, after, after)):
                    redis.xadd(copy, fields, entry)
    finally:
        leader.fenced("UNLINK", copy)
    return word == b"done"
