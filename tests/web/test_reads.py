"""The routes that read."""

import json
import math

import pytest

from ratingd.store.reading.submissions import SEARCH_DEPTH
from tests import oracle
from tests.servers import wait_for
from tests.service.harness import game
from tests.web.site import ODD_NAMES, chain, failure, names


def match(teams, ranks, **fields):
    return {"teams": json.dumps(teams), "ranks": json.dumps(ranks), **fields}


def test_the_board_by_page_around_a_player_and_among_friends(pool):
    pool.settle(*chain(10))
    expected = oracle.ratings([(f"p{n}", f"p{n + 1}", 1) for n in range(1, 10)])
    board = pool.get("board")
    assert oracle.worst_gap({r["player"]: r["rating"] for r in board["players"]}, expected) < 0.02
    assert [row["rank"] for row in board["players"]] == list(range(1, 11))
    page = pool.get("board", offset=8, limit=5)
    assert (names(page["players"]), page["offset"], page["ranked"]) == (["p9", "p10"], 8, 10)
    assert pool.get("board", offset=10)["players"] == []

    def around(player, window):
        return [row["rank"] for row in pool.get("around", player=player, window=window)["players"]]

    assert around("p2", 4) == [1, 2, 3, 4]
    assert around("p5", 3) == [4, 5, 6]
    assert around("p10", 4) == [7, 8, 9, 10]
    assert around("p4", 50) == list(range(1, 11))
    friends = pool.get("friends", player=["p7", "nobody", "p2", "p7"])
    assert [(row["player"], row["rank"]) for row in friends["players"]] == [("p2", 2), ("p7", 7)]
    assert friends["unrated"] == ["nobody"]
    player = pool.get("player", player="p3")
    assert player == board["players"][2]
    record = [player[field] for field in ("games", "wins", "draws", "losses")]
    assert (record, player["percentile"], player["provisional"]) == ([2, 1, 0, 1], 80, False)
    status = pool.get("")
    assert (status["state"], status["games"], status["ranked"]) == ("settled", 9, 10)
    # The error of a solve is stored a moment after its ratings.
    wait_for(lambda: pool.get("") in pool.get(f"{pool.site}/v1/pools")["pools"])


def test_four_tied_behind_a_winner_share_a_rank_on_every_page(pool):
    pool.settle(match([["c"], ["a"], ["winner"], ["d"], ["b"]], [2, 2, 1, 2, 2]))
    assert [row["rank"] for row in pool.get("board")["players"]] == [1, 2, 2, 2, 2]
    assert [row["rank"] for row in pool.get("board", offset=3)["players"]] == [2, 2]
    assert {pool.get("player", player=name)["rank"] for name in "abcd"} == {2}


def test_any_valid_id_works_in_every_route(pool):
    pool.settle(*(game(name, "plain", id=name) for name in ODD_NAMES))
    assert set(names(pool.get("friends", player=ODD_NAMES)["players"])) == set(ODD_NAMES)
    for name in ODD_NAMES:
        assert pool.get("player", player=name)["player"] == name
        assert name in names(pool.get("around", player=name, window=1)["players"])
        assert names(pool.get("search", text=name)["players"]) == [name]
        assert len(pool.get("history", player=name)["points"]) == 1
        assert pool.get("games", player=name)["games"][0]["teams"] == [[name], ["plain"]]
        assert pool.get("head-to-head", a=name, b="plain")["wins"] == 1
        assert pool.get("forecast", a=name, b="plain")["unrated"] == []
        assert pool.get("game", id=name)["state"] == "rated"


def test_a_provisional_player_is_looked_up_but_not_ranked(site, open_pool):
    pool = open_pool(site, "strict")
    pool.settle(*chain(7))
    assert names(pool.get("board")["players"]) == ["p2", "p3", "p4", "p5", "p6"]
    last = pool.get("player", player="p7")
    assert (last["rank"], last["percentile"], last["provisional"]) == (None, None, True)
    assert names(pool.get("around", player="p7", window=2)["players"]) == ["p5", "p6"]
    assert names(pool.get("friends", player=["p1", "p6"])["players"]) == ["p6", "p1"]
    assert pool.get("opponents", player="p1")["opponents"][0]["opponent"]["player"] == "p2"


def test_a_banned_cheat_is_in_no_view(pool):
    honest = [("ann", "bo", 1), ("bo", "cy", 1), ("cy", "ann", 0.5)]
    cheating = [game("cheat", ["ann", "bo", "cy"][n % 3], id=f"c{n}") for n in range(150)]
    pool.settle(
        *(game(*pair) for pair in honest), *cheating, match([["ann", "cheat"], ["bo"]], [1, 2])
    )
    assert pool.get("board")["players"][0]["player"] == "cheat"
    pool.post("bans", {"player": "cheat"})
    assert oracle.worst_gap(pool.wait(), oracle.ratings(honest)) < 0.01
    views = [pool.get(route) for route in ("board", "games")]
    views += [pool.get(route, player="ann") for route in ("around", "games", "opponents")]
    views += [pool.get("head-to-head", a="ann", b="bo"), pool.get("search", text="che")]
    views += [pool.get("friends", player=["ann", "cheat"])["players"], pool.get("game", id="c0")]
    with pool.events() as next_event:
        views.append(next_event("update"))
    assert "cheat" not in json.dumps(views)
    assert len(pool.get("games", player="ann", limit=2)["games"]) == 2
    assert len(pool.get("games")["games"]) == 3
    assert pool.get("game", id="c0")["state"] == "void"
    assert pool.get("forecast", a="cheat", b="ann")["unrated"] == ["cheat"]
    for route in "player", "around", "history", "games", "opponents":
        assert pool.failure(route, player="cheat")[:2] == (404, "unknown_player")
    assert pool.failure("head-to-head", a="ann", b="cheat")[0] == 404


def test_a_forgotten_player_is_null_in_games(pool):
    pool.settle(game("ann", "gone", id="g"))
    assert names(pool.get("search", text="gon")["players"]) == ["gone"]
    pool.settle({"type": "forget", "player": "gone"})
    assert pool.get("games", player="ann")["games"][0]["teams"] == [["ann"], [None]]
    assert pool.get("game", id="g")["game"]["teams"] == [["ann"], [None]]
    assert pool.get("search", text="gon")["players"] == []
    assert names(pool.get("board")["players"]) == ["ann"]
    assert pool.failure("games", player="gone")[0] == 404


def test_history_shows_a_void_and_a_win_of_one_batch(pool):
    pool.settle(game("ann", "bo", 0, id="wrong"), game("ann", "cy", 0.5))
    pool.settle({"type": "void", "game": "wrong"}, game("ann", "di"))
    before, after = pool.get("history", player="ann")["points"]
    assert [(p["games"], p["played"], p["taken_back"]) for p in (before, after)] == [
        (2, 2, 0),
        (2, 1, 1),
    ]
    expected = oracle.ratings([("ann", "cy", 0.5), ("ann", "di", 1)])["ann"]
    assert after["rating"] == pytest.approx(expected, abs=0.02)
    games = pool.get("games", player="ann")["games"]
    assert [(g["teams"][1], g["state"]) for g in games] == [
        (["di"], "rated"),
        (["cy"], "rated"),
        (["bo"], "void"),
    ]
    pool.settle({"type": "ban", "player": "di"})
    pool.settle({"type": "unban", "player": "di"})
    changes = [
        (p["taken_back"], p["restored"]) for p in pool.get("history", player="ann")["points"]
    ]
    assert changes[2:] == [(1, 0), (0, 1)]


def test_head_to_head_counts_only_games_as_opponents(pool):
    pool.settle(
        game("ann", "bo", time="1969-12-31", weight=2, advantage="b"),
        game("bo", "ann", 0.25),
        game("bo", "ann", "draw"),
        game("bo", "ann", id="mistake"),
        {"type": "void", "game": "mistake"},
        match([["ann", "bo"], ["cy"]], [1, 2]),
        match([["cy", "bo"], ["ann", "di"]], [1, 2]),
        match([["cy"], ["bo"], ["ann"]], [1, 9, 5]),
        game("ann", "cy"),
    )
    found = pool.get("head-to-head", a="ann", b="bo")
    assert [found[field] for field in ("wins", "draws", "losses", "complete")] == [3, 1, 1, True]
    assert [g["ranks"] for g in found["games"]] == [
        [1, 3, 2],
        [1, 2],
        [1, 2],
        [1, 1],
        [2, 1],
        [1, 2],
    ]
    assert found["games"][-1] == {
        "state": "rated",
        "teams": [["ann"], ["bo"]],
        "ranks": [1, 2],
        "result": 1,
        "day": "1969-12-31",
        "weight": 2,
        "advantage": "b",
    }
    reverse = pool.get("head-to-head", a="bo", b="ann", limit=1)
    assert (reverse["wins"], reverse["losses"], len(reverse["games"])) == (1, 3, 1)
    assert pool.get("head-to-head", a="di", b="ann")["games"] == []


def test_forecasts_and_opponents(site, open_pool):
    pool = open_pool(site, "home")
    pool.settle(*chain(9))
    a, b = (pool.get("player", player=name, decimals=6) for name in ("p2", "p7"))

    def chance(gap, *deviations):
        variance = sum((deviation / oracle.PER_LOG) ** 2 for deviation in deviations)
        return 1 / (1 + 10 ** (-gap / math.sqrt(1 + 3 * variance / math.pi**2) / 400))

    for advantage, points in ({}, 0), ({"advantage": "a"}, 100), ({"advantage": "b"}, -100):
        expected = chance(a["rating"] - b["rating"] + points, a["deviation"], b["deviation"])
        found = pool.get("forecast", a="p2", b="p7", **advantage)["chances"]
        assert found == pytest.approx([expected, 1 - expected])
    newcomer = pool.get("forecast", a="p2", b="new")
    expected = chance(a["rating"] - 1500, a["deviation"], 2 * oracle.PER_LOG)
    assert (newcomer["chances"][0], newcomer["unrated"]) == (pytest.approx(expected), ["new"])
    even = pool.get("forecast", a=["p1", "p9"], b=["p4", "p6"])
    assert even["chances"] == pytest.approx([0.5, 0.5], abs=1e-4)
    assert even["quality"] > pool.get("forecast", a=["p1", "p2"], b=["p8", "p9"])["quality"]
    three = pool.get("forecast", teams='[["p1"],["p5"],["p9"]]')["chances"]
    assert (sum(three), three) == (pytest.approx(1), sorted(three, reverse=True))
    suggested = pool.get("opponents", player="p5", limit=2)["opponents"]
    assert {row["opponent"]["player"] for row in suggested} == {"p4", "p6"}


def test_search_puts_the_closest_first_among_thousands(pool):
    crowd = [match([[f"xAnn{n}-{k}"] for k in range(2)], [1, 2]) for n in range(1100)]
    pool.settle(*crowd, game("Annette", "ANN"), game("ann", "Straße", 0))
    assert names(pool.get("search", text="ann")["players"])[:3] == ["ann", "ANN", "Annette"]
    assert names(pool.get("search", text="STRASS")["players"]) == ["Straße"]
    assert names(pool.get("search", text="n1023-")["players"]) == ["xAnn1023-0", "xAnn1023-1"]
    assert names(pool.get("search", text="n1024-1")["players"]) == ["xAnn1024-1"]
    assert len(pool.get("search", text="a", limit=100)["players"]) == 100


def test_a_games_state(pool):
    good = pool.send(game("ann", "bo", id="good"))
    bad = pool.send(game("ann", "ann", id="bad"))
    pool.send(*(game("ann", "ann") for _ in range(450)))
    pool.settle(
        game("ann", "bo", 0, id="good"),
        game("cy", "bo", id="taken"),
        {"type": "void", "game": "taken", "id": "not-a-game"},
        {"type": "void", "game": "early"},
    )
    states = {id_: pool.get("game", id=id_) for id_ in ("good", "bad", "taken", "early")}
    assert [found["state"] for found in states.values()] == ["rated", "rejected", "void", "void"]
    assert (states["good"]["game"]["result"], states["bad"]["entry"]) == (1, bad)
    assert "self-game" in states["bad"]["reason"]
    for id_ in "never", "not-a-game":
        assert pool.failure("game", id=id_)[:2] == (404, "unknown_game")
    assert pool.get("outcome", entry=good) == {"state": "rated", "reason": None}
    assert pool.get("outcome", entry=bad) == {
        "state": "rejected",
        "reason": states["bad"]["reason"],
    }
    pool.settle(game("ann", "cy", id="bad"))
    assert pool.get("game", id="bad")["state"] == "rated"


def test_a_game_is_waiting_while_no_daemon_commits_it(pool):
    pool.settle(game("ann", "bo"))
    pool.redis.set(pool.keys.lease, "another daemon, which has hung")
    entry = pool.send(game("ann", "bo", id="first"))
    wait_for(
        lambda: pool.get(f"{pool.site}/readyz")["pools"][pool.name] == "standby",
        ignoring=AssertionError,
    )
    wait_for(lambda: pool.get("game", id="first")["entry"] == entry, ignoring=AssertionError)
    assert pool.get("game", id="first")["state"] == "waiting"
    assert pool.failure("game", id="never")[0] == 404
    pool.send(*(game("ann", "bo") for _ in range(SEARCH_DEPTH)))
    found = pool.get("game", id="first")
    assert (found["state"], found["entry"]) == ("waiting", None)
    assert pool.get("")["lag"] == SEARCH_DEPTH + 1
    pool.redis.delete(pool.keys.lease)
    pool.wait()
    assert pool.get("game", id="first")["state"] == "rated"


@pytest.mark.parametrize(
    ("route", "query", "cause"),
    [
        ("board", {"limit": 501}, "limit: "),
        ("board", {"offset": -1}, "offset: "),
        ("board", {"offset": 10**30}, "offset: "),
        ("board", {"decimals": "two"}, "decimals: "),
        ("around", {}, "player: "),
        ("player", {"player": ""}, "player: an id has 1 to 256 bytes"),
        ("history", {"player": "x" * 257}, "player: an id has 1 to 256 bytes"),
        ("friends", {"player": list(range(501))}, "player: "),
        ("search", {"text": ""}, "text: "),
        ("games", {"limit": 101}, "limit: "),
        ("head-to-head", {"a": "x", "b": "x"}, "b: is the same player"),
        ("forecast", {"a": "x"}, "a and b, or teams"),
        ("forecast", {"a": "x", "b": "y", "teams": "[]"}, "a and b, or teams"),
        ("forecast", {"a": "x", "b": "x"}, "twice"),
        ("forecast", {"teams": "[" * 5000}, "teams: must be JSON"),
        ("forecast", {"teams": "[[1],[2],[3]]", "advantage": "a"}, "two sides"),
        ("outcome", {"entry": "+"}, "entry: must be a stream id"),
    ],
)
def test_a_bad_query_names_its_cause(untouched, route, query, cause):
    status, code, text = untouched.failure(route, **query)
    assert (status, code) == (400, "invalid")
    assert cause in text


def test_an_empty_pool_and_wrong_addresses(untouched):
    assert (untouched.get("board")["players"], untouched.get("games")["games"]) == ([], [])
    assert untouched.get("")["state"] == "empty"
    assert untouched.get("forecast", a="x", b="y")["chances"] == [0.5, 0.5]
    for route in "board", "games", "updates":
        assert untouched.failure(f"{untouched.site}/v1/pools/x/{route}")[:2] == (
            404,
            "unknown_pool",
        )
    assert untouched.failure("nothing")[:2] == (404, "not_found")
    assert untouched.failure(f"{untouched.site}/page/app.py")[:2] == (404, "not_found")
    assert failure(untouched.http.put("board"))[:2] == (405, "method_not_allowed")
