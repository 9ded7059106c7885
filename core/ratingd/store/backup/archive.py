"""The backup file: a magic line, a format byte, frames, and the SHA-256 of all that.

A frame is a 4-byte little-endian length and a blob (formats/blobs.py). They come in this order: one
Header, then any number each of LedgerPart, Published, Names, Rejects and Changes, then one End.
"""

import hashlib
import os
from collections.abc import Iterable, Iterator
from typing import BinaryIO

import msgspec
import numpy as np

from ratingd.errors import InputError
from ratingd.ladder.journal import is_sound
from ratingd.ledger.chunks import ID, Chunk
from ratingd.ledger.matches import COLUMNS, Matches
from ratingd.store.formats import blobs
from ratingd.store.formats.meta import FORMAT, Damaged, refuse_newer

MAGIC = b"ratingd backup\n"

_START = len(MAGIC) + 1
_DIGEST_SIZE = 32
_BLOCK = 1 << 20


class Header(msgspec.Struct, tag="header"):
    pool: str
    created: int  # Unix ms
    model: str  # JSON; empty if no daemon has served the pool
    through: str  # the last stream entry that the ledger accounts for
    consumed: int  # entries up to there
    witnesses: dict[str, int]  # see inspection.witnesses
    ladder: str = ""  # JSON
    tuned: str = ""  # JSON
    definition: str = ""  # JSON, for a pool that was created at run time


class LedgerPart(msgspec.Struct, tag="ledger"):
    chunk: Chunk


class Published(msgspec.Struct, tag="published"):
    """Of the players numbered from `first` on. Empty where a player has none."""

    first: int
    records: list[bytes]
    histories: list[bytes]


class NamePage(msgspec.Struct, tag="names"):
    names: list[str | None]


class Rejects(msgspec.Struct, tag="rejects"):
    entries: list[tuple[bytes, dict[bytes, bytes]]]


class Changes(msgspec.Struct, tag="changes"):
    entries: list[tuple[bytes, dict[bytes, bytes]]]


class End(msgspec.Struct, tag="end"):
    erasing: list[str]  # entries of `forget`s whose player the stream may still name


Frame = Header | LedgerPart | Published | NamePage | Rejects | Changes | End

_ORDER = Header, LedgerPart, Published, NamePage, Rejects, Changes, End


def write(file: BinaryIO, frames: Iterable[Frame]) -> None:
    digest = hashlib.sha256()

    def put(data: bytes) -> None:
        digest.update(data)
        file.write(data)

    put(MAGIC + bytes([FORMAT]))
    for frame in frames:
        blob = blobs.encode(frame)
        put(len(blob).to_bytes(4, "little") + blob)
    file.write(digest.digest())


class Backup:
    """A backup that has been checked from end to end. Only names and streams stay in memory."""

    def __init__(self, file: BinaryIO, name: str) -> None:
        self._file, self._name = file, name
        if not file.seekable():
            raise InputError(f"{name} is read twice, so it must be a file and not a pipe")
        self._end = file.seek(0, os.SEEK_END) - _DIGEST_SIZE
        self._digest = self._check_digest()
        self.names: list[str | None] = []
        self.rejects: list[tuple[bytes, dict[bytes, bytes]]] = []
        self.changes: list[tuple[bytes, dict[bytes, bytes]]] = []
        self.seq = self.games = self._players = self._published = 0
        kinds = []
        for frame in self.frames():
            kinds.append(_ORDER.index(type(frame)))
            try:
                self._take(frame)
            except ValueError as error:
                raise self._damaged(str(error)) from None
        last = len(_ORDER) - 1
        if kinds != sorted(kinds) or kinds.count(0) != 1 or kinds.count(last) != 1:
            raise self._damaged("its parts are missing or out of order")
        if not self._published <= self._players == len(self.names):
            raise self._damaged("its names do not match its ledger")

    def frames(self) -> Iterator[Frame]:
        """Raises at the end, at the latest, if the file is no longer what was checked."""
        self._file.seek(0)
        digest, at = hashlib.sha256(self._file.read(_START)), _START
        while at < self._end:
            prefix = self._file.read(4)
            length = int.from_bytes(prefix, "little")
            at += 4 + length
            if at > self._end:
                raise self._damaged("a part runs past its end")
            blob = self._file.read(length)
            digest.update(prefix + blob)
            yield blobs.decode(blob, Frame, f"a part of {self._name}")  # type: ignore[arg-type]
        if digest.digest() != self._digest:
            raise self._damaged("it changed while it was read")

    def _check_digest(self) -> bytes:
        self._file.seek(0)
        start = self._file.read(_START)
        if not start.startswith(MAGIC):
            raise InputError(f"{self._name} is not a file that `ratingd backup` wrote")
        if self._end < _START:
            raise self._damaged("it is cut short")
        refuse_newer(start[-1], self._name)
        digest = hashlib.sha256(start)
        for at in range(_START, self._end, _BLOCK):
            digest.update(self._file.read(min(_BLOCK, self._end - at)))
        if digest.digest() != self._file.read(_DIGEST_SIZE):
            raise self._damaged("its checksum is wrong, so it was cut short or altered")
        return digest.digest()

    def _take(self, frame: Frame) -> None:
        match frame:
            case Header():
                self.header = frame
            case LedgerPart():
                self._take_chunk(frame.chunk)
            case Published():
                if frame.first != self._published or len(frame.records) != len(frame.histories):
                    raise ValueError("some players' records are missing")
                self._published += len(frame.records)
            case NamePage():
                self.names += frame.names
            case Rejects():
                self.rejects += frame.entries
            case Changes():
                self.changes += frame.entries
            case End():
                self.erasing = frame.erasing

    def _take_chunk(self, chunk: Chunk) -> None:
        """The kernels trust the ledger's numbers, so none may point outside it."""
        if not self.seq == chunk.after < chunk.seq or chunk.players < self._players:
            raise ValueError(f"its ledger lacks the batches after {self.seq}")
        games, rows = Matches.unpack(chunk.games), np.frombuffer(chunk.id_rows, ID)
        self.seq, self._players, self.games = chunk.seq, chunk.players, self.games + games.size
        players = np.append(games.player, [action.player for action in chunk.actions])
        players = np.append(players, [a.into for a in chunk.actions if a.type == "merge"])
        sound = (
            all(
                len(getattr(games, name)) == (games.first[-1] if by_seat else len(games.first) - 1)
                for name, (_, by_seat, _) in COLUMNS.items()
            )
            and (np.diff(games.first) >= 2).all()
            and ((players >= 0) & (players < chunk.players)).all()
            and all(0 <= game < self.games for game in chunk.voids)
            and len(rows) == len(chunk.ids)
            and (rows["game"] < self.games).all()
            and (not chunk.journal or is_sound(chunk.journal, chunk.players, self.games))
        )
        if not sound:
            raise ValueError(f"batch {chunk.seq} of its ledger contradicts itself")

    def _damaged(self, cause: str) -> Damaged:
        return Damaged(f"{self._name} is damaged: {cause}")
