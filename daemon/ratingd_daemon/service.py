"""The daemon process."""

import gc
import logging
import sys
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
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
from ratingd_daemon.fleet import Fleet
from ratingd_daemon.metrics import PoolCollector
from ratingd_daemon.pool import Pool
from ratingd_daemon.web.app import Daemon, create_app
from ratingd_daemon.web.server import HttpServer

log = logging.getLogger(__name__)

_TIME_TO_FINISH = 2.5


def run(config: Config, pools: Sequence[str]) -> None:
    """Serve `pools`, or with none every pool, until SIGTERM or SIGINT."""
    stop, name = stop_on_signals(), process_name()
    _take_turns(1)
    redis = connect(config.redis.url)
    # A short timeout: a queue that is down must not hold up batches for long.
    workers = Workers(
        connect(config.redis.queue_url or config.redis.url, timeout=1), config.worker.group
    )
    fleet = Fleet(config, pools, redis, workers, name)
    registry = CollectorRegistry()
    registry.register(PoolCollector(redis, workers, fleet))
    ProcessCollector(registry=registry)
    http = HttpServer(create_app(Daemon(config, redis, fleet, registry, stop.is_set)), config.http)
    log.info("daemon %s: listening on %s:%d", name, config.http.host, http.port)
    try:
        # First, so that clients which wait know that their pool's daemon is on its way.
        threading.Thread(target=fleet.watch, args=[stop], name="catalog", daemon=True).start()
        _load_kernels()
        _check_server(redis, pools or list(config.pools), stop)
        gc.freeze()
        gc.set_threshold(200_000, 20, 1000)  # a full collection would walk every player's id
        fleet.start()
        while not stop.wait(0.2):  # a signal that another thread receives is handled on waking
            _take_turns(len(fleet.runners))
        fleet.finish(_TIME_TO_FINISH)
    finally:
        http.stop()
    log.info("daemon %s: stopped", name)


def _take_turns(pools: int) -> None:
    """Batches and HTTP share the interpreter, and neither should wait 5 ms for the other.

    But every thread that waits for it wakes once in each turn, so many pools need longer turns.
    """
    sys.setswitchinterval(0.0005 * min(max(pools / 8, 1), 10))


def _load_kernels() -> None:
    """Compile or load every kernel now, so that no batch waits for one."""
    game = {b"id": b"g", b"a": b"a", b"b": b"b", b"result": b"1"}
    pool = Pool(PaperSettings())
    pool.take([(b"1-0", game)], 0)
    pool.take([(b"2-0", game | {b"id": b"h", b"weight": b"0.1"})], 0)  # widens the matrix
    pool.take([(b"3-0", {b"type": b"ban", b"player": b"a"})], 0)
    pool.model.save().release()
    pool.model.audit(np.arange(1), lambda players: np.zeros(len(players)), 0)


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
