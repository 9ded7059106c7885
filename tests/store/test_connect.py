"""Every kind of URL gives a client that behaves the same, checked on real servers."""

import asyncio
import inspect
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest
import redis

from ratingd.errors import InputError
from ratingd.store.connection import durability
from ratingd.store.connection.connect import connect, connect_async
from tests.servers import free_port, wait_for
from tests.topologies import PASSWORD, Cluster, Node, Sentinel, Single, Tls, url_of


class Client:
    """Drives either kind of client from plain code: `run(lambda c: c.get("k"))`."""

    def __init__(self, opener, url):
        self.loop = asyncio.new_event_loop()
        self.redis = opener(url)

    def __call__(self, action):
        reply = action(self.redis)
        return self.loop.run_until_complete(reply) if inspect.isawaitable(reply) else reply

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self(lambda c: c.aclose() if hasattr(c, "aclose") else c.close())
        self.loop.close()


OPENERS = [connect, connect_async]
each_opener = pytest.mark.parametrize("opener", OPENERS)


def check_commands(run, tag):
    """What the service uses: scripts, pipelines and blocking reads, within one slot."""
    stream, count = f"{{{tag}}}:stream", f"{{{tag}}}:count"
    script = run.redis.register_script("return {redis.call('INCR', KEYS[1]), #KEYS, ARGV[1]}")
    assert run(lambda c: script([count, stream], ["é"])) == [1, 2, "é".encode()]
    pipeline = run.redis.pipeline(transaction=False).xadd(stream, {"a": "b"}, id="1-1").incr(count)
    run(lambda c: script([count], ["x"], client=pipeline))
    assert run(lambda c: pipeline.execute()) == [b"1-1", 2, [3, 1, b"x"]]
    assert run(lambda c: c.pipeline().incr(count).xlen(stream).execute()) == [4, 1]
    entries = [[stream.encode(), [(b"1-1", {b"a": b"b"})]]]
    assert run(lambda c: c.xread({stream: 0}, block=10)) == entries
    assert run(lambda c: c.xread({stream: "$"}, block=10)) == []
    with pytest.raises(redis.ResponseError, match="WRONGTYPE"):
        run(lambda c: c.pipeline(transaction=False).incr(stream).execute())


def check_nothing_is_resent(run, topology, tag):
    """Cut the connection while a command waits. One sent again would return None instead."""
    key, count = f"{{{tag}}}:never", f"{{{tag}}}:sent"

    def cut():
        with topology.owner(key).client() as admin:
            blocked = wait_for(lambda: [c for c in admin.client_list() if "b" in c["flags"]])
            admin.client_kill_filter(_id=blocked[0]["id"])

    for action in (
        lambda c: c.blpop([key], 4),
        lambda c: c.pipeline(transaction=False).incr(count).blpop([key], 4).execute(),
    ):
        with ThreadPoolExecutor() as threads, pytest.raises(redis.ConnectionError):
            threads.submit(cut)
            run(action)
    assert run(lambda c: c.get(count)) == b"1"


@pytest.mark.parametrize("secure", [False, True], ids=["plain", "tls-and-password"])
@pytest.mark.parametrize("kind", [Single, Sentinel, Cluster])
def test_every_topology_behaves_alike(kind, secure, start_server, tmp_path):
    security = {"password": PASSWORD, "tls": Tls(tmp_path)} if secure else {}
    if secure and kind is Sentinel:
        security["sentinel_password"] = "another"
    topology = kind(start_server, **security)
    for opener in OPENERS:
        with Client(opener, topology.url) as run:
            for tag in "abc":  # one on each node of the cluster
                check_commands(run, f"{tag}}}{{{opener.__name__}")
            check_nothing_is_resent(run, topology, opener.__name__)
        if secure:
            wrong = topology.url.replace("s3cr", "wrong")
            with Client(opener, wrong) as run, pytest.raises(redis.AuthenticationError):
                run(lambda c: c.get("k"))
    with connect(topology.url) as client:
        assert durability.warnings(client) == []
        assert len(list(client.scan_iter("*:stream"))) == 6


@each_opener
def test_a_url_cannot_change_the_shape_of_replies(opener, redis_server):
    options = "?protocol=3&decode_responses=true&legacy_responses=false&retry_on_timeout=true"
    with Client(opener, redis_server.url + options) as run:
        check_commands(run, "a")


@each_opener
def test_the_database_number_is_used(opener, redis_server):
    with Client(opener, url_of("redis", [redis_server], "/3")) as run:
        run(lambda c: c.set("k", 1))
    assert list(redis_server.client().info("keyspace")) == ["db3"]


@each_opener
def test_a_unix_socket(opener, start_server):
    with tempfile.TemporaryDirectory() as folder:  # pytest's folders are too long for a socket
        start_server("--unixsocket", f"{folder}/s", "--requirepass", "pw")
        with Client(opener, f"unix://:pw@{folder}/s?db=2") as run:
            assert run(lambda c: c.client_info())["db"] == 2


@each_opener
def test_an_acl_user(opener, start_server):
    server = start_server("--requirepass", "root")
    admin = connect(url_of("redis", [server], password="root"))
    admin.execute_command("ACL SETUSER", "rater", "on", f">{PASSWORD}", "~ratingd:*", "+@all")
    with Client(opener, url_of("redis", [server], user="rater", password=PASSWORD)) as run:
        assert run(lambda c: c.incr("ratingd:x")) == 1
        with pytest.raises(redis.exceptions.NoPermissionError):
            run(lambda c: c.get("other"))


@each_opener
def test_tls_checks_the_certificate_unless_told_not_to(opener, start_server, tmp_path):
    tls = Tls(tmp_path)
    server = start_server("--tls-auth-clients", "no", kind=Node, tls=tls)

    def ping(host, **options):
        with Client(
            opener, url_of("rediss", [server], **options).replace("127.0.0.1", host)
        ) as run:
            return run(lambda c: c.ping())

    assert ping("127.0.0.1", ssl_ca_certs=tls.ca)
    assert ping("127.0.0.1", ssl_cert_reqs="none")
    assert ping("localhost", ssl_ca_certs=tls.ca, ssl_check_hostname="false")
    with pytest.raises(redis.ConnectionError):
        ping("127.0.0.1")
    with pytest.raises(redis.ConnectionError):
        ping("localhost", ssl_ca_certs=tls.ca)
    with pytest.raises(InputError, match="ssl_ca_certs is not a file"):
        ping("127.0.0.1", ssl_ca_certs=tmp_path / "absent")


@each_opener
@pytest.mark.parametrize("url", ["redis://{}", "redis+sentinel://{}/name", "redis+cluster://{}"])
def test_a_server_that_is_down_fails_commands_and_not_connect(opener, url):
    with Client(opener, url.format(f":hunter2@127.0.0.1:{free_port()}")) as run:
        for action in (lambda c: c.get("k"), lambda c: c.pipeline(False).get("k").execute()):
            with pytest.raises(redis.ConnectionError) as raised:
                run(action)
            assert "hunter2" not in str(raised.value)


def test_a_frozen_server_times_out(redis_server):
    client = redis_server.client(timeout=0.1)
    redis_server.freeze()
    with pytest.raises(redis.TimeoutError):
        client.ping()


def test_clients_follow_a_sentinel_failover(start_server):
    topology = Sentinel(start_server)
    dead_first = topology.url.replace("://", f"://127.0.0.1:{free_port()},")
    with Client(connect, dead_first) as sync, Client(connect_async, dead_first) as other:
        for run in (sync, other):
            run(lambda c: c.incr("before"))
        wait_for(lambda: topology.servers[1].client().get("before") == b"2")
        promoted = topology.fail_over()
        for run in (sync, other):
            wait_for(lambda run=run: run(lambda c: c.incr("before")), ignoring=redis.RedisError)
    assert promoted.client().get("before") == b"4"


def test_clients_follow_a_moving_slot_and_a_cluster_restart(start_server):
    topology = Cluster(start_server)
    with Client(connect, topology.url) as sync, Client(connect_async, topology.url) as other:
        counts = []

        def count(runs=(sync, other)):
            for run in runs:
                counts.extend(run(lambda c: c.pipeline(False).incr("k").incr("k").execute()))
                counts.append(run(lambda c: c.incr("k")))

        count()
        topology.move("k", midway=count)
        count()
        for server in topology.servers:
            server.kill()
        for run in (sync, other, sync, other):
            with pytest.raises(redis.ConnectionError):
                count([run])
        for server in topology.servers:
            server.start()
        topology.wait_until_ready()
        for run in (sync, other):
            wait_for(lambda run=run: run(lambda c: c.get("k")), ignoring=redis.RedisError)
        count()
    assert counts == list(range(1, 25))
