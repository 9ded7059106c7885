"""A pool that was created at run time, on a cluster, while daemons come and go."""

from concurrent.futures import ThreadPoolExecutor

from ratingd import Client
from tests import oracle, topologies
from tests.service.harness import Service, kill

PATIENCE = 120


def test_it_outlives_its_daemon_and_is_waited_for_meanwhile(
    start_server, redis_url, tmp_path, monkeypatch
):
    monkeypatch.setattr("ratingd.client.waiting._GRACE", 0.0)
    url = topologies.Cluster(start_server).url
    with Service(tmp_path, url, redis={"queue_url": redis_url}) as service:
        service.start()
        for name in "abc":  # on different nodes
            with Client(url, name) as client:
                assert client.create_pool({"model": "paper"}, timeout=PATIENCE).state == "open"
                client.wait(client.report("ann", "bo", 1, id="g"), PATIENCE)
                assert client.all_games("ann").games[0].id == "g"

        with Client(url, "c") as client, ThreadPoolExecutor(1) as thread:
            kill(service.daemon)
            service.redis.delete(service.pool("c").keys.lease)
            assert client.change_pool({"gamma": 3}, timeout=0).state == "waiting"
            waiting = thread.submit(client.wait, client.report("bo", "cy", 1), PATIENCE)
            service.start_daemon()
            waiting.result()
        expected = oracle.ratings([("ann", "bo", 1), ("bo", "cy", 1)], gamma=3)
        assert oracle.worst_gap(service.pool("c").wait(), expected) < 0.01
