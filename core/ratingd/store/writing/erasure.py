"""Takes a forgotten player out of the streams, and then the bytes of what was deleted."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import cast

import msgspec

from ratingd.ledger.entries import Entry
from ratingd.store.formats.meta import entry_order, read_meta, read_range
from ratingd.store.writing import mentions, results
from ratingd.store.writing.compaction import compact
from ratingd.store.writing.leader import Leader
from ratingd.store.writing.mentions import Fields

Forgets = Mapping[bytes, bytes]
"""By player, the entry that forgot them. Whoever uses the id after it is someone else."""

_Search = Callable[[Forgets, Fields], set[bytes]]

LISTED = "results:"
"""Fields of the `erased` hash that start so list entries that were erased from the results."""

_PAGE = 500
_LARGEST_REWRITE = 64 * 2**20  # bytes. In a larger results stream, deleted ones wait for trimming.
_LONGEST_REST = 10  # seconds. A rest as long as the pass keeps a run of forgets from hogging Redis.


def forgets_of(erasing: Mapping[str, bytes]) -> dict[bytes, bytes]:
    """From the `erasing` hash, where an entry has all the ids that were merged with its player."""
    return {
        player: entry.encode()
        for entry in sorted(erasing, key=entry_order)
        for player in erasing[entry].split(b"\xff")
        if player
    }


def without_forgotten(forgets: Forgets, change: Fields) -> dict[bytes, bytes]:
    """An entry of `changes` stays, because it is also the record of the other players."""
    named = _in_points(forgets, change)
    return _without({p for p in named if _precedes(change[b"entry"], forgets, {p})}, change)


def _without(players: set[bytes], change: Fields) -> dict[bytes, bytes]:
    fields = dict(change)
    for name in fields.keys() & {b"points", b"tiers", b"moves"} if players else ():
        by_player = msgspec.json.decode(fields[name]).items()
        fields[name] = msgspec.json.encode(
            {p: v for p, v in by_player if p.encode() not in players}
        )
    return fields


def _in_points(forgets: Forgets, fields: Fields) -> set[bytes]:
    return mentions.in_keys(forgets, fields[b"points"])


def _in_ratings(forgets: Forgets, fields: Fields) -> set[bytes]:
    return mentions.in_keys(forgets, fields[b"ratings"])


def _precedes(entry: bytes, forgets: Forgets, players: set[bytes]) -> bool:
    return any(entry_order(entry) <= entry_order(forgets[player]) for player in players)


class Eraser:
    def __init__(self, leader: Leader, stopping: Callable[[], bool]) -> None:
        self._leader, self._redis, self._keys = leader, leader.redis, leader.keys
        self._stopping = stopping
        # The streams that lose whole entries: the field that has the entry of the results
        # stream that it comes from, and how to find players.
        self._streams: dict[str, tuple[bytes, _Search]] = {
            self._keys.updates: (b"rated_through", _in_ratings),
            self._keys.rejected: (b"entry", mentions.in_message),
        }
        self._begun: set[str] = set()  # forgets that wait only for the results stream
        self._rest_until = 0.0

    def run(self) -> None:
        """Finish each `forget` whose message every consumer group has read. Safe to repeat."""
        redis, keys, began = self._redis, self._keys, time.monotonic()
        stored = cast(dict[bytes, bytes], redis.hgetall(keys.erasing))
        if not stored or began < self._rest_until:
            return
        erasing = {entry.decode(): players for entry, players in stored.items()}
        needed = results.first_needed(redis, keys)
        ready = {entry: erasing[entry] for entry in erasing if entry_order(entry) < needed}
        if not ready and erasing.keys() <= self._begun:
            return
        done = [self._erase_from(key, forgets_of(erasing)) for key in self._streams]
        done.append(self._erase_from_changes(forgets_of(erasing)))
        self._begun = set(erasing) if all(done) else set()
        if ready and self._erase_results(ready) and all(done) and not self._stopping():
            for entry in ready:
                self._leader.fenced("HDEL", keys.erasing, entry)
        self._rest_until = time.monotonic() + min(time.monotonic() - began, _LONGEST_REST)

    def _erase_from(self, key: str, forgets: Forgets) -> bool:
        origin, search = self._streams[key]
        for page in self._pages(key, "+"):
            # An origin beyond the position was in an earlier results stream, since replaced.
            position = entry_order(read_meta(self._redis, self._keys).position)
            found = [
                entry
                for entry, fields in page
                if (named := search(forgets, fields))
                and (
                    _precedes(fields[origin], forgets, named)
                    or entry_order(fields[origin]) > position
                )
            ]
            self._delete(key, found)
        return compact(self._leader, key, self._stopping)

    def _erase_from_changes(self, forgets: Forgets) -> bool:
        key, replaced = self._keys.changes, []
        for page in self._pages(key, "+"):
            position = entry_order(read_meta(self._redis, self._keys).position)
            for entry, fields in page:
                if named := _in_points(forgets, fields):
                    is_older = entry_order(fields[b"entry"]) > position  # as above
                    kept = (
                        _without(named, fields) if is_older else without_forgotten(forgets, fields)
                    )
                    replaced.append((entry, kept))
        return compact(self._leader, key, self._stopping, replaced)

    def _erase_results(self, ready: Mapping[str, bytes]) -> bool:
        key, forgets = self._keys.results, forgets_of(ready)
        for page in self._pages(key, max(ready, key=entry_order)):
            found = [
                entry
                for entry, fields in page
                if entry.decode() in ready
                or _precedes(entry, forgets, mentions.in_message(forgets, fields))
            ]
            self._delete(key, found)
        size = self._redis.memory_usage(key) or 0
        return size > _LARGEST_REWRITE or compact(self._leader, key, self._stopping)

    def _pages(self, key: str, last: str) -> Iterator[list[Entry]]:
        after = b"0-0"
        while page := read_range(self._redis, key, after, last, count=_PAGE):
            if self._stopping():
                return
            yield page
            after = page[-1][0]

    def _delete(self, key: str, entries: list[bytes]) -> None:
        if entries:
            keys = self._keys
            touched = [key, keys.erased] if key in (keys.rejected, keys.results) else [key]
            options = {"listed": LISTED + entries[0].decode()} if key == keys.results else {}
            self._leader.run("erase_entries", touched, options, *entries)
