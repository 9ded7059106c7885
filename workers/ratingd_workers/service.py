"""The worker process."""

import gc
import logging
import sys
import threading
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

from redis.exceptions import RedisError

from ratingd.config.schema import Config
from ratingd.lifecycle import Backoff, process_name, stop_on_signals
from ratingd.memory import measure
from ratingd.model.choice import warm_up
from ratingd.store.connection.connect import connect
from ratingd.store.connection.presence import renewal_interval
from ratingd.store.queue.workers import Workers
from ratingd_workers import jobs
from ratingd_workers.worker import PoolWorker

log = logging.getLogger(__name__)


def run(config: Config, ready_file: Path | None = None) -> None:
    """Work until SIGTERM or SIGINT. `ready_file` exists while daemons can give this worker jobs."""
    stop, name = stop_on_signals(), process_name()
    sys.setswitchinterval(0.0005)  # an update should not wait 5 ms for a settle's thread
    warm_up(config.pools.values())
    gc.freeze()
    gc.set_threshold(10_000, 20, 1000)  # a full collection would walk every player's id
    workers = Workers(connect(config.redis.queue_url or config.redis.url), config.worker.group)
    jobs.desk = jobs.Desk(name, connect(config.redis.url), workers, config.worker)
    beat = partial(_beat, workers, name, config.worker.lease, stop, ready_file)
    beating = threading.Thread(target=beat, name="heartbeat", daemon=True)
    beating.start()
    log.info("worker %s: started", name)
    backoff = Backoff(log, "the queue", stop)
    while not stop.is_set():
        try:
            _work(workers, name, stop, backoff)
        except Exception as error:
            backoff.failed(error)
    beating.join()
    with suppress(RedisError):
        workers.retire(name)
    log.info("worker %s: stopped", name)


def _work(workers: Workers, name: str, stop: threading.Event, backoff: Backoff) -> None:
    proven = time.monotonic() + 2  # any sooner, and a fault in every job would flood the log

    def note_recovery() -> None:
        if time.monotonic() > proven:
            backoff.succeeded()

    workers.clear(name)  # whatever a job cut short by an error left behind
    worker = PoolWorker(workers.queue(name), stop, note_recovery)
    worker.work(logging_level="WARNING")  # RQ logs three lines for each job at INFO
    if not stop.is_set():
        raise worker.error or RedisError("a command failed between jobs")


def _beat(
    workers: Workers, name: str, lease: float, stop: threading.Event, ready_file: Path | None
) -> None:
    while not stop.is_set():
        try:
            workers.heartbeat(name, lease, measure())
            _show_readiness(ready_file, True)
        except RedisError:  # the main loop reports it
            _show_readiness(ready_file, False)
        stop.wait(renewal_interval(lease))
    _show_readiness(ready_file, False)


def _show_readiness(file: Path | None, ready: bool) -> None:
    with suppress(OSError):  # a full disk must not stop the heartbeat
        if file and ready:
            file.touch()
        elif file:
            file.unlink()
