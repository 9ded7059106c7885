"""Every message id in the ledger, for dropping duplicates and finding the game of a void."""

from collections.abc import Sequence

import msgspec
import numpy as np

from ratingd.ledger.chunks import ID
from ratingd.numerics.arrays import Ints, Structs, kernel, lean_kernel, with_room
from ratingd.numerics.prefetch import AHEAD, prefetch


class Known(msgspec.Struct, gc=False):
    """A row of `chunks.ID`."""

    game: int
    digest: int
    arrived: int


class IdIndex:
    """A hash table in arrays, at about 27 bytes an id.

    It holds Python's keyed 64-bit hash of each id; the ids themselves are in the ledger.
    """

    def __init__(self) -> None:
        self._count = 0
        self._hashes = np.zeros(0, np.int64)
        # Apart, so that only one is held twice while they grow.
        self._columns = {field: np.zeros(0, ID[field]) for field in Known.__struct_fields__}
        self._slots = np.zeros(1024, np.int32)  # 1 + the row, or 0

    def add(self, ids: Sequence[str], rows: Structs) -> None:
        """Remember ids. A later row for an id replaces the earlier one."""
        begin, self._count = self._count, self._count + len(ids)
        self._hashes = with_room(self._hashes, self._count)
        self._hashes[begin : self._count] = _hashes(ids)
        for field in self._columns:
            self._columns[field] = with_room(self._columns[field], self._count)
            self._columns[field][begin : self._count] = rows[field]
        if self._count > 0.7 * len(self._slots):
            self._slots = np.zeros(1 << int(1.5 * self._count).bit_length(), np.int32)
            begin = 0
        _insert(self._slots, self._hashes, begin, self._count)

    def latest(self, ids: Sequence[str]) -> Structs:
        """The row of each of `ids`, which must all be known."""
        rows, found = _find(self._slots, self._hashes, _hashes(ids)), np.empty(len(ids), ID)
        for field, column in self._columns.items():
            found[field] = column[rows]
        return found

    def find(self, ids: Sequence[str]) -> dict[str, Known]:
        """Those of `ids` that are known."""
        rows = _find(self._slots, self._hashes, _hashes(ids))
        hits = np.flatnonzero(rows >= 0)
        values = (column[rows[hits]].tolist() for column in self._columns.values())
        return {ids[hit]: Known(*row) for hit, *row in zip(hits.tolist(), *values, strict=True)}


def _hashes(ids: Sequence[str]) -> Ints:
    """Of UTF-8: a string's own hash is of its memory, which `g1` shares with U+3167."""
    return np.fromiter(map(hash, map(str.encode, ids)), np.int64, len(ids))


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
