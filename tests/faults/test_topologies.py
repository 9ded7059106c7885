"""The whole service over TLS with an ACL user, Sentinel and a cluster, and in groups."""

import json
import re

from redis import RedisError

from tests import topologies
from tests.faults.checker import Checker, order
from tests.faults.feed import Producer, Source
from tests.faults.launcher import Rig, frozen, logged
from tests.servers import wait_for
from tests.service.harness import game, kill


def test_over_tls_as_the_documented_acl_user(start_server, tmp_path, request):
    manual = (request.config.rootpath / "docs/reference/redis.md").read_text()
    rule = re.search(r"^ACL SETUSER ratingd .*", manual, re.MULTILINE)[0]
    tls = topologies.Tls(tmp_path / "tls")
    server = start_server(kind=topologies.Node, password="admin", tls=tls)
    login = {"user": "ratingd", "password": topologies.PASSWORD}
    url = topologies.url_of("rediss", [server], "/0", **login, **tls.options)
    with Rig(tmp_path, server.url, redis={"url": url}, daemon={"retention": 0}) as rig:
        rig.redis.execute_command(*rule.replace("PASSWORD", topologies.PASSWORD).split())
        pool, source = rig.pool(), Source(50, seed=1)
        checker = Checker(pool)
        rig.start()
        pool.settle(*source.take(300))
        kill(rig.worker)
        rig.start_worker()
        pool.send(*source.take(300), {"type": "forget", "player": "p1"})
        checker.check()
        wait_for(lambda: not pool.redis.xlen(pool.keys.results))
        assert rig.metric("ratingd_redis_up") == 1
        assert rig.redis.acl_log() == []
        assert "s3cr" not in rig.logs()


def test_a_sentinel_failover_under_load_ends_with_what_the_new_primary_holds(
    start_server, tmp_path
):
    sentinel = topologies.Sentinel(start_server, sentinels=3, password=topologies.PASSWORD)
    old, new = sentinel.servers
    with Rig(tmp_path, sentinel.url) as rig, old.client() as primary, new.client() as replica:
        pool = rig.start().pool()
        producer = Producer({pool: Source(300, seed=1, forgets=False)}, rate=200)
        sent = producer.acknowledged[pool]

        def rated_more():
            count = len(sent)
            wait_for(lambda: len(sent) > count + 20, 60)
            mark = order(sent[-1])
            wait_for(
                lambda: order(pool.status().get("rated_through", "0-0")) > mark,
                60,
                ignoring=RedisError,
            )

        with producer.running():
            rated_more()
            for watcher in sentinel.sentinels:
                wait_for(lambda watcher=watcher: sentinel._knows_everyone(watcher))
            assert sentinel.primary() is old
            with frozen(new.process):  # so that the failover loses results that are on the board
                primary.client_kill_filter(_type="replica")
                rated_more()
                old.kill()
            wait_for(lambda: sentinel.primary() is new, 90)
            rated_more()
        pool.redis = replica
        checker = Checker(pool)
        checker.check()
        assert set(sent) - checker.seen
        assert rig.daemon.poll() is rig.worker.poll() is None


def test_pools_on_three_shards_survive_a_slot_move_and_a_restart(start_server, redis_url, tmp_path):
    cluster = topologies.Cluster(start_server)
    names = {cluster.owner(f"{{pool{number}}}"): f"pool{number}" for number in range(20)}
    settings = {"redis": {"queue_url": redis_url}, "pools": {name: {} for name in names.values()}}
    with Rig(tmp_path, cluster.url, **settings) as rig:
        sources = {rig.pool(name): Source(50, seed) for seed, name in enumerate(names.values())}
        checkers, producer = [*map(Checker, sources)], Producer(sources, rate=100)
        rig.start()
        for pool, source in sources.items():
            pool.settle(*source.take(100))
        with producer.running():
            cluster.move(checkers[0].pool.keys.results)
            node = cluster.owner(checkers[1].pool.keys.results)
            node.kill()
            node.start()
            cluster.wait_until_ready()
        for checker in checkers:
            wait_for(lambda c=checker: c.pool.send(game("a", "b")), ignoring=RedisError)
            checker.check(producer.acknowledged[checker.pool])
        assert len(checkers) == 3
        assert rig.metric("ratingd_workers") is not None


def test_a_daemon_that_starts_while_a_shard_is_down_serves_the_others(
    start_server, redis_url, tmp_path
):
    cluster = topologies.Cluster(start_server)
    names = {cluster.owner(f"{{pool{number}}}"): f"pool{number}" for number in range(20)}
    settings = {"redis": {"queue_url": redis_url}, "pools": {name: {} for name in names.values()}}
    down, *others = cluster.servers
    for server in others:
        with server.client() as client:
            client.config_set("cluster-require-full-coverage", "no")
    down.kill()
    with Rig(tmp_path, cluster.url, **settings) as rig:
        rig.start()
        for server in others:
            assert len(rig.pool(names[server]).settle(game("a", "b"))) == 2
        wait_for(lambda: json.loads(rig.get("/readyz"))["ready"], ignoring=OSError)
        wait_for(lambda: (rig.metric("ratingd_games"), rig.metric("ratingd_redis_up")) == (2, 0))
        assert json.loads(rig.get(f"/v1/pools/{names[others[0]]}/board"))["ranked"] == 2
        states = {row["pool"]: row["state"] for row in json.loads(rig.get("/v1/pools"))["pools"]}
        assert [states[names[s]] for s in cluster.servers] == ["unreadable", "settled", "settled"]
        errors = [line for line in rig.daemon.log.read_text().splitlines() if "ERROR" in line]
        assert not [line for line in errors if any(f"{names[s]}:" in line for s in others)]
        with others[0].client() as server:
            assert "cmdstat_command|getkeys" not in server.info("commandstats")
        down.start()
        cluster.wait_until_ready()
        assert len(rig.pool(names[down]).settle(game("a", "b"))) == 2


def test_batches_go_on_while_the_queue_is_down(start_server, redis_url, tmp_path):
    queue = start_server("--appendonly", "no")
    with Rig(tmp_path, redis_url, redis={"queue_url": queue.url}) as rig:
        pool = rig.start().pool()
        pool.settle(game("a", "b"))
        queue.kill()
        for name in "c", "d":
            pool.send(game(name, "b"))
            wait_for(lambda: rig.meta(pool).position == pool.last)
        logged(rig.daemon, "could not enqueue")
        queue.start()  # empty
        assert Checker(pool).check() == 3


def test_pools_are_divided_among_daemons_and_worker_groups(redis_url, tmp_path):
    pools = {name: {} for name in ("east1", "east2", "west")}

    def host(group):
        (tmp_path / group).mkdir()
        return Rig(tmp_path / group, redis_url, pools=pools, worker={"group": group, "lease": 60})

    with host("east") as east, host("west") as west:
        workers = {east.start_worker(), east.start_worker()}
        wait_for(lambda: east.redis.zcard("ratingd:workers:east:2") == 2)
        daemon = east.start_daemon("--pool", "east1", "--pool", "east2")
        west.start_daemon("--pool", "west")
        waiting = west.pool("west")
        waiting.send(game("a", "b"))
        wait_for(lambda: west.meta(waiting).checkpoint)
        served = [east.pool("east1"), east.pool("east2")]
        for pool in served:
            assert len(pool.settle(game("a", "b"))) == 2
            assert east.leader(pool) is daemon
        assert {*map(east.worker_of, served)} == workers
        assert not waiting.board()
        worker = west.start_worker()
        assert len(waiting.wait()) == 2
        assert west.worker_of(waiting) is worker
        assert east.metric("ratingd_leader", pool="west") is None
