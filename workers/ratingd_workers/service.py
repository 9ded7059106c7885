"""The worker process."""

import gc
import logging
import sys
import threading
import time
from contextlib import suppress

import numpy as np
from redis.exceptions import RedisError

from ratingd.config.schema import Config
from ratingd.lifecycle import Backoff, process_name, stop_on_signals
from ratingd.model.paper import newton
from ratingd.model.paper.estimate import Estimate, sweep_pool
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.problem import Problem
from ratingd.model.settings import PaperSettings
from ratingd.store.connection.connect import connect
from ratingd.store.queue.workers import Workers
from ratingd_workers import jobs
from ratingd_workers.worker import PoolWorker

log = logging.getLogger(__name__)


def run(config: Config) -> None:
    """Work until SIGTERM or SIGINT."""
    stop, name = stop_on_signals(), process_name()
    sys.setswitchinterval(0.0005)  # an update should not wait 5 ms for a settle's thread
    _load_kernels()
    gc.freeze()
    gc.set_threshold(10_000, 20, 1000)  # a full collection would walk every player's id
    workers = Workers(connect(config.redis.queue_url or config.redis.url), config.worker.group)
    jobs.desk = jobs.Desk(name, connect(config.redis.url), workers, config.worker)
    beating = threading.Thread(
        target=_beat, args=(workers, name, config.worker.lease, stop), name="heartbeat", daemon=True
    )
    beating.start()
    log.info("worker %s: started", name)
    backoff = Backoff(log, "the queue", stop)
    while not stop.is_set():
        began = time.monotonic()
        try:
            _work(workers, name, stop)
        except Exception as error:
            if time.monotonic() - began > 2:
                backoff.succeeded()
            backoff.failed(error)
    beating.join()
    with suppress(RedisError):
        workers.retire(name)
    log.info("worker %s: stopped", name)


def _work(workers: Workers, name: str, stop: threading.Event) -> None:
    workers.clear(name)  # whatever a job cut short by an error left behind
    worker = PoolWorker(workers.queue(name), stop)
    worker.work(logging_level="WARNING")  # RQ logs three lines for each job at INFO
    if not stop.is_set():
        raise worker.error or RedisError("a command failed between jobs")


def _beat(workers: Workers, name: str, lease: float, stop: threading.Event) -> None:
    while not stop.is_set():
        with suppress(RedisError):  # the main loop reports it
            workers.heartbeat(name, lease)
        stop.wait(lease / 5)


def _load_kernels() -> None:
    """Compile or load every kernel now, so that no job waits for one."""
    matrix, estimate, both = ScoreMatrix(), Estimate(PaperSettings()), np.arange(2)
    matrix.add(Pairs.of(both[:1], both[1:], np.ones(1)))
    problem = Problem.of(matrix.rows, 1)
    estimate.grow(2)
    list(estimate.relax(problem, both, matrix.entries))
    sweep_pool(problem, PaperSettings(), np.ones(2), 0.0, 0.1)
    newton.correct(problem, np.zeros(3), False, 1e-6)
