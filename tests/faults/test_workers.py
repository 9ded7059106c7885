"""Workers that are killed or frozen, and jobs that fail or go missing."""

from functools import partial

import numpy as np
import pytest
from redis import ResponseError

from ratingd.store.connection.scripts import Diverged
from ratingd.store.formats.records import RANKED, RECORD
from ratingd.store.writing.publisher import Publisher
from tests.faults import proxy, sabotage
from tests.faults.checker import Checker, contents
from tests.faults.feed import Source
from tests.faults.footprint import footprint, solves
from tests.faults.launcher import frozen
from tests.servers import wait_for
from tests.service.harness import game, kill


def test_the_board_catches_up_after_a_kill_in_mid_solve(rig, pool, tmp_path):
    flag, checker = tmp_path / "stall", Checker(pool)
    rig.start_daemon()
    worker = rig.start_worker(patch=partial(sabotage.stall_while, flag))
    pool.send(game("a", "b"))
    rig.rest(pool)
    flag.touch()
    pool.send(game("b", "c"))
    wait_for(flag.read_text)
    kill(worker)
    rig.start_worker()
    assert checker.check() == 2


def test_the_board_catches_up_after_a_kill_between_chunks(rig, link, pool):
    checker = Checker(pool)
    pool.send(*Source(1600, seed=1).take(2500))
    rig.start_daemon()
    wait_for(lambda: rig.meta(pool).position == pool.last)
    trap, worker = link.hold(proxy.LAST_CHUNK), rig.start_worker()
    trap.wait()
    kill(worker)
    written = len(pool.board())
    assert written > 0
    assert not pool.status()
    rig.start_worker()
    checker.check()
    assert int(pool.status()["players"]) == len(pool.board()) > written


def test_a_worker_frozen_past_its_lease_writes_nothing(rig, link, pool):
    checker = Checker(pool)
    rig.configure(worker={"lease": 1})
    rig.start()
    pool.send(game("a", "b"))
    rig.rest(pool)
    late = link.hold(proxy.LAST_CHUNK)
    pool.send(game("b", "c"))
    late.wait()
    with frozen(rig.worker):
        successors = link.hold(proxy.PUBLISH)
        rig.configure(worker={"lease": 60})
        rig.start_worker()
        successors.wait()
        before = contents(pool)
        late.deliver()  # the board is as the worker left it, so only the job stands in its way
        assert contents(pool) == before
        successors.release()
        pool.send(game("c", "a"))
        rig.rest(pool)
        before = contents(pool, pool.keys.job)
        idle = link.hold(f"BLMOVE\r\n{_queue_of(rig.worker)}".encode())
    idle.wait().release()
    assert contents(pool, pool.keys.job) == before
    assert checker.check() == 3


def _queue_of(worker):
    """As it is sent: its length, then its key."""
    name = worker.log.read_text().partition(": worker ")[2].partition(":")[0]
    key = f"rq:queue:ratingd-{name}"
    return f"${len(key)}\r\n{key}"


def test_a_failing_job_backs_off_and_leaves_the_last_good_board(rig, pool, tmp_path):
    flag, checker = tmp_path / "nan", Checker(pool)
    rig.start_daemon()
    rig.start_worker(patch=partial(sabotage.nan_while, flag))
    pool.send(game("a", "b"))
    board, status = rig.rest(pool), pool.status()
    flag.touch()
    pool.send(game("a", "c"))
    retries = {}

    def third_failure():
        failures, retry_at = pool.redis.hmget(pool.keys.job, "failures", "retry_at")
        retries[int(failures or 0)] = int(retry_at or 0)
        return max(retries) >= 3

    wait_for(third_failure)
    first, last = min(set(retries) - {0}), max(retries)
    assert retries[last] - retries[first] >= sum(250 * 2**n for n in range(first, last))
    assert pool.metric("ratingd_job_failures_total") >= 3
    assert pool.metric("ratingd_oldest_unrated_age_seconds") > 0
    assert (pool.board(), pool.status()) == (board, status)
    flag.unlink()
    assert checker.check() == 2


@pytest.mark.parametrize("rating", [np.nan, np.inf])
def test_the_server_refuses_a_whole_chunk_for_one_rating_that_is_not_finite(pool, rating):
    pool.redis.hset(pool.keys.job, "token", "t")
    pool.redis.hset(pool.keys.meta, "epoch", "e")
    store, records = Publisher(pool.redis, pool.keys), np.zeros(2, RECORD)
    store.begin("t")
    records["rating"], records["state"] = [1500, rating], RANKED
    options = {"previous": "", "writer": "w", "epoch": "e", "forgotten": 0, "history_points": 1}
    before = contents(pool)
    with pytest.raises(ResponseError, match="not finite"):
        store.publish([b"a", b"b"], records, np.ones(2, bool), b"", None, **options)
    assert contents(pool) == before


def test_a_worker_that_knows_of_a_forget_which_redis_has_lost_is_told_to_start_again(pool):
    """Told only to look again, it would find nothing new, and try for ever."""
    pool.redis.hset(pool.keys.job, "token", "t")
    pool.redis.hset(pool.keys.meta, "epoch", "e")
    store, records = Publisher(pool.redis, pool.keys), np.zeros(1, RECORD)
    store.begin("t")
    options = {"previous": "", "writer": "w", "epoch": "e", "history_points": 1}
    publish = partial(store.publish, [b"a"], records, np.ones(1, bool), b"", None, **options)
    pool.redis.rpush(pool.keys.forgotten, 7)
    assert publish(forgotten=0) == 0
    with pytest.raises(Diverged, match="forget"):
        publish(forgotten=2)


def test_a_job_that_only_looks_started_is_asked_for_again(rig, pool):
    """As after a failover to a moment when it was running."""
    rig.configure(worker={"lease": 60})
    rig.start()
    pool.send(game("a", "b"))
    rig.rest(pool)
    name = pool.redis.hget(pool.keys.job, "worker").decode()
    pool.redis.hset("rq:job:gone", "status", "started")
    pool.redis.rpush(f"rq:queue:ratingd-{name}:intermediate", "gone")
    pool.redis.hset(pool.keys.job, mapping={"token": "gone", "since": 0})
    assert len(pool.settle(game("b", "c"))) == 3


def test_solves_leave_nothing_behind(rig, redis_server, pool):
    """benchmarks/soak.py does the same for over 10,000 solves."""
    rig.configure(
        redis={"url": redis_server.url}, daemon={"batch_wait": 0, "lease": 60}, worker={"lease": 60}
    )
    rig.start()

    def after(count):
        target = solves(pool) + count
        while solves(pool) < target:
            pool.send(game("a", "b"), game("b", "a"))
            rated = pool.last.encode()
            wait_for(
                lambda r=rated: pool.redis.hget(pool.keys.status, "rated_through") == r,
                interval=0.002,
            )
        return footprint(rig, pool)

    early, late = after(30), after(200)
    assert late["RQ keys"] <= early["RQ keys"] + 1  # the job that is just ending
    assert late["RQ kB"] < early["RQ kB"] + 1
    for role in "daemon", "worker":
        assert late[f"{role} files"] <= early[f"{role} files"] + 10  # connections, one a thread
        assert late[f"{role} threads"] <= early[f"{role} threads"] + 3
        assert late[f"{role} MB"] < early[f"{role} MB"] + 3
