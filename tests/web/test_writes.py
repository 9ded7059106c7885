"""The routes that write."""

import json

import pytest

from tests import oracle
from tests.web.site import WRITE_TOKEN, bearer, failure

GAME = {"winner": "ann", "loser": "bo"}


def test_games_voids_and_bans_go_through_the_stream(pool):
    first = pool.post("games", GAME)
    assert pool.redis.xrange(pool.keys.results)[0][0].decode() == first["entry"]
    pool.post("games", GAME | {"id": first["id"]})  # a retry
    many = [
        {"a": 7, "b": "bo", "result": "1/2-1/2", "id": 12, "time": 1_700_000_000, "map": "dust"},
        {"teams": [["ann", 7], ["cy"]], "ranks": [2, 1], "weight": 2},
        {"a": "bo", "b": "x/y", "result": 0, "id": "wrong"},
    ]
    assert [receipt["id"] for receipt in pool.post("games", many)["receipts"]][::2] == [
        "12",
        "wrong",
    ]
    pool.post("voids", {"game": "wrong"})
    pairs = [("ann", "bo", 1), ("7", "bo", 0.5)]
    team = list(oracle.match_pairs([["ann", "7"], ["cy"]], [2, 1], 2))
    assert oracle.worst_gap(pool.wait(), oracle.ratings(pairs + team)) < 0.01
    pool.post("bans", {"player": "cy"})
    assert oracle.worst_gap(pool.wait(), oracle.ratings(pairs)) < 0.01
    response = pool.http.delete("bans", params={"player": "cy"}, headers=bearer(WRITE_TOKEN))
    pool.last = response.json()["entry"]
    assert oracle.worst_gap(pool.wait(), oracle.ratings(pairs + team)) < 0.01


@pytest.mark.parametrize(
    "header", ["", "Bearer", "Bearer w-secre", f"Basic {WRITE_TOKEN}", "Bearer é"]
)
def test_a_write_needs_the_token(untouched, header):
    headers = {"Authorization": header.encode()}
    posts = [("POST", route) for route in ("games", "voids", "bans", "merges")]
    for method, route in *posts, ("DELETE", "bans"):
        response = untouched.http.request(method, route, json=GAME, headers=headers)
        assert failure(response)[:2] == (401, "unauthorized")
        assert response.headers["www-authenticate"] == "Bearer"


@pytest.mark.parametrize(
    ("route", "body", "cause"),
    [
        ("games", b"", "body: "),
        ("games", b"winner=ann", "JSON is malformed"),
        ("games", b'{"winner": "\xff", "loser": "bo"}', "body: "),
        ("games", b'{"x": ' + b"[" * 50_000, "body: "),
        ("games", b'{"winner": "ann"}', "loser: is missing"),
        ("games", b'{"winner": {}, "loser": "bo"}', "$.winner"),
        ("games", b'{"a": "ann", "b": "bo", "result": 2}', "result: must be"),
        ("games", b'{"a": "ann", "b": "bo", "result": 1, "time": "2999-01-01"}', "ahead"),
        ("games", b'{"type": "forget", "player": "ann"}', "$.type"),
        ("games", b'[{"winner": 1, "loser": 2}, {"winner": 1, "loser": 1}]', "games[1]: loser"),
        ("games", b"[" + b"{}," * 1000 + b"{}]", "length <= 1000"),
        ("voids", b"{}", "`game`"),
        ("bans", b'{"player": ""}', "player: is missing"),
        ("merges", b'{"player": 7, "into": "7"}', "into: is the same id"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body_names_its_cause_and_sends_nothing(untouched, route, body, cause):
    status, code, text = failure(
        untouched.http.post(route, content=body, headers=bearer(WRITE_TOKEN))
    )
    assert (status, code) == (400, "invalid")
    assert cause in text


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_has_a_limit(untouched, chunked):
    body = b'{"winner": "ann", "loser": "bo"}' + b" " * 100_000
    content = iter([body[:60_000], body[60_000:]]) if chunked else body
    status, code, text = failure(
        untouched.http.post("games", content=content, headers=bearer(WRITE_TOKEN))
    )
    assert (status, code) == (413, "too_large")
    assert "100000" in text


def test_a_merge_gives_one_player_the_games_of_both(pool):
    pool.post("games", [GAME, {"winner": 7, "loser": "cy"}, {"winner": 7, "loser": "ann"}])
    pool.post("merges", {"player": 7, "into": "ann"})
    assert (
        oracle.worst_gap(pool.wait(), oracle.ratings([("ann", "bo", 1), ("ann", "cy", 1)])) < 0.01
    )


def test_a_reply_names_the_unknown_fields(pool):
    assert set(pool.post("games", GAME | {"scores": [2, 1]})) == {"entry", "id"}
    assert pool.post("games", GAME | {"wieght": 2})["unknown_fields"] == ["wieght"]
    many = pool.post("games", [GAME | {"map": {"x": 1}}, GAME, GAME | {"map": 1, "<b>": None}])
    assert (len(many["receipts"]), many["unknown_fields"]) == (3, ["<b>", "map"])
    assert pool.post("bans", {"player": "cy", "why": "aimbot"})["unknown_fields"] == ["why"]
    assert oracle.worst_gap(pool.wait(), oracle.ratings([("ann", "bo", 1)] * 5)) < 0.01


def test_a_paper_pool_takes_any_details_and_ignores_them(pool):
    junk = ["1e999", '"21-15"', '{"a": [null]}', "true", "[[2]]", "[" * 300 + "]" * 300]
    for value in junk:
        details = ", ".join(f'"{name}": {value}' for name in ("scores", "handicap", "shares"))
        body = f'{{"winner": "ann", "loser": "bo", {details}}}'
        response = pool.http.post("games", content=body, headers=bearer(WRITE_TOKEN))
        assert response.status_code == 202, response.text
    sound = {"scores": [21, 15], "handicap": "50", "shares": [[0.5], [1]]}
    entry = pool.post("games", GAME | sound)["entry"]
    ((_, sent),) = pool.redis.xrange(pool.keys.results, entry, entry)
    assert [json.loads(sent[name.encode()]) for name in sound] == [[21, 15], 50, [[0.5], [1]]]
    pairs = [("ann", "bo", 1)] * (len(junk) + 1)
    assert oracle.worst_gap(pool.wait(), oracle.ratings(pairs)) < 0.01
