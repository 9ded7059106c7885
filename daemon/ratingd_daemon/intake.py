"""Gathers stream entries into batches, bounded by size and by time."""

import time

from redis import Redis

from ratingd.config.schema import DaemonConfig
from ratingd.ledger.entries import Entry
from ratingd.store.keys import Keys
from ratingd.store.writing import results

_BYTES_AT_ONCE = 4_000_000
_FIRST_COUNT = 256


class Intake:
    def __init__(self, redis: Redis, keys: Keys, config: DaemonConfig) -> None:
        self._redis, self._keys, self._config = redis, keys, config
        self._count = min(_FIRST_COUNT, config.batch_size)
        self._waiting: list[Entry] = []  # read, and not yet in a batch
        self._since = 0.0
        self.is_behind = False  # whether more was waiting than the last batch took

    def gather(self, position: str, wait: float) -> list[Entry]:
        """The entries after `position`, once they are a full batch or have waited long enough."""
        self.is_behind = False
        if not self._waiting:
            self._waiting = results.read(self._redis, self._keys, position, self._count, wait)
            self._since = time.monotonic()
        room = self._count - len(self._waiting)
        left = self._since + self._config.batch_wait - time.monotonic()
        if self._waiting and room > 0 and left > 0:
            # Sleeping costs one read for the whole wait; blocking would cost one for each entry.
            time.sleep(min(left, wait))
            last = self._waiting[-1][0].decode()
            self._waiting += results.read(self._redis, self._keys, last, room, 0)
            if left > wait and len(self._waiting) < self._count:
                return []
        return self._waiting

    def done(self, taken: int) -> None:
        """The first `taken` entries are in a batch. Larger entries make the next read shorter."""
        self.is_behind = taken < len(self._waiting) or taken >= self._count
        sample = self._waiting[:: len(self._waiting) // 8 + 1]
        size = sum(len(value) for _, fields in sample for value in fields.values()) / len(sample)
        self._count = min(self._config.batch_size, int(_BYTES_AT_ONCE / (size + 1)) + 1)
        self._waiting = self._waiting[taken:]
