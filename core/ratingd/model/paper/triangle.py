"""Whole rows of the score matrix, from the entries above its diagonal alone."""

import numpy as np

from ratingd.model.paper.matrix import Entries, MatrixRows
from ratingd.numerics.arrays import Flags, Ints, lean_kernel


def full_lengths(rows: MatrixRows) -> Ints:
    lengths = np.zeros(len(rows.start), np.int32)
    _count(rows.start, rows.length, rows.key, lengths)
    return lengths


def full_rows(rows: MatrixRows, players: Ints) -> MatrixRows:
    """Rows of which those of `players` are whole. This reads the key of every entry."""
    wanted = np.zeros(len(rows.start), np.bool_)
    wanted[players] = True
    found = np.empty((rows.length.sum(), 2), np.int64)  # what is not written takes no memory
    row, at = found[: _find(rows.start, rows.length, rows.key, wanted, found)].T
    upper = Entries(row, rows.key[at], rows.won[at], rows.lost[at])
    both = Entries._make(map(np.concatenate, zip(upper, upper.mirrored(), strict=True)))
    order = np.argsort(both.row)
    start, length = np.zeros(len(wanted), np.int64), np.zeros(len(wanted), np.int32)
    row, first, counts = np.unique(both.row[order], return_index=True, return_counts=True)
    start[row], length[row] = first, counts
    return MatrixRows(start, length, both.key[order], both.won[order], both.lost[order])


@lean_kernel
def _count(start: Ints, length: Ints, key: Ints, counts: Ints) -> None:
    for i in range(len(start)):
        for k in range(start[i], start[i] + length[i]):
            if key[k] >> 2 > i:
                counts[i] += 1
                counts[key[k] >> 2] += 1


@lean_kernel
def _find(start: Ints, length: Ints, key: Ints, wanted: Flags, found: Ints) -> int:
    """List the row and the place of each entry with a `wanted` player, and count them."""
    count = 0
    for i in range(len(start)):
        for k in range(start[i], start[i] + length[i]):
            if (wanted[i] or wanted[key[k] >> 2]) and key[k] >> 2 > i:
                found[count, 0], found[count, 1] = i, k
                count += 1
    return count
