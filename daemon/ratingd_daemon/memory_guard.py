"""Warns of, and then stops, a pool's growth before the daemon or its worker runs out of memory."""

import logging
import time
from contextlib import suppress
from functools import lru_cache

from redis.exceptions import RedisError

from ratingd.lifecycle import Every
from ratingd.memory import MB, Memory, measure
from ratingd.model.interface import Matrix
from ratingd.store.queue.workers import Workers

log = logging.getLogger(__name__)

WARN_AT, PAUSE_AT = 0.75, 0.95
_SLACK = 0.02  # so that a share that hovers at a threshold does not cross it again and again

_BATCH = 32 * MB  # a batch is cut short at 100,000 pairs, and takes no more than this
_COPIES = 0.6  # of a model, while its arrays move to larger ones or a checkpoint reads them
_BARE_WORKER = 220 * MB
_REPLICA = 1.5  # a worker's model, with what solving takes, for each byte of the daemon's
_SMALL_MODEL = 8 * MB  # never worth holding up for a worker's sake
_MEASURE_EVERY = 25_000  # entries of the matrix
_PERIOD = 0.5  # seconds between measurements otherwise


def shares(model_bytes: int, daemon: Memory, worker: Memory | None) -> dict[str, float]:
    """The part of its limit that each process may need in order to take the next batch.

    The worker may be far behind, so its need is worked out from the pool as the daemon has it.
    """
    growth = _BATCH + _COPIES * model_bytes
    found = {"daemon": (daemon.used + growth) / daemon.limit}
    if worker and model_bytes > _SMALL_MODEL:
        caught_up = max(worker.used, _BARE_WORKER + _REPLICA * model_bytes)
        found["worker"] = (caught_up + growth) / worker.limit
    return found


@lru_cache(1)
def _measure_once(limit_mb: int | None, _period: float) -> Memory:
    """Measuring reads several files, so pools that are not growing share the result."""
    return measure(limit_mb)


class MemoryGuard:
    """`share` and `paused` are for other threads to read."""

    def __init__(self, pool: str, limit_mb: int | None, workers: Workers) -> None:
        self.share, self.paused = 0.0, False
        self._pool, self._limit_mb, self._workers = pool, limit_mb, workers
        self._worker: Memory | None = None  # as last seen, so that its death lifts no pause
        self._measured_at, self._model_bytes, self._warned = 0, 0, False
        self._measure = Every(_PERIOD)

    def ask_worker(self) -> None:
        """For a thread of its own, as the queue may be slow to answer."""
        if self._model_bytes > _SMALL_MODEL / 8:
            with suppress(RedisError):  # the scheduler reports it
                self._worker = self._workers.memory_for(self._pool) or self._worker

    def allows_batch(self, model: Matrix) -> bool:
        grown = abs(model.entries - self._measured_at) > _MEASURE_EVERY
        if self._measure.due() or grown:
            if grown:
                _measure_once.cache_clear()
            own = _measure_once(self._limit_mb, time.monotonic() // _PERIOD)
            self._measured_at, self._model_bytes = model.entries, model.nbytes
            found = shares(self._model_bytes, own, self._worker)
            self._judge(*max(found.items(), key=lambda item: item[1]))
        return not self.paused

    def _judge(self, process: str, share: float) -> None:
        warned = share >= WARN_AT - _SLACK * self._warned
        paused = share >= PAUSE_AT - _SLACK * self.paused
        state = f"pool {self._pool}: the {process} may need {share:.0%} of its memory"
        if warned and not self._warned:
            log.warning("%s; the pool's intake pauses at %.0f%%", state, 100 * PAUSE_AT)
        if paused and not self.paused:
            log.error("%s, so intake is paused and results wait in the stream; give it more", state)
        elif self.paused and not paused:
            log.info("%s; intake goes on", state)
        self.share, self.paused, self._warned = share, paused, warned
