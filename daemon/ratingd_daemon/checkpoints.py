"""Checkpoints of the matrix, from which a worker starts a replica."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ratingd.lifecycle import release_free_memory
from ratingd.model.paper.matrix import upper_entries
from ratingd.store.formats import blobs
from ratingd.store.formats.blobs import CheckpointHeader, CheckpointPart
from ratingd.store.writing.leader import Leader
from ratingd_daemon.pool import Pool

_PART_SIZE = 200_000  # entries

DELTA_COST = 50
"""Replaying a delta takes about as long as this many of its pairs."""


def is_due(replay_cost: int, entries: int, checkpoint_every: int) -> bool:
    """The gap grows with the matrix, which keeps the cost of checkpoints per game constant."""
    return replay_cost >= max(checkpoint_every * DELTA_COST, entries // 4)


class PendingCheckpoint:
    """The pool as it is now, for another thread to write while batches go on."""

    def __init__(self, pool: Pool) -> None:
        self._lock, self._head, self._matrix = pool.lock, pool.head, pool.matrix
        self._origin = pool.matrix.origin
        self._standings = pool.history.standings[: pool.head.players].copy()
        with self._lock:
            self._rows = pool.matrix.snapshot()

    def write(self, leader: Leader, epoch: str, stopping: Callable[[], bool]) -> None:
        try:
            lengths = self._rows.length
            part = np.cumsum(lengths + 4, dtype=np.int64) // _PART_SIZE
            spans = list(pairwise([0, *(np.flatnonzero(np.diff(part)) + 1).tolist(), len(lengths)]))
            header = CheckpointHeader(
                self._head, self._origin, lengths.astype("<i4").tobytes(), len(spans)
            )
            parts = (self._part(*span) for span in spans if not stopping())
            leader.write_checkpoint(epoch, header, parts)
        finally:
            with self._lock:
                self._matrix.release()
            release_free_memory()

    def _part(self, begin: int, end: int) -> CheckpointPart:
        entries = blobs.pack_entries(upper_entries(self._rows, begin, end))
        return CheckpointPart(
            self._head.nonce, begin, self._standings[begin:end].tobytes(), entries
        )
