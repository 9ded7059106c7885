"""Writes ratings to Redis, and remembers what is there so as to write only what moved."""

import secrets
from collections.abc import Iterator
from typing import NamedTuple

import msgspec
import numpy as np

from ratingd.config.schema import WorkerConfig
from ratingd.ledger.chunks import Head
from ratingd.numerics.arrays import Floats, Ints, Structs, opaque, with_room
from ratingd.store.formats.meta import Meta
from ratingd.store.formats.records import RANKED, RECORD
from ratingd.store.reading import ledger
from ratingd.store.writing import tallies
from ratingd.store.writing.publisher import Publisher, Version, read_records, stored_name
from ratingd_workers.records import games_differ, is_listed

CHUNK = 200
"""Players in one write: a few milliseconds of Redis's time."""

_READ_AT_ONCE = 4096
_NAMED_IN_UPDATE = 200


def in_board_order(players: Ints, ratings: Floats) -> Ints:
    """Redis writes a large sorted set about twice as fast when it is given neighbours in turn."""
    return players[np.argsort(ratings)]


class Milestone(NamedTuple):
    """What the status is to say once a write is done."""

    head: Head
    settled: Head | None
    advantage: float  # rating points
    has_curves: bool


class BoardWriter:
    """The arrays have spare room beyond the last player."""

    def __init__(
        self, store: Publisher, meta: Meta, config: WorkerConfig, tally: tallies.Tally
    ) -> None:
        self.writer = meta.writer
        self.published = np.zeros(0, RECORD)
        self.forgotten = np.zeros(0, np.bool_)
        self._store, self._epoch, self._config, self._tally = store, meta.epoch, config, tally
        self._names: list[bytes] = []
        self._forgotten_count = 0
        self._listed = 0
        self._changed = 0  # since the last version
        self._first_changed: list[int] = []
        self._all_named = meta.writer == ""  # whoever wrote before may have left changes untold

    def load(self, players: int) -> Iterator[None]:
        """Read what is published about the first `players`."""
        self.read_forgotten()
        for begin in range(0, players, _READ_AT_ONCE):
            end = min(begin + _READ_AT_ONCE, players)
            self.grow(end)
            records = read_records(self._store.redis, self._store.keys, self._names[begin:end])
            self.published[begin:end] = records
            self._listed += int(is_listed(records).sum())
            yield

    def grow(self, players: int) -> None:
        known = len(self._names)
        names = ledger.read_names(self._store.redis, self._store.keys, known, players)
        self._names += [stored_name(name, number) for number, name in enumerate(names, known)]
        self.published = with_room(self.published, players)
        self.forgotten = with_room(self.forgotten, players)
        self.forgotten[known : known + len(names)] = [name is None for name in names]

    def read_forgotten(self, count: int | None = None) -> None:
        """Drop the ids that the daemon has erased. `count` saves asking when nothing is new."""
        if count == self._forgotten_count:
            return
        numbers = ledger.read_forgotten(self._store.redis, self._store.keys, self._forgotten_count)
        self._forgotten_count += len(numbers)
        self._all_named &= not numbers
        for number in numbers:
            if number < len(self._names) and not self.forgotten[number]:
                self._listed -= int(is_listed(self.published[number : number + 1])[0])
                self._names[number] = stored_name(None, number)
                self.forgotten[number] = True
                self.published[number] = np.zeros((), RECORD)

    def remove_strangers(self) -> Iterator[None]:
        """Take out names that the ledger does not know."""
        known = set(self._names)
        for names in self._store.scan_names():
            strangers = [name for name in names if name not in known]
            for at in range(0, len(strangers), CHUNK):
                some = strangers[at : at + CHUNK]
                blank = np.zeros(len(some), RECORD)
                while not self._send(some, blank, blank, b"", None):
                    pass
            yield

    def write(
        self, players: Ints, records: Structs, last_days: bytes, milestone: Milestone | None
    ) -> int:
        """Write a chunk, and return the server's time in ms.

        Returns 0 if a player has just been forgotten: the records must then be made again.
        """
        before, published = self.published.take(players), opaque(self.published)
        listed = self._listed + int(is_listed(records).sum()) - int(is_listed(before).sum())
        changed = players[(records["state"] == RANKED) | (before["state"] == RANKED)]
        first = (
            self._first_changed + changed[: _NAMED_IN_UPDATE - len(self._first_changed)].tolist()
        )
        count = self._changed + len(changed)
        published[players] = opaque(records)
        version = milestone and self._version(milestone, listed, first, count)
        published[players] = opaque(before)
        now = self._send(
            [self._names[number] for number in players.tolist()],
            records,
            before,
            last_days,
            version,
        )
        if now:
            published[players] = opaque(records)
            self._listed = listed
            self._all_named |= milestone is not None
            self._first_changed, self._changed = ([], 0) if milestone else (first, count)
            self._tally.count(tallies.PUBLISHED, amount=len(players))
        return now

    def _send(
        self,
        names: list[bytes],
        records: Structs,
        before: Structs,
        last_days: bytes,
        version: Version | None,
    ) -> int:
        writer = secrets.token_hex(8)
        now = self._store.publish(
            names,
            records,
            games_differ(records, before) & is_listed(records),
            last_days,
            version,
            previous=self.writer,
            writer=writer,
            epoch=self._epoch,
            forgotten=self._forgotten_count,
            history_points=self._config.history_points,
        )
        if now:
            self.writer = writer
        else:
            self.read_forgotten()
        return now

    def _version(self, milestone: Milestone, listed: int, first: list[int], count: int) -> Version:
        head, settled, advantage, has_curves = milestone
        status: dict[str, str | int] = {"players": listed, "games": head.games}
        status["rated_through"] = head.through
        meta: dict[str, str | int | float] = {"published": head.seq, "advantage": advantage}
        meta |= {"published_epoch": self._epoch, "published_games": head.accepted}
        meta["has_curves"] = int(has_curves)
        if settled:
            status["settled_through"], meta["settled"] = settled.through, settled.seq
        records = self.published.take(first)
        shown = zip(first, records["rating"].tolist(), records["state"].tolist(), strict=True)
        ratings = {
            self._names[number].decode(): rating if state == RANKED else None
            for number, rating, state in shown
            if not self.forgotten[number]
        }
        update: dict[str, str | int] = {
            "rated_through": head.through,
            "changed": count,
            "ratings": msgspec.json.encode(ratings).decode(),
            "complete": int(self._all_named and count == len(first)),
        }
        return Version(status, meta, update, self._config.updates_length)
