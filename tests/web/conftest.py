import shutil
from itertools import count

import pytest

from ratingd import Client
from tests.servers import Server
from tests.service.harness import Service
from tests.web.site import WRITE_TOKEN, WebPool

SPECIAL = {
    "home": {"advantage": 100},
    "strict": {"eligibility": {"min_games": 2}},
    "untouched": {},
}


@pytest.fixture(scope="package")
def site(tmp_path_factory):
    """One running service for all of these tests."""
    server = Server(tmp_path_factory.mktemp("redis"), "--appendfsync", "no")
    server.start()
    settings = {"http": {"write_token": WRITE_TOKEN, "max_body_bytes": 100_000}, "pools": SPECIAL}
    try:
        with Service(tmp_path_factory.mktemp("site"), server.url, **settings) as service:
            service.unused = (f"pool-{number}" for number in count())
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
    name = next(site.unused)
    with Client(site.url, name) as client:
        assert client.create_pool({"model": "paper", "ladder": None}, timeout=120).state == "open"
        yield open_pool(site, name)
        client.close_pool(timeout=0)


@pytest.fixture
def untouched(site, open_pool):
    """For tests that must leave it so."""
    pool = open_pool(site, "untouched")
    yield pool
    assert site.redis.xlen(pool.keys.results) == 0


@pytest.fixture(scope="package")
def browser():
    """One window, in which each test opens tabs. A window takes far longer to open than a page."""
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = shutil.which("chromium") or pytest.skip("chromium is not on the PATH")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    api.expect.set_options(timeout=30_000)
    with api.sync_playwright() as playwright:
        window = playwright.chromium.launch(executable_path=chromium, args=quiet).new_context()
        window.new_page()  # keeps it open
        yield window


@pytest.fixture
def expect(browser):
    from playwright.sync_api import expect

    return expect


@pytest.fixture
def visit(browser):
    """Opens a pool's page, and fails the test if it throws or asks another origin for anything."""
    pages, faults = [], []

    def visit(pool, viewport=None, **media):
        pages.append(page := browser.new_page())
        if viewport:
            page.set_viewport_size(viewport)
        page.emulate_media(**media)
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
