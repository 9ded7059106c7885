"""The live page, in Chromium."""

from ratingd import Client
from tests import oracle
from tests.service.harness import game
from tests.web.site import ODD_NAMES


def test_games_sent_in_all_three_ways_appear_without_a_reload(pool, visit, expect):
    page = visit(pool)
    rows = page.locator("#rows .name")
    expect(page.locator("#empty")).to_contain_text("No games yet")
    expect(page.locator("#link")).to_have_text("Live")
    page.evaluate("window.sameDocument = true")

    pool.post("games", {"winner": "by-http", "loser": "bo"})
    expect(rows).to_have_text(["by-http", "bo"])
    expect(page.locator("#empty")).to_be_hidden()
    with Client(pool.service.url, pool.name) as client:
        client.report(winner="by-client", loser="by-http")
    expect(rows).to_have_text(["by-client", "by-http", "bo"])
    pool.redis.execute_command(
        "XADD", pool.keys.results, "*", "a", "by-xadd", "b", "by-client", "result", 1
    )
    expect(rows).to_have_text(["by-xadd", "by-client", "by-http", "bo"])

    pairs = [("by-http", "bo", 1), ("by-client", "by-http", 1), ("by-xadd", "by-client", 1)]
    ratings = map(int, page.locator("#rows .rating").all_inner_texts())
    shown = dict(zip(rows.all_inner_texts(), ratings, strict=True))
    assert oracle.worst_gap(shown, oracle.ratings(pairs)) < 0.52
    expect(page.locator("#health")).to_contain_text("Settled")
    expect(page.locator("#totals")).to_have_text("4 ranked · 3 games")
    expect(page.locator("#recent li")).to_have_count(3)
    expect(page.locator("#recent li").first.locator("a")).to_have_text(["by-xadd", "by-client"])
    expect(page.locator("#histogram svg")).to_be_visible()
    expect(page.locator("#legend dt:visible")).to_have_text(["Rating", "±", "Move", "W–D–L"])
    expect(page.locator(".ladder:visible, #order:visible")).to_have_count(0)
    pool.send({"type": "forget", "player": "by-xadd"})
    expect(rows).to_have_text(["by-client", "by-http", "bo"])
    expect(page.locator("#recent")).to_contain_text("a former player")
    assert page.evaluate("window.sameDocument")

    page.get_by_label("Pool", exact=True).select_option("untouched")
    expect(page.locator("#empty code")).to_contain_text("ratingd:{untouched}:results")
    expect(rows).to_have_count(0)
    expect(page.locator("#side")).to_be_hidden()
    page.go_back()
    expect(rows).to_have_count(3)


def test_by_keyboard_alone(pool, visit, expect):
    ladder = [game(f"p{n}", "anchor", 1 - n / 50) for n in range(1, 46)]
    pool.settle(*ladder, game("p30", "p31", 1, id="wrong"))
    pool.settle({"type": "void", "game": "wrong"})
    page = visit(pool)
    expect(page.locator("#range")).to_have_text("1–20")
    page.keyboard.press("/")
    page.keyboard.type("P3")
    expect(page.locator("#found bdi").nth(1)).to_have_text("p30")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#player-name")).to_have_text("p30")
    expect(page.locator("#player-name")).to_be_focused()
    expect(page.locator("#chart circle")).to_have_count(3)
    expect(page.locator("#chart-note")).to_have_text("Rings mark 1 game taken back.")
    expect(page.locator("#games .outcome")).to_have_text(["Win", "Loss"])
    expect(page.locator("#games .void")).to_contain_text("p31")

    page.keyboard.press("Tab")
    page.keyboard.press("Enter")  # Show on board
    current = page.locator('#rows [aria-current="true"] a')
    expect(current).to_have_text("p30")
    page.keyboard.press("Escape")
    expect(page.locator("#player")).to_be_hidden()
    link = page.locator("#rows").get_by_role("link", name="p30")
    expect(link).to_be_focused()
    pool.send(game("p30", "p29", 0.5))
    expect(page.locator("#rows tr", has_text="p30")).to_contain_text("0–1–1")
    expect(link).to_be_focused()
    page.get_by_role("button", name="Top").press("Enter")
    expect(page.locator("#range")).to_have_text("1–20")
    page.get_by_role("button", name="Next").press("Enter")
    expect(page.locator("#range")).to_have_text("21–40")


def test_names_are_text_and_fit_a_phone_in_the_dark(pool, visit, expect):
    pool.settle(*(game(name, "plain") for name in ODD_NAMES))
    page = visit(pool, viewport={"width": 360, "height": 740}, color_scheme="dark")
    expect(page.locator("#rows tr")).to_have_count(len(ODD_NAMES) + 1)
    assert set(page.locator("#rows bdi").all_text_contents()) == {*ODD_NAMES, "plain"}
    expect(page.locator("#recent li")).to_have_count(len(ODD_NAMES))
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    for at, name in enumerate(page.locator("#rows bdi").all_text_contents()):
        page.locator("#rows a").nth(at).dispatch_event("click")
        expect(page.locator("#rows tr").nth(at)).to_have_attribute("aria-current", "true")
        expect(page.locator("#rated")).to_be_visible()
        assert page.locator("#player-name").text_content() == name
        assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.get_by_label("Find a player").fill("<img")
    expect(page.locator("#found bdi")).to_have_text([ODD_NAMES[3]])
    assert page.locator("img").count() == 1  # the logo

    def brightness():
        return page.evaluate("+getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0]")

    assert brightness() < 64
    page.emulate_media(color_scheme="light")
    assert brightness() > 192
    pool.send({"type": "ban", "player": "plain"})
    expect(page.locator("#unrated")).to_be_visible()
