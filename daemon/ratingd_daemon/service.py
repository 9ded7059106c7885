"""The daemon process."""

import gc
import logging
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from prometheus_client import CollectorRegistry, ProcessCollector
from redis import Redis
from redis.exceptions import RedisError

from ratingd.config.schema import Config
from ratingd.lifecycle import Backoff, process_name, stop_on_signals
from ratingd.model.settings import PaperSettings
from ratingd.store.connection import durability
from ratingd.store.connection.connect import connect
from ratingd.store.formats.meta import read_meta
from ratingd.store.keys import Keys
from ratingd.store.queue.workers import Workers
from ratingd.store.writing.leader import Leader
from ratingd_daemon.metrics import PoolCollector
from ratingd_daemon.pool import Pool
from ratingd_daemon.runner import Runner
from ratingd_daemon.web.app import Daemon, create_app
from ratingd_daemon.web.server import HttpServer

log = logging.getLogger(__name__)

_TIME_TO_FINISH = 2.5


def run(config: Config, pools: Sequence[str]) -> None:
    """Serve `pools` until SIGTERM or SIGINT."""
    stop, name = stop_on_signals(), process_name()
    # Batches and HTTP share the interpreter; neither should wait 5 ms for the other.
    sys.setswitchinterval(0.0005)
    redis = connect(config.redis.url)
    # A short timeout: a queue that is down must not hold up batches for long.
    workers = Workers(
        connect(config.redis.queue_url or config.redis.url, timeout=1), config.worker.group
    )
    runners = [Runner(config, Leader(redis, Keys(pool), name), workers, stop) for pool in pools]
    threads = [threading.Thread(target=r.run, name=r.name, daemon=True) for r in runners]

    registry = CollectorRegistry()
    registry.register(PoolCollector(redis, workers, runners))
    ProcessCollector(registry=registry)
    daemon = Daemon(
        config,
        redis,
        {runner.name: runner for runner in runners},
        registry,
        alive=lambda: all(thread.is_alive() or not thread.ident for thread in threads),
        stopping=stop.is_set,
    )
    http = HttpServer(create_app(daemon), config.http)
    log.info("daemon %s: listening on %s:%d", name, config.http.host, http.port)
    try:
        _load_kernels()
        _check_server(redis, pools, stop)
        gc.freeze()
        gc.set_threshold(50_000, 20, 1000)  # a full collection would walk every player's id
        for thread in threads:
            thread.start()
        while not stop.wait(0.2):  # a signal that another thread receives is handled on waking
            pass
        _finish(runners, threads)
    finally:
        http.stop()
    log.info("daemon %s: stopped", name)


def _load_kernels() -> None:
    """Compile or load every kernel now, so that no batch waits for one."""
    game = {b"id": b"g", b"a": b"a", b"b": b"b", b"result": b"1"}
    pool = Pool(PaperSettings())
    pool.take([(b"1-0", game)], 0)
    pool.take([(b"2-0", game | {b"id": b"h", b"weight": b"0.1"})], 0)  # widens the matrix
    pool.take([(b"3-0", {b"type": b"ban", b"player": b"a"})], 0)


def _check_server(redis: Redis, pools: Sequence[str], stop: threading.Event) -> None:
    """Wait for Redis, warn about its settings, and refuse data that a later release wrote.

    On a cluster one shard is enough to start with. Each of the other pools waits for its own.
    """

    def check(pool: str) -> RedisError | None:
        try:
            read_meta(redis, Keys(pool))
        except RedisError as error:
            return error
        return None

    backoff = Backoff(log, "Redis", stop)
    while not stop.is_set():
        try:
            with ThreadPoolExecutor(32) as threads:  # a silent shard takes seconds for each pool
                errors = [error for error in threads.map(check, pools) if error]
            if len(errors) == len(pools):
                raise errors[0]
            for warning in durability.warnings(redis):
                log.warning("%s", warning)
            return
        except RedisError as error:
            backoff.failed(error)


def _finish(runners: Sequence[Runner], threads: Sequence[threading.Thread]) -> None:
    """Let batches in hand end, then hand the leases on."""
    deadline = time.monotonic() + _TIME_TO_FINISH
    for runner, thread in zip(runners, threads, strict=True):
        thread.join(max(deadline - time.monotonic(), 0))
        with suppress(RedisError):
            runner.resign()
