"""A process that dies is replaced long before its lease ends, and one that lives is not.

The leases here outlast the tests' patience. benchmarks/faults.py --timings has the times.
"""

import time

import pytest

from ratingd.store.connection.presence import GRACE
from ratingd.store.keys import Keys
from ratingd.store.writing.leader import Leader
from tests import topologies
from tests.faults.checker import Checker
from tests.faults.feed import Producer, Source
from tests.faults.launcher import Rig, frozen, logged
from tests.servers import wait_for
from tests.service.harness import game, kill

LONG_LEASES = {"daemon": {"lease": 3600}, "worker": {"lease": 3600}}


def start_with_spares(rig):
    pool = rig.start().pool()
    pool.settle(game("a", "b"))
    logged(rig.start_daemon(), "standby")
    rig.start_worker()
    wait_for(lambda: rig.metric("ratingd_workers") == 2)
    return pool


@pytest.mark.parametrize("topology", ["Single", "Sentinel", "Cluster"])
def test_a_dead_daemon_and_a_dead_worker_are_replaced(start_server, redis_url, tmp_path, topology):
    url = getattr(topologies, topology)(start_server).url
    queue = {"queue_url": redis_url} if topology == "Cluster" else {}
    with Rig(tmp_path, url, redis=queue, **LONG_LEASES) as rig:
        pool = start_with_spares(rig)
        kill(rig.daemon)
        kill(rig.worker)
        pool.send(game("b", "c"))
        assert len(pool.wait(timeout=30)) == 3


def test_nothing_is_taken_from_a_process_that_is_busy_or_was_cut_off(rig, redis_server):
    rig.configure(**LONG_LEASES)
    checker = Checker(rig.pool())
    pool = start_with_spares(rig)
    producer = Producer({pool: Source(200, seed=1)}, rate=400)

    def outlast_the_grace():
        time.sleep(1.5 * GRACE)
        assert (rig.leader(pool), rig.worker_of(pool)) == (rig.daemon, rig.worker)

    with producer.running():
        with frozen(rig.daemon, rig.worker):
            outlast_the_grace()
        assert rig.redis.client_kill_filter(_type="pubsub") == 2 + 1  # workers, and the leader
        outlast_the_grace()
        # Only so far: a job that the restart cuts short drops its replica, as any failed job does.
        assert rig.metric("ratingd_replica_loads_total") == 1
        redis_server.restart()
        outlast_the_grace()
    checker.check(producer.acknowledged[pool])
    assert rig.daemon.log.read_text().count("loaded") == 1


def test_a_leader_that_may_not_subscribe_keeps_its_whole_lease(redis_server, redis):
    """Nor does one of the first release subscribe."""
    redis.execute_command("ACL SETUSER plain on nopass ~* resetchannels +@all")
    with redis_server.client() as plain:
        plain.connection_pool.connection_kwargs |= {"username": "plain", "password": "any"}
        assert Leader(plain, Keys("default"), "first").hold_lease(60)
    assert not Leader(redis, Keys("default"), "second").hold_lease(60)
    assert redis.ttl(Keys("default").lease) > 50
    assert redis.acl_log() == []


def test_a_worker_is_ready_while_it_can_be_given_jobs(rig, redis_server, tmp_path):
    ready = tmp_path / "ready"
    worker = rig.spawn("worker", "--ready-file", str(ready))
    wait_for(ready.exists)
    assert rig.redis.keys("ratingd:workers:*")
    redis_server.kill()
    wait_for(lambda: not ready.exists())
    logged(worker, "trying again")
    redis_server.start()
    wait_for(ready.exists)
    logged(worker, "the queue: recovered")
    worker.terminate()
    assert worker.wait(30) == 0 and not ready.exists()
    refused = rig.command("worker", "--ready-file", rig.config)
    assert "holds something" in refused.stderr and rig.config.read_text()
