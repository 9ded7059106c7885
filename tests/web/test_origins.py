"""Which pages of other origins may read."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from tests.servers import Server
from tests.service.harness import Service, game
from tests.web.site import READ_TOKEN, WRITE_TOKEN, WebPool, bearer

FETCH = """async ([url, options]) => {
  try {
    const reply = await fetch(url, options);
    const {value} = await reply.body.getReader().read();
    return [reply.status, new TextDecoder().decode(value)];
  } catch (error) {
    return "blocked";
  }
}"""


class EmptyPage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()


@pytest.fixture(scope="module")
def origins():
    """Two sites. The first is on the list."""
    servers = [ThreadingHTTPServer(("127.0.0.1", 0), EmptyPage) for _ in range(2)]
    for server in servers:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
    yield [f"http://127.0.0.1:{server.server_port}" for server in servers]
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.fixture(scope="module")
def guarded(tmp_path_factory, origins):
    server = Server(tmp_path_factory.mktemp("redis"), "--appendfsync", "no")
    server.start()
    http = {"read_token": READ_TOKEN, "write_token": WRITE_TOKEN, "allowed_origins": origins[:1]}
    try:
        with Service(tmp_path_factory.mktemp("site"), server.url, http=http) as service:
            pool = WebPool(service.start()).ready()
            pool.settle(game("ann", "bo"))
            yield pool
            pool.http.close()
    finally:
        server.kill()


def test_a_browser_reads_from_a_listed_origin_only_and_never_writes(guarded, origins, browser):
    def fetch(route, token=READ_TOKEN, **options):
        url = f"{guarded.site}/v1/pools/default/{route}"
        return page.evaluate(FETCH, [url, {"headers": bearer(token), **options}])

    with browser.new_page() as page:
        page.goto(origins[0])
        status, text = fetch("board")
        assert status == 200 and '"ann"' in text
        assert fetch("updates")[1].startswith("retry: ")
        assert fetch("board", "wrong")[0] == 401
        assert fetch("bans", WRITE_TOKEN, method="POST", body='{"player": "ann"}') == "blocked"
        page.goto(origins[1])
        assert fetch("board") == fetch("updates") == "blocked"
    assert guarded.redis.xlen(guarded.keys.results) == 1


def test_only_reads_name_the_origin(guarded, origins):
    def allowed(method, route, **options):
        headers = bearer(WRITE_TOKEN) | {"Origin": origins[0]}
        response = guarded.http.request(method, route, headers=headers, **options)
        return response.headers.get("access-control-allow-origin")

    assert allowed("GET", "board") == allowed("GET", f"{guarded.site}/v1/pools") == origins[0]
    assert allowed("GET", "bans") is allowed("GET", f"{guarded.site}/v1/catalog") is None
    assert allowed("POST", "games", json={}) is None
    assert allowed("GET", f"{guarded.site}/metrics") is None


def test_no_origin_is_allowed_by_default(untouched):
    response = untouched.http.get("board", headers={"Origin": "http://127.0.0.1:8000"})
    assert "access-control-allow-origin" not in response.headers
