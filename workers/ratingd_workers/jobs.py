"""The one job, and the replicas that a worker keeps between jobs."""

import logging
import secrets
from contextlib import suppress
from typing import NamedTuple

from redis import Redis
from redis.exceptions import RedisError
from rq import get_current_job

from ratingd.config.schema import WorkerConfig
from ratingd.errors import RatingdError
from ratingd.store.connection.scripts import Diverged, Fenced
from ratingd.store.formats.meta import Damaged, NewerFormat
from ratingd.store.keys import Keys
from ratingd.store.queue.workers import Workers
from ratingd.store.writing import tallies
from ratingd.store.writing.publisher import Publisher
from ratingd_workers.rater import Rater

log = logging.getLogger(__name__)


class _Link(NamedTuple):
    store: Publisher
    tally: tallies.Tally


class Desk:
    """The pools that this worker serves."""

    def __init__(self, name: str, redis: Redis, workers: Workers, config: WorkerConfig) -> None:
        self._name, self._redis, self._workers, self._config = name, redis, workers, config
        self._links: dict[str, _Link] = {}
        self._raters: dict[str, Rater] = {}  # least recently used first

    def advance(self, pool: str, token: str) -> None:
        """Do one slice of a pool's work, and go to the back of the queue if there is more."""
        if pool not in self._links:
            self._links[pool] = _Link(Publisher(self._redis, Keys(pool)), tallies.Tally())
        store, tally = self._links[pool]
        try:
            meta, forgotten = store.begin(token)
        except Fenced:
            return
        except NewerFormat as error:  # not even a failure may be written
            log.error("%s", error)
            return
        try:
            kept = self._raters.get(pool)
            if kept and not (store.unbroken and kept.agrees_with(meta)):
                self._drop(pool)
            rater, more = self._raters.pop(pool, None), False
            if rater is None and meta.checkpoint is not None:
                rater = Rater(store, meta, self._config, tally)
            if rater:
                self._raters[pool] = rater
                more = rater.advance(meta, forgotten)
                self._evict(pool)
            next_token = secrets.token_hex(12)
            if store.finish(meta.seq, next_token, more, tally.drain()):
                self._workers.enqueue(self._name, next_token, pool, meta.seq)
        except Fenced:
            self._drop(pool)
        except Exception as error:
            # A timeout can strike in the middle of a change, so the replica is never kept.
            self._drop(pool)
            self._report(pool, error)

    def _report(self, pool: str, error: Exception) -> None:
        store, tally = self._links[pool]
        if isinstance(error, Diverged):
            log.warning("pool %s: %s; loading the checkpoint again", pool, error)
        else:
            trace = None if isinstance(error, RedisError | RatingdError) else error
            log.error("pool %s: the job failed: %s", pool, error, exc_info=trace)
            tally.count(tallies.JOB_FAILURES)
        with suppress(RedisError, Fenced):  # the daemon will see that the job is gone
            store.fail(isinstance(error, Damaged), tally.drain())

    def _evict(self, keep: str) -> None:
        """Drop replicas until the rest fit. One with work in hand would only start it again."""
        excess = (
            sum(rater.nbytes for rater in self._raters.values()) - self._config.memory_mb * 2**20
        )
        for pool, rater in list(self._raters.items()):
            if excess > 0 and pool != keep and rater.is_idle:
                log.info("pool %s: replica evicted to stay within worker.memory_mb", pool)
                excess -= rater.nbytes
                self._drop(pool)

    def _drop(self, pool: str) -> None:
        if rater := self._raters.pop(pool, None):
            rater.close()


desk: Desk | None = None
"""Set by the worker process, since RQ calls a job by its name."""


def advance(pool: str, seq: int) -> None:
    """Bring `pool` up to the delta `seq`, and on to any that were committed since."""
    job = get_current_job()
    if desk is None or job is None:
        raise RatingdError("this job runs only in `ratingd worker`")
    desk.advance(pool, job.id)
