"""Keeps one job outstanding for a pool whose board is behind."""

import logging
import secrets
import time
from functools import partial

from redis import exceptions

from ratingd.lifecycle import Every
from ratingd.store.queue.workers import Workers
from ratingd.store.writing.leader import Leader

log = logging.getLogger(__name__)

_REASSIGN_EVERY = 0.2
_LOST_AFTER = 1.5
_PAUSE_AFTER_TIMEOUT = 2.0


class Scheduler:
    def __init__(self, leader: Leader, workers: Workers, early: bool = False) -> None:
        self._request_job = partial(leader.request_job, early=early)
        self._leader, self._workers = leader, workers
        self._worker: str | None = None
        self._assigned_at = self._paused_until = float("-inf")
        self._remind = Every(30)

    def request(self, seq: int) -> None:
        """See that a live worker holds a job. One that does will go on until it has caught up.

        The queue may be on another server, and batches go on while that is down.
        """
        if time.monotonic() < self._paused_until:
            return
        try:
            self._request(seq)
        except exceptions.RedisError as error:
            if isinstance(error, exceptions.TimeoutError):
                self._paused_until = time.monotonic() + _PAUSE_AFTER_TIMEOUT
            if self._remind.due():
                log.warning("pool %s: could not enqueue a job: %s", self._leader.keys.pool, error)

    def _request(self, seq: int) -> None:
        pool = self._leader.keys.pool
        if time.monotonic() - self._assigned_at > _REASSIGN_EVERY:
            self._worker = self._workers.assign(pool)
            self._assigned_at = time.monotonic()
        worker, token = self._worker, secrets.token_hex(12)
        if worker is None:
            return
        job = self._request_job(worker, token)
        if job and job[1] > _LOST_AFTER and not self._workers.holds(worker, job[0]):
            log.info("pool %s: the worker no longer has its job; asking for another", pool)
            job = self._request_job(worker, token, lost=job[0])
        if job and job[0] == token:
            self._workers.enqueue(worker, token, pool, seq)
