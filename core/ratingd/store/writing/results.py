"""The results stream as the daemon reads it."""

from typing import Any, NamedTuple, cast

from redis import Redis

from ratingd.ledger.entries import Entry
from ratingd.store.connection import scripts
from ratingd.store.formats.meta import entry_order, read_meta
from ratingd.store.keys import GROUP, Keys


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
    last, added, length = scripts.run(redis, "extent", [keys.results], {"group": GROUP})
    return Extent(last.decode(), added, length)


def first_needed(redis: Redis, keys: Keys) -> tuple[int, int]:
    """The first id that is not on the board, or that another consumer group has yet to finish."""
    return min(first_unread(redis, keys), successor(rated_through(redis, keys)))


def first_unread(redis: Redis, keys: Keys) -> tuple[int, int]:
    """The first id that is not in the ledger, or that another consumer group has yet to finish."""
    needed = [successor(read_meta(redis, keys).position)]
    if redis.exists(keys.results):
        for group in redis.xinfo_groups(keys.results):
            if group["name"] == GROUP.encode():
                continue
            needed.append(successor(group["last-delivered-id"]))
            if group["pending"]:
                oldest = redis.xpending(keys.results, group["name"])["min"]
                needed += [entry_order(oldest)] if oldest else []
    return min(needed)


def rated_through(redis: Redis, keys: Keys) -> str:
    return cast(bytes, redis.hget(keys.status, "rated_through") or b"0-0").decode()


def successor(entry: str | bytes) -> tuple[int, int]:
    ms, sequence = entry_order(entry)
    return divmod((ms << 64) + sequence + 1, 1 << 64)
