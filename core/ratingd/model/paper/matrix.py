"""The paper's score matrix S: sparse, growable in place, and with decay kept as one factor."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratingd.model.paper.pairs import Pairs
from ratingd.numerics.arrays import (
    Floats,
    Ints,
    discard,
    distinct,
    kernel,
    lean_kernel,
    with_room,
)
from ratingd.numerics.prefetch import AHEAD, prefetch

NEUTRAL, HOME, AWAY = 0, 1, 2
"""The venue of an entry, as the row's player sees it."""

_OPPOSITE = np.array([NEUTRAL, AWAY, HOME], np.int32)
_REBASE_AFTER = 200  # half-lives; stored weights then stay far below the largest float
_FEW = 8
_SPARE_ENTRIES = 3_000_000  # a matrix that is never swept can afford so many, and repacks less
_ROWS_AT_ONCE = 1 << 17
_ITEM = np.dtype([("won", "f8"), ("lost", "f8"), ("row", "i4"), ("key", "i4"), ("place", "i8")])

Items = NDArray[np.void]


class MatrixRows(NamedTuple):
    """Row `i` is `length[i]` entries from `start[i]`, one for each opponent and venue."""

    start: Ints  # int64
    length: Ints  # int32
    key: Ints  # int32: opponent * 4 + venue
    won: Floats  # s[i, j]
    lost: Floats  # s[j, i]


class Entries(NamedTuple):
    """Entries of the matrix in a list, at their stored weights."""

    row: Ints  # int32
    key: Ints  # int32
    won: Floats
    lost: Floats

    def mirrored(self) -> "Entries":
        """As the opponents' rows have them."""
        return Entries(self.key >> 2, self.row * 4 + _OPPOSITE[self.key & 3], self.lost, self.won)

    def above_diagonal(self) -> "Entries":
        above, pairs = self.row < self.key >> 2, zip(self, self.mirrored(), strict=True)
        return Entries._make(np.where(above, own, mirror) for own, mirror in pairs)


class ScoreMatrix:
    """Rows lie in one arena with spare room, and a row that outgrows its room moves to the end.

    A game of day `d` is stored at weight 2^((d - origin) / half_life), so a new day changes only
    `decay(newest)`, the factor on every entry. A `thrifty` matrix keeps only the entries above
    the diagonal, and single precision for as long as that is exact. It cannot be solved.
    """

    def __init__(
        self, half_life: float | None = None, origin: int | None = None, thrifty: bool = False
    ) -> None:
        self.half_life = half_life
        self.origin = origin
        self._thrifty = thrifty
        self.players = 0
        self.entries = 0
        self._start = np.zeros(0, np.int64)
        self._length = np.zeros(0, np.int32)
        self._room = np.zeros(0, np.int32)
        self._slot = np.zeros(0, np.int32)  # scratch by key, all zero between calls
        self._key = np.zeros(0, np.int32)
        self._won: Any = np.zeros(0, np.float32 if thrifty and not half_life else np.float64)
        self._lost: Any = self._won.copy()
        self._heaviest = 0.0  # no entry is above this
        self._end = 0
        self._repack_at = 0  # the arena is longer, but takes no memory until it is written
        self._shared_end = 0  # a snapshot may be reading the arena below this
        self._snapshots = 0

    @property
    def rows(self) -> MatrixRows:
        """A view that is good until the next change."""
        count = self.players
        return MatrixRows(
            self._start[:count], self._length[:count], self._key, self._won, self._lost
        )

    @property
    def nbytes(self) -> int:
        """With every entry, in double precision."""
        stored = self.entries + self.entries // 4 if self._thrifty else self._end
        return 20 * stored + 32 * self.players

    def snapshot(self) -> MatrixRows:
        """Rows that later changes leave alone until `release`. The entries are not copied."""
        self._snapshots += 1
        self._shared_end = self._end
        rows = self.rows
        return rows._replace(start=rows.start.copy(), length=rows.length.copy())

    def release(self) -> None:
        self._snapshots -= 1
        if not self._snapshots:
            self._shared_end = 0

    def decay(self, newest: int | None) -> float:
        """The factor that turns stored weights into weights as of the day `newest`."""
        if self.half_life is None or self.origin is None or newest is None:
            return 1.0
        return float(np.exp2(min((self.origin - newest) / self.half_life, 1000)))

    def grow(self, players: int) -> None:
        self.players = max(self.players, players)
        self._start = with_room(self._start, players)
        self._length = with_room(self._length, players)
        self._room = with_room(self._room, players)
        self._slot = with_room(self._slot, 4 * players)

    def rows_for(self, pairs: Pairs) -> Ints:
        """The rows in which these would have their entries."""
        return np.minimum(pairs.a, pairs.b) if self._thrifty else np.concatenate([pairs.a, pairs.b])

    def reserve(self, lengths: Ints) -> None:
        """Lay out room for rows of these lengths, so that a bulk load moves nothing."""
        self.grow(len(lengths))
        wanted = self._length[: self.players].astype(np.int64)
        wanted[: len(lengths)] += lengths
        self._repack(wanted, 0)

    def add(self, pairs: Pairs) -> None:
        """Add pairs, at a cost that follows the rows they touch."""
        if not len(pairs.a):
            return
        weight = pairs.weight * self._stored_weights(pairs.day)
        venue = (pairs.advantage % 3).astype(np.int32)
        won = weight * pairs.score
        self.add_entries(Entries(pairs.a, pairs.b * 4 + venue, won, weight - won))

    def add_entries(self, entries: Entries) -> None:
        """Add entries, and their mirror images in the opponents' rows."""
        if not len(entries.row):
            return
        self.grow(max(int(entries.row.max()), int(entries.key.max()) >> 2) + 1)
        if self._won.dtype == np.float32 and not self._stays_exact(entries):
            self._won, self._lost = self._widened(self._won), self._widened(self._lost)
        if self._thrifty:
            entries = entries.above_diagonal()
        count = len(entries.row)
        groups = entries.row if self._thrifty else np.concatenate([entries.row, entries.key >> 2])
        if 16 * count < self.players:  # too few to pay for a pass over all the players
            groups = np.searchsorted(distinct(groups), groups).astype(np.int32)
        sizes = np.bincount(groups)
        items = np.empty(len(groups), _ITEM)
        _group_by_row(entries, groups[:count], groups[count:], np.cumsum(sizes) - sizes, items)
        while len(items):
            # A repack under a snapshot would hold two arenas in memory.
            limit = len(self._key) if self._shared_end else self._repack_at
            done, self._end, added, short = _insert(
                self.rows, self._room, self._slot, items, self._end, self._shared_end, limit
            )
            self.entries += 2 * added if self._thrifty else added
            items = items[done:]
            if short:
                self._repack(self.rows.length.astype(np.int64), short + len(items))

    def _stays_exact(self, entries: Entries) -> bool:
        """Single precision holds every multiple of a half up to 2^23."""
        points = np.abs(np.concatenate([entries.won, entries.lost]))
        if self._heaviest + points.sum() > 2**23:
            self._heaviest = float(
                max(c[: self._end].max(initial=0) for c in (self._won, self._lost))
            )
        self._heaviest += points.sum()
        return self._heaviest <= 2**23 and bool((np.floor(2 * points) == 2 * points).all())

    def _widened(self, column: Floats) -> Floats:
        wide = np.zeros(len(column))
        wide[: self._end] = column[: self._end]
        return wide

    def _stored_weights(self, days: Ints) -> Floats | float:
        if self.half_life is None:
            return 1.0
        newest = int(days.max())
        if self.origin is None:
            self.origin = newest
        elif newest - self.origin > _REBASE_AFTER * self.half_life:
            factor = self.decay(newest)
            self._repack(self.rows.length.astype(np.int64), 0)
            self._won[: self._end] *= factor
            self._lost[: self._end] *= factor
            self.origin = newest
        return np.exp2((days - self.origin) / self.half_life)

    def _repack(self, wanted: Ints, extra: int) -> None:
        """Move the rows to a new arena without the holes, giving back the old one as they go."""
        spare = _SPARE_ENTRIES / max(wanted.sum(), 1) if self._thrifty else 0
        room = wanted + (wanted * min(max(spare, 1 / 8), 1 / 2)).astype(np.int64) + 1
        start = np.cumsum(room) - room
        self._end = int(room.sum())
        self._repack_at = self._end + self._end // 5 + 2 * extra + 4096
        old_start, length = self._start[: self.players], self._length[: self.players]
        for name in "_key", "_won", "_lost":
            old = getattr(self, name)
            new = np.zeros(self._repack_at + self._end // 2, old.dtype)
            for begin in range(0, self.players, _ROWS_AT_ONCE):
                some, rest = slice(begin, begin + _ROWS_AT_ONCE), slice(begin + _ROWS_AT_ONCE, None)
                _copy_rows(old, old_start[some], length[some], new, start[some])
                if not self._shared_end:
                    discard(old[: old_start[rest].min(initial=len(old), where=length[rest] > 0)])
            setattr(self, name, new)
        self._start[: self.players] = start
        self._room[: self.players] = room
        self._shared_end = 0


def upper_entries(rows: MatrixRows, begin: int, end: int) -> Entries:
    """The entries above the diagonal in rows `begin` to `end`: enough to restore the rest."""
    length = rows.length[begin:end]
    before = np.cumsum(length) - length
    at = np.repeat(rows.start[begin:end] - before, length) + np.arange(length.sum())
    row = np.repeat(np.arange(begin, begin + len(length), dtype=np.int32), length)
    keep = (rows.key[at] >> 2 > row) & (rows.won[at] + rows.lost[at] > 0)
    at = at[keep]
    return Entries(row[keep], rows.key[at], rows.won[at], rows.lost[at])


@kernel
def row_totals(rows: MatrixRows) -> Floats:
    """By player, the stored weight of all their games."""
    totals = np.zeros(len(rows.start))
    for i in range(len(totals)):
        for k in range(rows.start[i], rows.start[i] + rows.length[i]):
            totals[i] += rows.won[k] + rows.lost[k]
    return totals


@lean_kernel
def _copy_rows(old: Floats, start: Ints, length: Ints, new: Floats, new_start: Ints) -> None:
    for i in range(len(start)):
        for k in range(length[i]):
            new[new_start[i] + k] = old[start[i] + k]


@lean_kernel
def _group_by_row(entries: Entries, rows: Ints, mirror_rows: Ints, place: Ints, out: Items) -> None:
    """Deal each entry to the next `place` of its row's group, and any mirror image likewise."""
    for n in range(len(rows)):
        coming = min(n + AHEAD, len(rows) - 1)
        prefetch(out, place[rows[coming]])
        key, won, lost = entries.key[n], entries.won[n], entries.lost[n]
        item = out[place[rows[n]]]
        item["row"], item["key"], item["won"], item["lost"] = entries.row[n], key, won, lost
        place[rows[n]] += 1
        if not len(mirror_rows):
            continue
        prefetch(out, place[mirror_rows[coming]])
        item = out[place[mirror_rows[n]]]
        item["row"], item["key"] = key >> 2, entries.row[n] * 4 + (3 - (key & 3)) % 3
        item["won"], item["lost"] = lost, won
        place[mirror_rows[n]] += 1


@lean_kernel
def _sum(total: float, change: float) -> float:
    """Add, and leave no rounding dust where everything was taken back."""
    total += change
    return total if total > -1e-13 * change else 0.0


@lean_kernel
def _locate(keys: Ints, items: Items, slot: Ints) -> tuple[int, bool]:
    """Give each item its place in the row. Returns the new length, and whether any key was old."""
    size, overwrites = len(keys), False
    if len(items) <= _FEW:  # a search reads memory in order, and `slot` does not
        for at in range(len(items)):
            wanted, place = items[at]["key"], -1
            for k in range(len(keys)):
                place = k if keys[k] == wanted else place
            overwrites |= place >= 0
            for earlier in range(at):
                place = items[earlier]["place"] if items[earlier]["key"] == wanted else place
            items[at]["place"] = size if place < 0 else place
            size += place < 0
        return size, overwrites
    for k in range(len(keys)):
        slot[keys[k]] = k + 1
    for at in range(len(items)):
        wanted = items[at]["key"]
        if not slot[wanted]:
            size += 1
            slot[wanted] = size
        items[at]["place"] = slot[wanted] - 1
        overwrites |= slot[wanted] <= len(keys)
    for k in range(len(keys)):
        slot[keys[k]] = 0
    for at in range(len(items)):
        slot[items[at]["key"]] = 0
    return size, overwrites


@lean_kernel
def _insert(
    rows: MatrixRows,
    room: Ints,
    slot: Ints,
    items: Items,
    end: int,
    shared_end: int,
    limit: int,
) -> tuple[int, int, int, int]:
    """Merge `items`, which are grouped by row, until the arena reaches `limit`.

    Returns the items done, the arena's end, the entries added, and the room that was lacking.
    """
    start, length, key, won, lost = rows
    done = added = 0
    while done < len(items):
        i, soon = items[done]["row"], items[min(done + AHEAD, len(items) - 1)]["row"]
        later = items[min(done + 2 * AHEAD, len(items) - 1)]["row"]
        prefetch(start, later)
        prefetch(length, later)
        prefetch(room, later)
        prefetch(key, start[soon])
        prefetch(key, start[soon] + length[soon])
        prefetch(won, start[soon] + length[soon])
        prefetch(lost, start[soon] + length[soon])
        stop = done + 1
        while stop < len(items) and items[stop]["row"] == i:
            stop += 1
        old_size = int(length[i])
        size, overwrites = _locate(key[start[i] : start[i] + old_size], items[done:stop], slot)
        if size > room[i] or (overwrites and start[i] < shared_end):
            new_room = size + min(size, old_size) // 2 + 2
            if end + new_room > limit:
                return done, end, added, new_room
            for k in range(old_size):
                source = start[i] + k
                key[end + k], won[end + k], lost[end + k] = key[source], won[source], lost[source]
            start[i], room[i] = end, new_room
            end += new_room
        for at in range(done, stop):
            new_key, gained, conceded = items[at]["key"], items[at]["won"], items[at]["lost"]
            k = start[i] + items[at]["place"]
            key[k], won[k], lost[k] = new_key, _sum(won[k], gained), _sum(lost[k], conceded)
        length[i] = size
        added += size - old_size
        done = stop
    return done, end, added, 0
