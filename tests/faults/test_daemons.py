"""Daemons that are killed, frozen, stopped or replaced."""

import signal

from tests.faults import proxy
from tests.faults.checker import Checker, contents
from tests.faults.feed import Source
from tests.faults.launcher import frozen, logged
from tests.servers import wait_for
from tests.service.harness import game, kill


def test_a_kill_of_either_process_in_mid_stream_changes_nothing(rig, link, pool):
    rig.configure(daemon={"batch_size": 100})
    source, checker = Source(100, seed=1), Checker(pool)
    rig.start()
    pool.settle(*source.take(300))
    for role, marker in ("daemon", proxy.COMMIT), ("worker", proxy.PUBLISH):
        trap = link.hold(marker)
        pool.send(*source.take(1000))
        trap.wait()
        kill(getattr(rig, role))
        trap.deliver()
        if role == "daemon":
            assert rig.meta(pool).position != pool.last
        getattr(rig, f"start_{role}")()
        checker.check()


def test_a_daemon_frozen_past_its_lease_writes_nothing(rig, link, pool):
    rig.configure(daemon={"lease": 1})
    checker = Checker(pool)
    rig.start()
    pool.send(game("a", "b"))
    rig.rest(pool)
    trap = link.hold(proxy.COMMIT)
    pool.send(game("b", "c"))
    trap.wait()
    with frozen(rig.daemon):
        wait_for(lambda: not pool.redis.exists(pool.keys.lease, pool.keys.watched))
        before = contents(pool)
        trap.deliver()  # it follows from the ledger, so only the lease stands in its way
        assert contents(pool) == before
        rig.configure(daemon={"lease": 60})
        successor = rig.start_daemon()
        pool.send(game("c", "d"))
        rig.rest(pool)
        before = contents(pool, pool.keys.job)
    logged(rig.daemon, "standby")
    assert contents(pool, pool.keys.job) == before
    assert rig.metric("ratingd_leader", rig.daemon.port) == 0
    assert rig.metric("ratingd_leader", successor.port) == 1
    assert checker.check() == 3


def test_a_standby_that_lost_a_reply_takes_over_with_every_id(rig, link, pool):
    rig.configure(daemon={"lease": 60})
    checker, first = Checker(pool), rig.start_daemon()
    pool.send(game("a", "b"))
    wait_for(lambda: rig.meta(pool).position == pool.last)
    standby = rig.start_daemon()
    logged(standby, "standby")
    trap = link.lose_reply(proxy.READ_NAMES)
    pool.send(game("c", "d"))
    trap.wait().deliver()
    logged(standby, "recovered")
    first.send_signal(signal.SIGTERM)
    assert first.wait(30) == 0
    rig.start_worker()
    pool.send(game("e", "c"))
    assert checker.check() == 3
    assert standby.log.read_text().count("loaded") == 1


def test_sigterm_finishes_the_batch_and_hands_the_lease_on(rig, link, pool):
    rig.configure(daemon={"lease": 60}, worker={"lease": 60})
    rig.start()
    pool.settle(game("a", "b"))
    trap = link.hold(proxy.COMMIT)
    pool.send(game("b", "c"))
    trap.wait()
    rig.daemon.send_signal(signal.SIGTERM)
    trap.release()
    assert rig.daemon.wait(30) == 0
    assert rig.meta(pool).position == pool.last
    assert not pool.redis.exists(pool.keys.lease)
    rig.worker.send_signal(signal.SIGTERM)
    assert rig.worker.wait(30) == 0
    assert not pool.redis.keys("rq:queue*") + pool.redis.keys("ratingd:workers:*")


def test_sigterm_does_not_wait_for_a_frozen_server(rig, redis_server):
    """Each pool's lease, given up in turn, would take a timeout of 5 s."""
    rig.configure(pools={f"pool{number}": {} for number in range(20)})
    rig.start()
    rig.pool("pool19").settle(game("a", "b"))
    with frozen(redis_server.process):
        processes = [rig.daemon, rig.worker, starting := rig.start_daemon()]
        logged(starting, "listening")
        for process in processes:
            process.send_signal(signal.SIGTERM)
        assert [process.wait(30) for process in processes] == [0, 0, 0]
