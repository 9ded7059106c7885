"""Every message id in the ledger, for dropping duplicates and finding the game of a void."""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from ratingd.ledger.chunks import ID
from ratingd.numerics.arrays import Ints, Structs, kernel, lean_kernel, with_room
from ratingd.numerics.prefetch import AHEAD, prefetch


class Known(msgspec.Struct, gc=False):
    """A row of `chunks.ID`."""

    game: int
    digest: int
    arrived: int


class IdIndex:
    """A hash table in arrays, at about 19 bytes an id.

    It holds Python's keyed 64-bit hash of each id; the ids themselves are in the ledger.
    """

    def __init__(self) -> None:
        self._count = self._indexed = 0
        self._hashes, self._digests = np.zeros(0, np.int64), np.zeros(0, np.uint32)
        # Games come in order and many in a second, so both of these seldom change.
        self._game_less_row, self._arrived = _Runs(np.int32), _Runs(np.uint32)
        self._slots = np.zeros(1024, np.int32)  # 1 + the row, or 0

    def add(self, ids: Sequence[str], rows: Structs) -> None:
        """Remember ids. A later row for an id replaces the earlier one."""
        begin, self._count = self._count, self._count + len(ids)
        self._hashes = with_room(self._hashes, self._count)
        self._hashes[begin : self._count] = _hashes(ids)
        self._digests = with_room(self._digests, self._count)
        self._digests[begin : self._count] = rows["digest"]
        self._game_less_row.add(begin, rows["game"] - np.arange(begin, self._count))
        self._arrived.add(begin, rows["arrived"])

    def index(self) -> None:
        """Enter what was added in the table, as the next search otherwise would."""
        if self._count > 0.7 * len(self._slots):
            self._slots = np.zeros(1 << int(1.5 * self._count).bit_length(), np.int32)
            self._indexed = 0
        _insert(self._slots, self._hashes, self._indexed, self._count)
        self._indexed = self._count

    def latest(self, ids: Sequence[str]) -> Structs:
        """The row of each of `ids`, which must all be known."""
        return self._read(self._rows_of(ids))

    def find(self, ids: Sequence[str]) -> dict[str, Known]:
        """Those of `ids` that are known."""
        rows = self._rows_of(ids)
        hits = np.flatnonzero(rows >= 0)
        found = self._read(rows[hits]).tolist() if len(hits) else []
        return {ids[hit]: Known(*row) for hit, row in zip(hits.tolist(), found, strict=True)}

    def _rows_of(self, ids: Sequence[str]) -> Ints:
        self.index()
        return _find(self._slots, self._hashes, _hashes(ids))

    def _read(self, rows: Ints) -> Structs:
        found = np.empty(len(rows), ID)
        found["game"], found["digest"] = self._game_less_row.at(rows) + rows, self._digests[rows]
        found["arrived"] = self._arrived.at(rows)
        return found


class _Runs:
    """A column that keeps a value only where it differs from the row before."""

    def __init__(self, kind: type[np.integer[Any]]) -> None:
        self._count, self._starts, self._values = 0, np.zeros(0, np.int32), np.zeros(0, kind)

    def add(self, begin: int, values: NDArray[Any]) -> None:
        differs = np.ones(len(values), np.bool_)
        differs[1:] = values[1:] != values[:-1]
        if self._count:
            differs[:1] = values[:1] != self._values[self._count - 1]
        starts = np.flatnonzero(differs)
        new = slice(self._count, self._count + len(starts))
        self._starts = with_room(self._starts, new.stop)
        self._values = with_room(self._values, new.stop)
        self._starts[new], self._values[new], self._count = begin + starts, values[starts], new.stop

    def at(self, rows: Ints) -> NDArray[Any]:
        runs = np.searchsorted(self._starts[: self._count], rows.astype(np.int32), "right")
        return self._values[runs - 1]


def _hashes(ids: Sequence[str]) -> Ints:
    """Of UTF-8: a string's own hash is of its memory, which `g1` shares with U+3167."""
    same_as_utf8 = "".join(ids).isascii()
    hashes = map(hash, ids) if same_as_utf8 else map(hash, map(str.encode, ids))
    return np.fromiter(hashes, np.int64, len(ids))


@lean_kernel
def _look_ahead(slots: Ints, hashes: Ints, coming: Ints) -> None:
    """Load a later id's slot, and the hash that a sooner one's slot leads to."""
    if len(coming) > 2 * AHEAD:
        prefetch(slots, coming[2 * AHEAD] & (len(slots) - 1))
        prefetch(hashes, slots[coming[AHEAD] & (len(slots) - 1)] - 1)


@lean_kernel
def _slot(slots: Ints, hashes: Ints, wanted: int) -> int:
    slot = wanted & (len(slots) - 1)
    while slots[slot] and hashes[slots[slot] - 1] != wanted:
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@lean_kernel
def _insert(slots: Ints, hashes: Ints, begin: int, end: int) -> None:
    for row in range(begin, end):
        _look_ahead(slots, hashes, hashes[row:end])
        slots[_slot(slots, hashes, hashes[row])] = row + 1


@kernel
def _find(slots: Ints, hashes: Ints, wanted: Ints) -> Ints:
    rows = np.empty(len(wanted), np.int64)
    for at in range(len(wanted)):
        _look_ahead(slots, hashes, wanted[at:])
        rows[at] = slots[_slot(slots, hashes, wanted[at])] - 1
    return rows
