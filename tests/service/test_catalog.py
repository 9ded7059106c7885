"""Pools that are created, changed and closed while two daemons run."""

import asyncio
import json
import os
import signal
import time
from functools import partial
from pathlib import Path

import pytest

from ratingd import AsyncClient, Client, InputError
from ratingd.client import NotRated, NotServed, PoolConflict, UnknownPool
from ratingd.store.reading.status import read_status
from tests import oracle
from tests.loops import finish
from tests.servers import wait_for
from tests.service import operating
from tests.service.harness import game
from tests.web.site import WRITE_TOKEN, WebPool, bearer, failure

SETTINGS = {"http": {"write_token": WRITE_TOKEN}, "pools": {"filed": {}}}
PAPER = {"model": "paper", "ladder": None}
PAIRS = [("ann", "bo", 1), ("bo", "cy", 1), ("ann", "cy", 0.5)]
GAMES = [game(*pair) for pair in PAIRS]
PATIENCE = 120


@pytest.fixture(scope="module")
def sites(shared):
    """The HTTP API of each of two daemons, with the write token."""
    ports = shared.port, shared.start_daemon().port
    pools = [WebPool(shared, "filed", port=port, token=WRITE_TOKEN).ready() for port in ports]
    for pool in pools:
        pool.http.base_url = pool.site
    yield [pool.http for pool in pools]
    for pool in pools:
        pool.http.close()


@pytest.fixture
def client(shared, sites, request):
    """Of a pool that is named after the test, and has not been created."""
    with Client(shared.url, request.node.name[5:60]) as client:
        client.name = request.node.name[5:60]
        yield client


def roles(sites, pool):
    return sorted(site.get("/readyz").json()["pools"].get(pool, "absent") for site in sites)


def test_a_pool_lives_its_whole_life_over_http_on_both_daemons(shared, sites):
    first, second = sites
    created = first.post("/v1/pools", json={"pool": "web", "settings": PAPER, "colour": "red"})
    assert (created.status_code, created.json()["unknown_fields"]) == (201, ["colour"])
    assert second.post("/v1/pools/web/games", json=GAMES).status_code == 202
    pool = shared.pool("web")
    assert oracle.worst_gap(pool.wait(), oracle.ratings(PAIRS)) < 0.01
    wait_for(lambda: roles(sites, "web") == ["leader", "standby"])
    for site in sites:
        assert "web" in [status["pool"] for status in site.get("/v1/pools").json()["pools"]]
        assert 'ratingd_games{pool="web"} 3.0' in site.get("/metrics").text

    assert second.patch("/v1/pools/web", json={"settings": {"gamma": 4}}).status_code == 200
    expected = oracle.ratings(PAIRS, gamma=4)
    wait_for(lambda: oracle.worst_gap(pool.board(), expected) < 0.01)

    assert first.delete("/v1/pools/web").json()["state"] in ("closing", "closed")
    wait_for(lambda: roles(sites, "web") == ["absent", "absent"])
    for site in sites:
        assert 'pool="web"' not in site.get("/metrics").text
        assert site.get("/v1/pools/web/board").json()["ranked"] == 3
        assert failure(site.post("/v1/pools/web/games", json=GAMES))[:2] == (409, "pool_closed")
        assert failure(site.get("/v1/pools/web/games"))[:2] == (409, "pool_closed")
    listed = {entry["pool"]: entry for entry in second.get("/v1/catalog").json()["pools"]}
    assert (listed["web"]["state"], listed["web"]["settings"]) == ("closed", PAPER | {"gamma": 4})
    assert listed["filed"]["origin"] == "config"

    assert first.post("/v1/pools/web/reopen").status_code == 200
    assert second.post("/v1/pools/web/games", json=GAMES[0]).status_code == 202
    assert (
        oracle.worst_gap(shared.pool("web").wait(), oracle.ratings([*PAIRS, PAIRS[0]], gamma=4))
        < 0.01
    )


@pytest.mark.parametrize(
    ("method", "path", "body", "status", "cause"),
    [
        ("POST", "pools", {"pool": "a}b"}, 400, "pool: must be 1 to 64"),
        ("POST", "pools", {"pool": "x", "settings": {"drfit": 1}}, 400, "did you mean drift?"),
        ("POST", "pools", {"pool": "x", "group": ""}, 400, "group: must be"),
        ("POST", "pools", {"pool": "filed"}, 409, "belongs to the config"),
        ("PATCH", "pools/filed", {"settings": {"gamma": 2}}, 409, "belongs to the config"),
        ("DELETE", "pools/filed", None, 409, "belongs to the config"),
        ("DELETE", "pools/x", None, 404, "no pool x has been created"),
    ],
)
def test_a_wrong_request_is_refused(sites, method, path, body, status, cause):
    found, _, text = failure(sites[0].request(method, f"/v1/{path}", json=body))
    assert found == status and cause in text
    unsigned = sites[0].request(method, f"/v1/{path}", json=body, headers=bearer("wrong"))
    assert unsigned.status_code == 401


def test_a_new_pool_is_dynamic_with_a_ladder_and_checks_details(client, sites):
    assert client.create_pool(timeout=PATIENCE).settings == {"model": "dynamic", "ladder": {}}
    sent = client.report("ann", "bo", 1, scores=[21, 15], handicap=30, shares=[[1], [0.5]])
    (change,) = client.wait(sent, PATIENCE)
    assert change.players["ann"].change > 0 > change.players["bo"].change
    for name, value in ("scores", [1]), ("handicap", 1e5), ("shares", "half"):
        refused = sites[0].post(f"/v1/pools/{client.name}/games", json=GAMES[0] | {name: value})
        assert failure(refused)[0] == 400 and failure(refused)[2].startswith(f"{name}: ")


def test_creating_again_is_harmless_only_with_the_same_settings(shared, client):
    with pytest.raises(UnknownPool):
        client.change_pool({"gamma": 2})
    first = client.create_pool(PAPER, timeout=PATIENCE)
    assert first.state == "open" and client.create_pool(PAPER) == first
    with pytest.raises(PoolConflict, match="other settings"):
        client.create_pool()
    with pytest.raises(InputError, match="drift: is a setting of the dynamic model"):
        client.change_pool({"drift": 5})
    assert first in client.pools()
    with Client(shared.url, "filed") as other, pytest.raises(PoolConflict, match="config"):
        other.create_pool()


def test_closing_first_rates_all_that_was_sent_and_keeps_what_comes_later(shared, client):
    client.create_pool(PAPER, timeout=PATIENCE)
    os.kill(shared.worker.pid, signal.SIGSTOP)
    try:
        client.report_many(PAIRS)
        assert client.close_pool(timeout=0.6).state == "closing"
    finally:
        os.kill(shared.worker.pid, signal.SIGCONT)
    assert client.close_pool(timeout=PATIENCE).state == "closed"
    assert oracle.worst_gap(shared.pool(client.name).board(), oracle.ratings(PAIRS)) < 0.01
    wait_for(lambda: not shared.redis.exists(shared.pool(client.name).keys.lease))


def test_the_status_of_a_closed_pool_is_closed(shared, client, monkeypatch):
    monkeypatch.setattr("ratingd.store.reading.status.STALE_AFTER", 0)
    pool = shared.pool(client.name)
    client.create_pool(PAPER, timeout=PATIENCE)
    client.close_pool(timeout=PATIENCE)
    assert read_status(shared.redis, pool.keys).state == "closed"
    client.report("ann", "bo", 1)
    status = read_status(shared.redis, pool.keys)
    assert (status.state, status.lag) == ("closed", 1) and "pool reopen" in status.reason


def test_the_scale_changes_only_until_somebody_has_points(shared, client):
    client.create_pool({"model": "paper"}, timeout=PATIENCE)
    client.change_pool({"scale": {"base": 1000}}, timeout=PATIENCE)
    client.wait(client.report("ann", "bo", 1), PATIENCE)
    for ladder in {}, None:  # one that is off keeps its points
        client.change_pool({"ladder": ladder, "scale": {"points": 400}}, timeout=PATIENCE)
        for change in {"settings": {"scale": {"points": 100}}}, {"reset": ["scale"]}:
            with pytest.raises(PoolConflict, match=r"scale\.base 1000 .*ratingd season"):
                client.change_pool(**change)
    assert "ratingd season" not in shared.logs()


def test_a_daemon_warns_when_its_config_leaves_points_on_another_scale(service):
    service.configure(pools={"default": {"ladder": {}}, "plain": {}})
    service.start()
    for name in "default", "plain":
        service.pool(name).settle(GAMES[0])
    service.daemon.terminate()
    service.daemon.wait()
    scale = {"scale": {"base": 0, "points": 100}}
    service.configure(pools={"default": {"ladder": {}} | scale, "plain": scale})
    service.start_daemon()
    for name in "default", "plain":
        service.pool(name).settle(GAMES[1])
    assert service.logs().count("ratingd season") == 1
    assert "scale.base 1500 and scale.points 400" in service.logs()


def test_a_waiter_is_told_that_nobody_serves_the_pool(shared, sites, monkeypatch):
    monkeypatch.setattr("ratingd.client.waiting._GRACE", 0.1)

    async def main():
        async with AsyncClient(shared.url, "mistyped") as client:
            sent, began = await client.report("ann", "bo", 1), time.monotonic()
            with pytest.raises(NotServed, match="no such pool"):
                await client.wait(sent, PATIENCE)
            await client.create_pool(PAPER, timeout=PATIENCE)
            await client.wait(sent, PATIENCE)
            await client.close_pool(timeout=PATIENCE)
            await asyncio.to_thread(wait_for, lambda: roles(sites, "mistyped") == ["absent"] * 2)
            sent = await client.report("ann", "bo", 1)
            with pytest.raises(NotRated, match="is closed"):
                await client.wait(sent, PATIENCE)
            await client.reopen_pool(timeout=PATIENCE)
            await client.wait(sent, PATIENCE)
            assert (await client.player("ann")).wins == 2
            assert time.monotonic() - began < PATIENCE

    finish(main())


def test_a_pool_of_another_group_is_waited_for_until_its_daemon_comes(
    shared, client, sites, monkeypatch
):
    monkeypatch.setattr("ratingd.client.waiting._GRACE", 0.0)
    assert client.create_pool(PAPER, group="eu", timeout=0.5).state == "waiting"
    assert client.name in shared.command("status").stdout
    sent, began = client.report("ann", "bo", 1), time.monotonic()
    with pytest.raises(NotServed, match="no daemon that has it is running"):
        client.wait(sent, 0.4)
    assert time.monotonic() - began >= 0.4 and roles(sites, client.name) == ["absent"] * 2
    daemon = shared.start_daemon("--pool", client.name)
    client.wait(sent, PATIENCE)
    assert list(json.loads(shared.get("/readyz", daemon.port))["pools"]) == [client.name]
    daemon.terminate()
    assert daemon.wait(30) == 0


def test_closed_pools_leave_no_threads_or_subscriptions(shared, sites):
    def threads():
        return len(list(Path(f"/proc/{shared.daemon.pid}/task").iterdir()))

    def subscriptions():
        return len(shared.redis.client_list("pubsub"))

    clients = [Client(shared.url, f"brief-{n}") for n in range(8)]
    before = threads(), subscriptions()
    for step, state in (
        (partial(Client.create_pool, settings=PAPER), "open"),
        (Client.close_pool, "closed"),
    ):
        for timeout in 0, PATIENCE:
            states = {step(client, timeout=timeout).state for client in clients}
        assert states == {state}
        assert state == "closed" or wait_for(lambda: threads() >= before[0] + len(clients))
    wait_for(lambda: threads() <= before[0] + 2 and subscriptions() <= before[1])
    assert all(site.get("/healthz").is_success for site in sites)
    for client in clients:
        client.close()


def test_the_commands(shared, sites, tmp_path):
    def run(*words):
        done = shared.command(*words)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    (tmp_path / "pool.yaml").write_text("model: paper\nhalf_life: 2w\n")
    run("pool", "create", "cli", "eligibility.min_games=2", "--settings", tmp_path / "pool.yaml")
    run("pool", "change", "cli", "ladder=null", "gamma=2", "--reset", "half_life")
    listed = json.loads(run("pool", "list", "--format", "json"))["pools"]
    settings = PAPER | {"gamma": 2, "eligibility": {"min_games": 2}}
    assert [entry["settings"] for entry in listed if entry["pool"] == "cli"] == [settings]
    (tmp_path / "games.csv").write_text("a,b,result\nann,bo,1\nbo,cy,1\nann,cy,0.5\n")
    run("import", tmp_path / "games.csv", "--pool", "cli")
    assert oracle.worst_gap(shared.pool("cli").wait(), oracle.ratings(PAIRS, gamma=2)) < 0.01
    assert "ann" in run("top", "--pool", "cli") and "agrees" in run("verify", "--pool", "cli")
    assert "is closed" in run("pool", "close", "cli")
    assert "closed" in run("pool", "list")
    run("pool", "create", "next", "model=paper")
    run("season", "cli", "next")
    assert list(shared.pool("next").wait()) == ["ann", "bo", "cy"]
    refused = shared.command("pool", "create", "other", "drift")
    assert refused.returncode == 1 and "like drift=60" in refused.stderr


def test_a_created_pool_that_cannot_load_leaves_the_daemons_ready(shared, client, sites):
    shared.redis.hset(shared.pool(client.name).keys.meta, "seq", 5)  # batches that are missing
    client.create_pool(PAPER, timeout=0)
    wait_for(lambda: roles(sites, client.name) == ["starting"] * 2)
    assert all(site.get("/readyz").is_success for site in sites)


def test_the_command_waits_longer_only_for_a_pool_that_a_daemon_is_loading(
    shared, client, monkeypatch
):
    monkeypatch.setattr("ratingd_cli.commands.pool._NOTICE_AFTER", 0.1)
    monkeypatch.setattr("ratingd_cli.commands.pool._TIMEOUT", 0)
    output = operating.run(shared, "pool", "create", "elsewhere", "--group", "asia", status=1)
    assert "no daemon leads it" in output and "loading" not in output

    lease = shared.pool(client.name).keys.lease
    shared.redis.set(lease, "a daemon that is slow to let go")
    client.create_pool(PAPER, timeout=0)
    wait_for(lambda: shared.redis.zscore("ratingd:{:pools}:served", client.name))
    monkeypatch.setattr("typer.echo", lambda *_, **__: shared.redis.delete(lease))  # the notice
    operating.run(shared, "pool", "create", client.name, "model=paper", "ladder=null")


def test_a_backup_brings_the_definition_back(shared, client, tmp_path):
    created = client.create_pool(PAPER | {"gamma": 3}, timeout=PATIENCE)
    client.wait(client.report_many(PAIRS), PATIENCE)
    assert shared.command("backup", tmp_path / "open", "--pool", client.name).returncode == 0
    client.change_pool({"gamma": 9}, timeout=PATIENCE)
    client.close_pool(timeout=PATIENCE)
    assert shared.command("backup", tmp_path / "closed", "--pool", client.name).returncode == 0

    def entry(name, state):
        return wait_for(lambda: [e for e in client.pools() if (e.pool, e.state) == (name, state)])[
            0
        ]

    done = shared.command("restore", tmp_path / "closed", "--pool", "archived")
    assert "It is closed" in done.stdout, done.stderr
    assert entry("archived", "closed").settings["gamma"] == 9
    assert shared.pool("archived").status()["games"] == "3"

    done = shared.command("restore", tmp_path / "open", "--overwrite")
    assert done.returncode == 0, done.stderr
    assert entry(client.name, "open") == created
    client.report("ann", "bo", 1)
    expected = oracle.ratings([*PAIRS, PAIRS[0]], gamma=3)
    assert oracle.worst_gap(shared.pool(client.name).wait(), expected) < 0.01
