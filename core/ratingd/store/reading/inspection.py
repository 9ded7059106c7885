"""Reads and repairs that operators' commands make."""

import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, cast

import msgspec
from redis import Redis
from redis.exceptions import ResponseError

from ratingd.errors import InputError
from ratingd.ledger.entries import Entry
from ratingd.store.formats import blobs
from ratingd.store.formats.meta import Damaged, read_range
from ratingd.store.keys import Keys
from ratingd.store.writing import erasure, mentions

_PAGE = 1000
_WITNESSES = 100


def require_pool(redis: Redis, keys: Keys) -> None:
    if not redis.exists(keys.meta, keys.results, keys.ledger, keys.tail):
        raise InputError(f"there is no pool {keys.pool} on this server")


def has_leader(redis: Redis, keys: Keys) -> bool:
    return bool(redis.exists(keys.lease))


def read_nonce(redis: Redis, keys: Keys) -> str:
    """Of a pool whose meta hash may be damaged."""
    try:
        return (cast(bytes | None, redis.hget(keys.meta, "nonce")) or b"").decode()
    except (ResponseError, UnicodeError):
        return ""


def read_page(redis: Redis, keys: Keys, page: int) -> list[str | None]:
    """One page of players' ids; empty if it is missing or damaged."""
    try:
        blob = cast(bytes | None, redis.hget(keys.names, str(page)))
        return blobs.decode(blob, list[str | None], keys.names)
    except (Damaged, ResponseError):
        return []


def pages(redis: Redis, key: str, after: str = "0-0", last: str = "+") -> Iterator[list[Entry]]:
    """A stream's entries after `after` up to `last`, some at a time."""
    while after != last and (entries := read_range(redis, key, after, last, count=_PAGE)):
        after = entries[-1][0].decode()
        yield entries


def latest_rejects(redis: Redis, keys: Keys, count: int) -> list[Entry]:
    return cast(list[Entry], redis.xrevrange(keys.rejected, count=count))


def without_players(rejects: Iterable[Entry], players: Collection[bytes]) -> list[Entry]:
    named = set(players)
    return [entry for entry in rejects if not (named and mentions.in_message(named, entry[1]))]


def without_changes_of(changes: Iterable[Entry], forgets: Mapping[bytes, bytes]) -> list[Entry]:
    return [(entry, erasure.without_forgotten(forgets, fields)) for entry, fields in changes]


def read_erasing(redis: Redis, keys: Keys) -> dict[str, bytes]:
    """By the entry of a `forget`: its players, whom a stream may still name. See `forgets_of`."""
    waiting = cast(dict[bytes, bytes], redis.hgetall(keys.erasing))
    return {entry.decode(): player for entry, player in waiting.items()}


def read_erased(redis: Redis, keys: Keys) -> set[str]:
    """The entries that a `forget` has taken out of the results stream."""
    lists = cast(Any, redis).hscan_iter(keys.erased, erasure.LISTED + "*", _PAGE)
    return {entry for _, listed in lists for entry in listed.decode().split()}


def read_entry(redis: Redis, keys: Keys, entry: str) -> Mapping[bytes, bytes] | None:
    found = cast(list[Entry], redis.xrange(keys.results, entry, entry))
    return found[0][1] if found else None


def witnesses(redis: Redis, keys: Keys, through: str) -> dict[str, int]:
    """Checksums of some entries up to `through`, by which to know this stream from another."""
    entries = cast(list[Entry], redis.xrange(keys.results, "-", through, 1))
    entries += cast(list[Entry], redis.xrevrange(keys.results, through, "-", _WITNESSES))
    return {entry.decode(): checksum(fields) for entry, fields in entries}


def checksum(fields: Mapping[bytes, bytes]) -> int:
    return zlib.crc32(msgspec.msgpack.encode(list(fields.items())))


def read_published(
    redis: Redis, keys: Keys, names: Sequence[bytes]
) -> tuple[list[bytes], list[bytes]]:
    """Each player's stored record and history; empty where there is none."""
    records, histories = (
        [blob or b"" for blob in cast(list[bytes | None], redis.hmget(key, names))]
        for key in (keys.players, keys.history)
    )
    return records, histories


def scan_board(redis: Redis, keys: Keys) -> tuple[dict[bytes, float], dict[bytes, bytes]]:
    """The whole leaderboard, and every stored record."""
    server = cast(Any, redis)
    return (
        dict(server.zscan_iter(keys.leaderboard, count=_PAGE)),
        dict(server.hscan_iter(keys.players, count=_PAGE)),
    )


def drop_mistyped(redis: Redis, keys: Keys) -> list[str]:
    """Delete the derived keys that something else has overwritten, which no script can mend."""
    hashes = keys.status, keys.players, keys.history, keys.metrics, keys.checkpoint, keys.job
    kinds = dict.fromkeys(hashes, b"hash") | {keys.leaderboard: b"zset"}
    kinds |= dict.fromkeys((keys.updates, keys.rejected, keys.deltas), b"stream")
    kinds |= dict.fromkeys((keys.accounts, keys.points_history, keys.refunds), b"hash")
    kinds |= dict.fromkeys((keys.last_days, keys.curves), b"hash")
    kinds |= {keys.ladder: b"zset", keys.changes: b"stream"}
    wrong = [key for key, kind in kinds.items() if redis.type(key) not in (kind, b"none")]
    if wrong:
        redis.unlink(*wrong)
    return wrong
