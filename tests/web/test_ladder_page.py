"""The page on a pool with a ladder, in Chromium."""

import re

import pytest

from ratingd import Client
from tests.web.site import ODD_NAMES

RED, BLUE = ["ann", "constructor"], ["cy", ODD_NAMES[3]]
TIERS = [
    {"name": "<b>Wood</b>"},
    {"name": "Stone", "points": 1500},
    {"name": "Sky", "points": 1900},
]


@pytest.fixture
def create(site, open_pool):
    clients = []

    def create(name, settings):
        clients.append(Client(site.url, name))
        clients[-1].create_pool(settings, timeout=120)
        return open_pool(site, name), clients[-1]

    yield create
    for client in clients:
        client.close_pool()
        client.close()


def signed(change):
    return f"{change:+}".replace("-", "−")


def test_points_tiers_changes_and_the_curve(create, visit, expect):
    pool, client = create("page-ladder", {"ladder": {"placement": 2, "tiers": TIERS}})
    page = visit(pool)
    expect(page.locator("#empty")).to_contain_text("No games yet")

    def play(winner, loser, day):
        receipt = client.report(teams=[winner, loser], ranks=[1, 2], time=day)
        return client.wait(receipt, timeout=120)[0].players

    paid = [play(RED, BLUE, "2024-01-05")]
    expect(page.locator("#empty")).to_contain_text("placement games")
    seats = [f"{name}{signed(paid[0][name].change)}" for name in RED + BLUE]
    expect(page.locator("#recent .seats div")).to_have_text(seats)
    page.locator("#recent").get_by_role("link", name="cy").click()
    expect(page.locator("#standing")).to_contain_text("1 placement game to go")

    paid += [play(RED, BLUE, "2024-02-05"), play(BLUE, RED, "2024-03-05")]
    now = paid[-1]
    points = sorted((change.after for change in now.values()), reverse=True)
    expect(page.locator("#rows .points")).to_have_text(list(map(str, points)))
    expect(page.locator("#rows .tier")).to_have_text(["Stone"] * 2 + ["<b>Wood</b>"] * 2)
    expect(page.locator("#standing")).to_contain_text(f"{1500 - now['cy'].after} to Stone")
    changes = [signed(game["cy"].change) for game in reversed(paid)]
    expect(page.locator("#games .delta")).to_have_text(changes)
    expect(page.locator("#games .tag")).to_have_text(["★ <b>Wood</b>"])
    days = [re.compile(rf"^5 {month} 2024: \d+, likely \d+ to") for month in ("Jan", "Feb", "Mar")]
    expect(page.locator("#chart circle")).to_have_text(days)
    line, band = (page.locator(f"#chart {part}").bounding_box() for part in ("polyline", ".band"))
    assert band["y"] < line["y"] and line["y"] + line["height"] < band["y"] + band["height"]

    page.set_viewport_size({"width": 360, "height": 740})
    expect(page.locator("#rows .tier").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("b").count() == 0 and page.locator("img").count() == 1  # the logo

    page.keyboard.press("Escape")
    expect(page.locator("#tiers > .quiet")).to_have_text(["0", "2", "2"])
    page.locator("#order").get_by_text("Rating").click()
    expect(page.locator("#rows .rating").first).to_be_visible()
    expect(page.locator("#rows .points").first).to_be_hidden()

    client.report(winner="cy", loser="dee", time="2024-03-06")
    client.wait(client.ban("ann"))
    page.locator("#rows").get_by_role("link", name="cy").click()
    expect(page.locator("#points-note")).to_have_text("Rings mark a refund.")


def test_a_link_to_a_pool_made_since_and_a_scale_that_needs_decimals(pool, create, visit, expect):
    page = visit(pool)
    expect(page.locator("#link")).to_have_text("Live")
    scale = {"base": 25, "points": 10}
    _, client = create("page-fine", {"model": "paper", "ladder": None, "scale": scale})
    client.wait(client.report(winner="ann", loser="bo"))
    page.evaluate("location.hash = 'pool=page-fine'")
    expect(page.locator("#rows .rating")).to_have_text([re.compile(r"^2\d\.\d$")] * 2)
    expect(page.get_by_label("Pool", exact=True)).to_have_value("page-fine")


def test_a_closed_pool_says_so_and_keeps_its_board(create, visit, expect):
    pool, client = create("page-closed", {"ladder": {"placement": 1}})
    (change,) = client.wait(client.report(winner="ann", loser="bo"), timeout=120)
    points = [str(change.players[name].after) for name in ("ann", "bo")]
    page = visit(pool)
    expect(page.locator("#link")).to_have_text("Live")
    client.close_pool(timeout=120)
    expect(page.locator("#link")).to_have_text("Closed")
    page.reload()
    expect(page.locator("#link")).to_have_text("Closed")
    expect(page.locator("#rows .points")).to_have_text(points)
    page.locator("#rows").get_by_role("link", name="bo").click()
    expect(page.locator("#standing")).to_contain_text(points[1])

    for unknown in "never-made", "..", ".", "a/board", "%3Cb%3E%20%3F":
        page.evaluate("name => { location.hash = `pool=${name}` }", unknown)
        expect(page.locator("#link")).to_have_text("Live")
        page.evaluate("location.hash = 'pool=page-closed'")
        expect(page.locator("#link")).to_have_text("Closed")


def test_with_no_pool_named_it_opens_on_a_ladder_that_is_in_use(pool, create, visit, expect):
    pool.settle({"winner": "ann", "loser": "bo"})
    _, client = create("page-first", {"model": "paper", "ladder": {}})
    client.wait(client.report(winner="ann", loser="bo"))
    page = visit(pool)
    page.goto(f"{pool.site}/?again")
    expect(page.get_by_label("Pool", exact=True)).to_have_value("page-first")
