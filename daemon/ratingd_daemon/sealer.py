"""Decides when the batches in the ledger's tail are made one chunk, which is quicker to load."""

import time
from collections import deque

from ratingd.store.formats.meta import read_meta
from ratingd.store.writing.leader import Leader

_BATCHES, _ENTRIES = 256, 20_000
_TAIL_SECONDS = 180  # a standby must find there all that was committed while it loaded


class Sealer:
    """`run` may be in another thread, while batches go on."""

    def __init__(self, leader: Leader) -> None:
        self.entries = 0  # taken into batches so far
        self._leader = leader
        self._sealed = self._sealed_entries = 0
        self._seals: deque[tuple[float, int]] = deque()  # when, and after which batch

    def is_due(self, seq: int) -> bool:
        many_batches = not 0 <= seq - self._sealed < _BATCHES  # negative if Redis went back
        return many_batches or self.entries - self._sealed_entries >= _ENTRIES

    def run(self) -> None:
        entries, meta = self.entries, read_meta(self._leader.redis, self._leader.keys)
        self._sealed = meta.sealed
        if not self.is_due(meta.seq):
            return
        now, keep_after = time.monotonic(), 0
        while self._seals and self._seals[0][0] < now - _TAIL_SECONDS:
            keep_after = min(self._seals.popleft()[1], meta.sealed)
        self._sealed = self._leader.seal(meta.sealed, keep_after)
        self._seals.append((now, meta.sealed))
        self._sealed_entries = entries
