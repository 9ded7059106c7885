import shutil

import pytest

from tests.servers import Server
from tests.service.harness import Service
from tests.web.site import WRITE_TOKEN, WebPool

SPECIAL = {
    "home": {"advantage": 100},
    "strict": {"eligibility": {"min_games": 2}},
    "untouched": {},
}


@pytest.fixture(scope="package")
def site(request, tmp_path_factory):
    """One running service for all of these tests."""
    server = Server(tmp_path_factory.mktemp("redis"), "--appendfsync", "no")
    server.start()
    # Enough for every test that wants one, since any process may be given them all.
    wanted = [t for t in request.session.items if {"site", "pool"} <= set(t.fixturenames)]
    plain = [f"pool-{number}" for number in range(len(wanted))]
    settings = {
        "http": {"write_token": WRITE_TOKEN, "max_body_bytes": 100_000},
        "pools": {name: {} for name in plain} | SPECIAL,
    }
    try:
        with Service(tmp_path_factory.mktemp("site"), server.url, **settings) as service:
            service.unused = iter(plain)
            yield service.start()
    finally:
        server.kill()


@pytest.fixture
def open_pool():
    opened = []

    def open_(*arguments, **options):
        opened.append(WebPool(*arguments, **options))
        return opened[-1].ready()

    yield open_
    for pool in opened:
        pool.http.close()


@pytest.fixture
def pool(site, open_pool):
    """A pool that nothing has been sent to."""
    return open_pool(site, next(site.unused))


@pytest.fixture
def untouched(site, open_pool):
    """For tests that must leave it so."""
    pool = open_pool(site, "untouched")
    yield pool
    assert site.redis.xlen(pool.keys.results) == 0


@pytest.fixture(scope="package")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = shutil.which("chromium") or pytest.skip("chromium is not on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    api.expect.set_options(timeout=30_000)
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    return expect


@pytest.fixture
def visit(browser):
    """Opens a pool's page, and fails the test if it throws or asks another origin for anything."""
    pages, faults = [], []

    def visit(pool, **options):
        pages.append(page := browser.new_page(**options))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda sent: sent.url.startswith(pool.site) or faults.append(sent.url))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.goto(f"{pool.site}/#pool={pool.name}")
        return page

    yield visit
    for page in pages:
        page.close()
    assert not faults
