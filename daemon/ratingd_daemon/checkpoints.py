"""Checkpoints of the model's matrix, from which a worker starts a replica."""

from collections.abc import Callable, Iterator

from ratingd.lifecycle import release_free_memory
from ratingd.store.formats.derived import CheckpointHeader, CheckpointPart
from ratingd.store.writing.leader import Leader
from ratingd_daemon.pool import Pool

_PLAYERS_IN_PART = 50_000

DELTA_COST = 50
"""Replaying a delta takes about as long as adding this many entries to the matrix."""


def is_due(replay_cost: int, entries: int, checkpoint_every: int) -> bool:
    """The gap grows with the matrix, which keeps the cost of checkpoints per game constant."""
    return replay_cost >= max(checkpoint_every * DELTA_COST, entries // 4)


class PendingCheckpoint:
    """The pool as it is now, for another thread to write while batches go on."""

    def __init__(self, pool: Pool) -> None:
        self._lock, self._head = pool.lock, pool.head
        self._standings = pool.log.standings[: pool.head.players].copy()
        with self._lock:
            self._saved = pool.model.save()

    def write(self, leader: Leader, epoch: str, stopping: Callable[[], bool]) -> None:
        try:
            count = max(self._saved.part_count, self._head.players // _PLAYERS_IN_PART + 1)
            header = CheckpointHeader(self._head, self._saved.header, count)
            leader.write_checkpoint(epoch, header, self._parts(count, stopping))
        finally:
            with self._lock:
                self._saved.release()
            release_free_memory()

    def _parts(self, count: int, stopping: Callable[[], bool]) -> Iterator[CheckpointPart]:
        size = self._head.players // count + 1
        for first in range(0, count * size, size):
            if not stopping():
                standings = self._standings[first : first + size].tobytes()
                yield CheckpointPart(
                    self._head.nonce, first, standings, next(self._saved.parts, b"")
                )
