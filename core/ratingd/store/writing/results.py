"""The results stream as the daemon reads and trims it."""

from typing import Any, NamedTuple, cast

from redis import Redis
from redis.exceptions import ResponseError

from ratingd.ledger.entries import Entry
from ratingd.store.formats.meta import entry_order, read_meta
from ratingd.store.keys import GROUP, Keys
from ratingd.store.writing.leader import Leader


class Extent(NamedTuple):
    last: str  # the newest id ever added
    added: int  # entries ever added
    length: int


def read(redis: Redis, keys: Keys, after: str, count: int, wait: float) -> list[Entry]:
    """Entries after the committed position, waiting up to `wait` seconds for the first.

    Reading by position changes nothing in Redis, so neither a lost reply nor a deposed daemon
    can make the leader miss an entry. The commit moves the consumer group.
    """
    block = max(1, round(wait * 1000)) if wait > 0 else None
    reply = cast(Any, redis.xread({keys.results: after}, count, block))
    return cast(list[Entry], reply[0][1]) if reply else []


def extent(redis: Redis, keys: Keys) -> Extent:
    try:
        info = redis.xinfo_stream(keys.results)
    except ResponseError as error:
        if "no such key" not in str(error):
            raise
        return Extent("0-0", 0, 0)
    return Extent(info["last-generated-id"].decode(), info["entries-added"], info["length"])


def first_needed(redis: Redis, keys: Keys) -> tuple[int, int]:
    """The first id that is not on the board, or that another consumer group has yet to finish."""
    rated = cast(bytes | None, redis.hget(keys.status, "rated_through"))
    needed = [_successor(read_meta(redis, keys).position), _successor(rated or "0-0")]
    if redis.exists(keys.results):
        for group in redis.xinfo_groups(keys.results):
            if group["name"] == GROUP.encode():
                continue
            needed.append(_successor(group["last-delivered-id"]))
            if group["pending"]:
                oldest = redis.xpending(keys.results, group["name"])["min"]
                needed += [entry_order(oldest)] if oldest else []
    return min(needed)


def trim(leader: Leader, before_ms: int) -> bool:
    """Delete some finished entries from before `before_ms`. Returns whether more may be left."""
    redis, keys = leader.redis, leader.keys
    position = read_meta(redis, keys).position
    ms, sequence = min(first_needed(redis, keys), _successor(position), (max(before_ms, 0), 0))
    return leader.trim(f"{ms}-{sequence}", position)


def _successor(entry: str | bytes) -> tuple[int, int]:
    ms, sequence = entry_order(entry)
    return ms, sequence + 1
