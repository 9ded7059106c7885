"""Sending when Redis fails, and on a cluster."""

import select
import socket
import threading
from contextlib import suppress

import pytest

from ratingd import AsyncClient, Client
from ratingd.client import NotRated, Unconfirmed
from ratingd.store.connection.connect import connect
from ratingd.store.reading.status import find_pools
from tests.loops import finish
from tests.topologies import Cluster

RESULTS = "ratingd:{default}:results"


@pytest.fixture
def loses_a_reply(redis_server):
    """The URL of a relay that passes the first XADD on, and hangs up in the place of its reply."""
    listener = socket.create_server(("127.0.0.1", 0))

    def relay():
        lost = False
        with suppress(OSError):
            while True:
                near, _ = listener.accept()
                with near, socket.create_connection(("127.0.0.1", redis_server.port)) as far:
                    while ready := select.select([near, far], [], [])[0]:
                        data = ready[0].recv(65536)
                        (far if ready[0] is near else near).sendall(data)
                        if b"XADD" in data and not lost:
                            lost = bool(far.recv(65536))
                            break
                        if not data:
                            break

    threading.Thread(target=relay, daemon=True).start()
    with listener:
        yield f"redis://127.0.0.1:{listener.getsockname()[1]}"


def test_a_lost_reply_is_retried_with_the_same_id(loses_a_reply, redis):
    with Client(loses_a_reply) as client:
        receipt = client.report("ann", "bo", 1)
    (_, first), (entry, second) = redis.xrange(RESULTS)
    assert (first, first[b"id"].decode(), entry.decode()) == (second, receipt.id, receipt.entry)


@pytest.mark.parametrize("action", ["void", "ban", "unban", "forget"])
def test_every_kind_of_message_is_retried_with_the_same_id(loses_a_reply, redis, action):
    with Client(loses_a_reply) as client:
        assert getattr(client, action)("ann").id is None
        getattr(client, action)("ann")
    first, retry, another = (fields[b"id"] for _, fields in redis.xrange(RESULTS))
    assert first == retry != another


def test_unconfirmed_games_can_be_sent_again_with_their_ids(redis_server, redis):
    with Client(redis_server.url) as client:
        redis_server.kill()
        with pytest.raises(Unconfirmed, match="2 of 2 messages") as caught:
            client.report_many(
                [("ann", "bo"), {"teams": [["a", "b"], ["c"]], "ranks": [2, 1], "time": 0}]
            )
        redis_server.start()
        client.report_many(caught.value.messages)
        sent = [
            {k.decode(): v.decode() for k, v in fields.items()}
            for _, fields in redis.xrange(RESULTS)
        ]
        assert sent == caught.value.messages
        assert len({fields["id"] for fields in sent}) == 2

        redis.config_set("maxmemory", 1)
        with pytest.raises(Unconfirmed, match="maxmemory"):
            client.ban("ann")
        assert client.board().players == []  # a full server still reads


def test_both_clients_work_on_a_cluster(start_server):
    url = Cluster(start_server).url

    async def use(pool):
        async with AsyncClient(url, pool) as client:
            with pytest.raises(NotRated):
                await client.wait(await client.report_many([("a", "b")] * 2), 0.01)
            return (await client.board()).ranked, (await anext(client.updates())).version

    for pool in "abc":  # on different nodes
        with Client(url, pool) as client:
            with pytest.raises(NotRated):
                client.wait(client.report("a", "b", 1), 0.01)
            assert client.history("a") is client.around("a") is None
        assert finish(use(pool)) == (0, 0)
    with connect(url) as redis:
        assert find_pools(redis) == set("abc")
