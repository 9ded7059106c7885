"""Why each of RQ's methods is overridden. tests/faults/test_foreign_jobs.py has the rest."""

import logging
import signal
import threading
from datetime import UTC, datetime

import pytest
from redis import ConnectionError
from rq import get_current_job

from ratingd.store.queue.workers import Workers
from ratingd_workers import jobs
from ratingd_workers.worker import PoolWorker

pytestmark = pytest.mark.timeout(30, method="thread")  # RQ times its jobs by SIGALRM


@pytest.fixture
def workers(redis):
    return Workers(redis, "default")


@pytest.fixture
def work(workers, monkeypatch):
    """`work(action)` runs a worker for one job, which does `action`. Returns the worker."""

    def work(action):
        stop, done = threading.Event(), []

        def advance(*_):
            stop.set()
            done.append(action())

        monkeypatch.setattr(jobs, "advance", advance)
        workers.enqueue("w", "token", "pool", 1)
        worker = PoolWorker(workers.queue("w"), stop)
        worker.work(logging_level="WARNING")
        (worker.result,) = done
        return worker

    return work


def test_a_job_is_held_while_it_runs_and_not_after(work, workers):
    assert work(lambda: workers.holds("w", "token")).result
    assert not workers.holds("w", "token")


def test_a_job_that_was_cleared_away_leaves_no_lasting_key_and_no_traceback(
    work, workers, redis, caplog
):
    work(lambda: workers.clear("w"))
    assert all(redis.ttl(key) > 0 for key in redis.keys("rq:job:*"))
    assert not [record for record in caplog.records if record.levelno >= logging.ERROR]


def test_heartbeats_add_one_round_trip_to_a_job(work, redis):
    """Each waits for the disk under `appendfsync always`, and the next job waits for them."""
    worker = work(get_current_job)
    before = redis.info("stats")["total_reads_processed"]
    worker.result.heartbeat(datetime.now(UTC), 60)
    worker.heartbeat()
    assert redis.info("stats")["total_reads_processed"] - before == 2  # one is INFO itself


def test_a_silent_server_is_still_given_up_on_in_seconds(work, redis):
    work(lambda: None)
    assert redis.connection_pool.connection_kwargs["socket_timeout"] == 5


def test_signals_stay_with_the_process(work):
    before = signal.getsignal(signal.SIGTERM)
    assert work(lambda: signal.getsignal(signal.SIGTERM)).result is before


def test_nobody_can_send_the_worker_commands(work, redis):
    assert work(redis.pubsub_channels).result == []


def test_an_idle_worker_stops_when_asked(workers):
    stop = threading.Event()
    threading.Timer(0.05, stop.set).start()
    worker = PoolWorker(workers.queue("w"), stop)
    assert worker.work(logging_level="WARNING") is False
    assert worker.error is None


def test_an_outage_ends_the_work_so_that_the_process_can_clear_its_queue(workers, redis, caplog):
    def cut():
        while not (blocked := [c for c in redis.client_list() if c["cmd"] == "blmove"]):
            pass
        redis.client_kill_filter(_id=blocked[0]["id"])

    (cutter := threading.Thread(target=cut, daemon=True)).start()
    worker = PoolWorker(workers.queue("w"), threading.Event())
    worker.work(logging_level="WARNING")
    cutter.join()
    assert isinstance(worker.error, ConnectionError)
    assert not caplog.records
