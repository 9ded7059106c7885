"""An RQ worker that keeps its state between jobs, and runs nothing but ratingd's own job."""

import logging
import sys
import threading
from collections.abc import Callable
from typing import Any

from redis.exceptions import RedisError
from rq import Queue, SimpleWorker
from rq.exceptions import DequeueTimeout, InvalidJobOperation
from rq.job import Job
from rq.serializers import JSONSerializer

from ratingd.errors import RatingdError
from ratingd.store.queue.workers import ADVANCE
from ratingd_workers import jobs


class OwnJob(Job):
    """RQ would import and call any function, callback or webhook that a stored job names."""

    def restore(self, raw_data: Any) -> None:
        refused = (b"callback", b"webhook")
        super().restore({k: v for k, v in raw_data.items() if not any(r in k for r in refused)})

    def heartbeat(self, *_: Any, **__: Any) -> None:
        """Nothing reads it, and the next job would wait for its round trip."""

    @property
    def func(self) -> Callable[..., None]:
        if self.func_name != ADVANCE or self.instance is not None:
            raise RatingdError(f"refused to run {self.func_name!r}: it is not ratingd's job")
        return jobs.advance


class PoolWorker(SimpleWorker):
    """Its `work` returns when `stop` is set or Redis fails. The caller owns signals and retries.

    `each_turn` is called between jobs, and once a second while there are none.
    """

    def __init__(
        self, queue: Queue, stop: threading.Event, each_turn: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__(
            queue.name,
            connection=queue.connection,
            job_class=OwnJob,
            serializer=JSONSerializer,
            log_job_description=False,
        )
        self._stop, self._each_turn = stop, each_turn
        self.error: RedisError | None = None
        self.log.filters = [self._is_worth_logging]

    def _is_worth_logging(self, record: logging.LogRecord) -> bool:
        """RQ logs and drops every error. An outage is the caller's; a cleared job is no fault."""
        if isinstance(error := sys.exception(), RedisError):
            self.error = error
        return not isinstance(error, RedisError | InvalidJobOperation)

    @property
    def connection_timeout(self) -> int:
        return 5  # RQ would raise the socket timeout to seven minutes

    def _install_signal_handlers(self) -> None:
        pass

    def subscribe(self) -> None:
        """No remote commands; and RQ's listener thread can stall an exit."""

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        """RQ's own loop waits out errors for up to a minute, and cannot be stopped by a flag."""
        while not self._stop.is_set():
            self._each_turn()
            try:
                return self.queue_class.dequeue_any(
                    self.queues, 1, self.connection, self.job_class, self.serializer
                )
            except DequeueTimeout:
                self.heartbeat()
        return None

    def prepare_job_execution(self, job: Job, remove_from_intermediate_queue: bool = False) -> None:
        super().prepare_job_execution(job, False)  # see `Workers.holds`

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """In one round trip, where RQ takes three. With no pipeline, no job is running."""
        if pipeline is not None:
            super().heartbeat(timeout, pipeline)
            return
        with self.connection.pipeline(transaction=False) as own:
            super().heartbeat(timeout, own)
            own.unlink(self.queues[0].intermediate_queue_key)
            own.execute()
