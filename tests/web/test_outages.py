"""A private site with no writes, as its parts come and go."""

from contextlib import ExitStack

import httpx
import pytest
from prometheus_client import CollectorRegistry

from ratingd import Client
from ratingd.config.schema import Config, HttpConfig
from ratingd_daemon.fleet import Fleet
from ratingd_daemon.web.app import Daemon, create_app
from ratingd_daemon.web.server import HttpServer
from tests.servers import Server, wait_for
from tests.service.harness import Service, game, kill
from tests.web.site import READ_TOKEN, WRITE_TOKEN, bearer, failure, names


@pytest.fixture(scope="module")
def private(tmp_path_factory):
    """A daemon and no worker."""
    server = Server(tmp_path_factory.mktemp("redis"), "--appendfsync", "no")
    server.start()
    http = {"read_token": READ_TOKEN, "max_event_streams": 2}
    pools = {"default": {}, "stale": {}}
    try:
        with Service(
            tmp_path_factory.mktemp("private"), server.url, http=http, pools=pools
        ) as service:
            service.server, service.daemon = server, service.start_daemon()
            yield service
    finally:
        server.kill()


def test_reads_need_the_token_and_writes_are_off(private, open_pool):
    pool, stranger = open_pool(private, token=READ_TOKEN), open_pool(private)
    paths = stranger.get(f"{pool.site}/openapi.json")["paths"]
    for path, methods in paths.items():
        for method in methods:
            url = pool.site + path.format(pool="default")
            is_public = method == "get" and not path.endswith(("catalog", "bans", "all-games"))
            expected = (401, "unauthorized") if is_public else (403, "writes_off")
            for headers in {}, bearer("wrong"), bearer("None"):
                assert failure(stranger.http.request(method, url, headers=headers))[:2] == expected
    assert failure(pool.http.post("games", json=game("a", "b")))[:2] == (403, "writes_off")
    assert pool.get("board")["players"] == []
    assert stranger.http.get(f"{pool.site}/metrics").is_success


def test_event_streams_have_a_limit_and_free_their_places(private, open_pool):
    pool = open_pool(private, token=READ_TOKEN)

    def opens():
        with pool.http.stream("GET", "updates") as response:
            return response.is_success

    with ExitStack() as streams:
        for _ in range(2):  # an earlier test's may still be closing
            wait_for(lambda: streams.enter_context(pool.events()), ignoring=AssertionError)
        status, code, text = pool.failure("updates")
        assert (status, code, "max_event_streams" in text) == (503, "busy", True)
        assert pool.get("board")["ranked"] == 0
    wait_for(opens)


def test_with_no_worker_a_game_is_accepted_and_not_yet_rated(private, open_pool):
    pool = open_pool(private, token=READ_TOKEN)
    with Client(private.url) as client:
        receipt = client.report("ann", "bo", 1)
        found = wait_for(lambda: (state := pool.get("game", id=receipt.id))["game"] and state)
        assert (found["state"], client.outcome(receipt).state) == ("waiting", "waiting")
    assert pool.failure("game", id="lost")[:2] == (404, "unknown_game")


def test_a_stream_outlives_redis(private, open_pool):
    pool = open_pool(private, token=READ_TOKEN)
    with pool.events() as next_event:
        next_event("status")
        private.server.kill()
        try:
            assert next_event("unavailable")["error"].startswith("Redis: ")
            for route in "board", "games", f"{pool.site}/v1/pools":
                response = pool.http.get(route)
                assert failure(response)[:2] == (503, "unavailable")
                assert response.headers["retry-after"] == "1"
        finally:
            private.server.start()
        assert not next_event("update")["complete"]
    assert pool.get("board")["ranked"] == 0


def test_the_page_asks_for_the_token_and_says_when_it_is_stale_or_cut_off(
    private, open_pool, visit, expect
):
    pool = open_pool(private, "stale", token=READ_TOKEN)
    page = visit(pool)
    expect(page.locator("main")).to_be_hidden()
    for token, refusal in ("wröng 鍵", "That token was refused."), (READ_TOKEN, None):
        page.get_by_label("Access token").fill(token)
        page.keyboard.press("Enter")
        if refusal:
            expect(page.locator("#login-error")).to_have_text(refusal)
    expect(page.locator("#empty")).to_contain_text("No games yet")
    assert READ_TOKEN not in page.url

    a_minute_ago = (pool.redis.time()[0] - 60) * 1000
    pool.redis.xadd(pool.keys.results, game("ann", "bo"), id=f"{a_minute_ago}-0")
    expect(page.locator("#notice")).to_have_text("This board is stale: results wait for a worker.")
    private.server.kill()
    try:
        expect(page.locator("#notice")).to_contain_text("cannot reach its data")
    finally:
        private.server.start()
    kill(private.daemon)
    expect(page.locator("#notice")).to_contain_text("The connection is lost")
    expect(page.locator("#link")).to_have_text("Disconnected")
    private.daemon = private.spawn("daemon", "--port", str(private.port))
    worker = private.start_worker()
    expect(page.locator("#rows .name")).to_have_text(["ann", "bo"], timeout=120_000)
    expect(page.locator("#link")).to_have_text("Live")
    expect(page.locator("#notice")).to_be_hidden()
    kill(worker)


def test_a_standby_serves_everything(site, pool, open_pool):
    leader = site.port
    process, site.port = site.start_daemon("--pool", pool.name), leader
    try:
        standby = open_pool(site, pool.name, port=process.port)
        assert standby.get(f"{standby.site}/readyz")["pools"] == {pool.name: "standby"}
        for number in range(20):  # asked at once, while the standby's memory is behind
            standby.post("games", game("ann", "bo", id=f"g{number}"))
            assert standby.get("game", id=f"g{number}")["state"] in ("waiting", "rated")
        standby.wait()
        assert standby.get("game", id="g19")["state"] == "rated"
        assert standby.get("head-to-head", a="ann", b="bo")["wins"] == 20
        assert names(standby.get("board")["players"]) == ["ann", "bo"]
        with standby.events() as next_event:
            next_event("status")
            process.terminate()
            with pytest.raises(EOFError):  # a clean end, not a broken connection
                next_event("nothing")
        assert process.wait(30) == 0
        assert "Traceback" not in process.log.read_text()
    finally:
        kill(process)


def test_the_write_token_reads_and_the_read_token_does_not_write():
    config = Config(http=HttpConfig(read_token=READ_TOKEN, write_token=WRITE_TOKEN), pools={})
    fleet = Fleet(config, (), None, None, "daemon")
    daemon = Daemon(config, None, fleet, CollectorRegistry(), lambda: False)
    server = HttpServer(create_app(daemon), HttpConfig(port=0))
    try:
        with httpx.Client(base_url=f"http://127.0.0.1:{server.port}/v1", trust_env=False) as http:
            for token in READ_TOKEN, WRITE_TOKEN:
                assert http.get("pools", headers=bearer(token)).json() == {"pools": []}
            refused = http.post("pools/default/bans", headers=bearer(READ_TOKEN))
            assert failure(refused)[:2] == (403, "read_only")
    finally:
        server.stop()
