"""A server that restarts, forgets its scripts, fills up, turns read-only or goes back in time."""

from functools import partial

import pytest
from redis import OutOfMemoryError

from tests import oracle
from tests.faults import proxy, sabotage
from tests.faults.checker import Checker, contents
from tests.faults.feed import Source
from tests.faults.launcher import logged
from tests.servers import wait_for
from tests.service.harness import game, kill


def test_an_outage_a_lost_reply_and_a_flush_need_no_reload(rig, link, pool, redis_server):
    source, checker = Source(50, seed=1), Checker(pool)
    rig.start()
    pool.settle(*source.take(100))

    pool.redis.script_flush()
    pool.settle(*source.take(100))

    trap = link.lose_reply(proxy.COMMIT)
    pool.settle(*source.take(100))
    trap.wait()

    trap = link.hold(proxy.COMMIT)
    pool.send(*source.take(100))
    trap.wait()
    pool.redis.delete(pool.keys.lease)  # as if the outage outlasted it
    redis_server.kill()
    assert rig.metric("ratingd_redis_up") == 0
    trap.release()
    redis_server.start()

    checker.check()
    wait_for(lambda: rig.metric("ratingd_redis_up") == 1)
    assert rig.daemon.log.read_text().count("loaded") == 1
    assert "Traceback" not in rig.logs()


def test_a_full_server_is_trimmed_and_then_takes_the_batch(rig, link, pool):
    rig.configure(daemon={"retention": 0})
    checker = Checker(pool)  # which holds the entries in the stream until it reads them
    rig.start()
    pool.send(*[game("a", "b", padding="x" * 100_000)] * 60)
    board = rig.rest(pool)
    trap = link.hold(proxy.COMMIT)
    pool.send(game("b", "c"))
    trap.wait()
    pool.redis.config_set("maxmemory", pool.redis.info()["used_memory"] // 2 + 500_000)
    trap.release()
    logged(rig.daemon, "maxmemory")
    assert pool.board() == board
    checker.read()
    assert checker.check() == 61


@pytest.mark.parametrize("down", ["daemon", "worker", "both"])
def test_a_server_that_filled_during_an_outage_drains(rig, pool, down):
    """At the default retention, which would keep every entry for an hour."""
    rig.start()
    pool.settle(game("a", "b"))
    roles = ["daemon", "worker"] if down == "both" else [down]
    for role in roles:
        kill(getattr(rig, role))
    limit = pool.redis.info()["used_memory"] + 4_000_000
    pool.redis.config_set("maxmemory", limit)
    sent = 0
    with pytest.raises(OutOfMemoryError):
        while True:
            pool.send(game(f"p{sent % 50}", "b", padding="x" * 10_000))
            sent += 1
    if down == "worker":
        wait_for(lambda: pool.redis.info()["used_memory"] < 0.95 * limit)
        assert pool.metric("ratingd_oldest_unrated_age_seconds") > 0
    for role in roles:
        getattr(rig, f"start_{role}")()
    pairs = [("a", "b", 1)] + [(f"p{number % 50}", "b", 1) for number in range(sent)]
    assert oracle.worst_gap(pool.wait(timeout=60), oracle.ratings(pairs)) < 0.5
    pool.settle(game("a", "b"))
    assert pool.status()["games"] == str(sent + 2)
    assert pool.metric("ratingd_oldest_unrated_age_seconds") == 0


def test_a_primary_that_becomes_a_replica_is_left_for_the_new_one(
    rig, link, pool, redis_server, start_server
):
    pool.redis.config_set("repl-diskless-sync-delay", 0)
    other = start_server("--replicaof", "127.0.0.1", redis_server.port)
    rig.start()
    pool.settle(game("a", "b"))
    with other.client() as new:
        wait_for(lambda: new.exists(pool.keys.status), ignoring=Exception)
        new.replicaof("NO", "ONE")
        new.config_set("repl-diskless-sync-delay", 0)
        pool.redis.replicaof("127.0.0.1", other.port)
        pool.redis = new
        pool.send(game("b", "c"))
        logged(rig.daemon, "trying again")
        link.target = other.port  # as when a host name moves: open connections stay where they are
        assert Checker(pool).check() == 2


@pytest.fixture
def remember(redis_server):
    return redis_server.remember


def test_older_data_replaces_what_every_process_remembers(rig, pool, remember):
    rig.configure(daemon={"lease": 1})  # a death just after Redis restarts may go unseen
    rig.start()
    pool.settle(*Source(50, seed=1).take(200))
    go_back = remember()
    pool.settle(game("lost", "p1", id="again"), {"type": "ban", "player": "p2"})
    logged(rig.start_daemon(), "loaded")
    go_back()
    checker = Checker(pool)
    pool.send(game("new", "p1", id="again"))
    checker.check()
    kill(rig.leader(pool))
    pool.send(game("new", "p3"))
    checker.check()
    assert not pool.redis.hexists(pool.keys.players, "lost")


def test_a_batch_that_the_stream_has_lost_is_not_committed(rig, link, pool, remember):
    """It would put the position beyond the stream's end, which looks like a new stream."""
    rig.start()
    pool.send(game("a", "b"))
    rig.rest(pool)
    go_back, trap = remember(), link.hold(proxy.COMMIT)
    pool.send(game("lost", "b"))
    trap.wait()
    go_back()
    trap.release()
    logged(rig.daemon, "the stream does not hold this batch")
    pool.send(game("b", "c"))
    assert Checker(pool).check() == 2


def test_a_solve_of_a_lost_history_is_not_published(rig, link, pool, remember, tmp_path):
    flag = tmp_path / "stall"
    rig.start_daemon()
    rig.start_worker(patch=partial(sabotage.stall_while, flag))
    pool.send(game("a", "b"))
    rig.rest(pool)
    go_back = remember()
    flag.touch()
    pool.send(game("lost", "b"))
    wait_for(flag.read_text)
    between_jobs = link.hold(proxy.DEQUEUE).wait()
    go_back()
    for name in "c", "d":  # so that the ledger is longer than the replica again
        pool.send(game(name, "b"))
        wait_for(lambda: rig.meta(pool).position == pool.last)
    flag.unlink()
    between_jobs.release()
    assert Checker(pool).check() == 3
    assert not any(
        b"lost" in fields[b"ratings"] for _, fields in pool.redis.xrange(pool.keys.updates)
    )


def test_settings_that_lose_results_are_warned_of_at_start_up(rig, pool):
    pool.redis.config_set("maxmemory-policy", "allkeys-lru", "appendonly", "no")
    daemon = rig.start_daemon()
    logged(daemon, "leader")
    warnings = [line for line in daemon.log.read_text().splitlines() if "WARNING" in line]
    assert len(warnings) == 2
    assert "allkeys-lru" in warnings[0]
    assert "appendonly no" in warnings[1]


def test_a_newer_format_is_refused_untouched(rig, link, pool):
    rig.start()
    pool.send(game("a", "b"))
    rig.rest(pool)
    job = link.hold(proxy.BEGIN_JOB)
    pool.send(game("b", "c"))
    job.wait()
    batch = link.hold(proxy.COMMIT)
    pool.send(game("c", "d"))
    batch.wait()
    pool.redis.hset(pool.keys.meta, "format", 3)
    before = contents(pool)
    job.deliver()
    batch.deliver()
    starting = rig.start_daemon()
    assert starting.wait(60) == 1
    for process in rig.daemon, rig.worker, starting:
        logged(process, "upgrade ratingd")
    assert contents(pool) == before
