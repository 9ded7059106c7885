"""The ladder over HTTP, through the clients and from the command line."""

import json
from dataclasses import asdict
from itertools import combinations

import numpy as np
import pytest

from ratingd import AsyncClient, Client, InputError
from ratingd.client import Unanswered
from tests.loops import finish
from tests.service.harness import game
from tests.web.site import names

TIERS = [{"name": "Low"}, {"name": "High", "points": 1500}, {"name": "Top", "percentile": 75}]


@pytest.fixture
def ranked(site, open_pool, request):
    """Makes a pool with a ladder, and gives it with a client."""
    with Client(site.url, "".join(filter(str.isalnum, request.node.name))[-60:]) as client:

        def make(model="paper", **ladder):
            client.create_pool({"model": model, "ladder": {"placement": 1} | ladder}, timeout=120)
            return open_pool(site, client._keys.pool), client

        yield make
        client.close_pool(timeout=120)  # the page would open on it


@pytest.mark.parametrize("model", ["paper", "dynamic"])
def test_a_game_pays_its_stakes_and_every_view_says_so(ranked, model):
    pool, client = ranked(model)
    pool.settle(game("ann", "bo"), game("cy", "bo"), game("ann", "cy", 0.5))
    teams = [["ann", "new"], ["bo", "cy"]]
    stakes = client.forecast(teams=teams, weight=0.5).stakes
    over_http = pool.get("forecast", teams=json.dumps(teams), weight=0.5)["stakes"]
    assert over_http == {name: asdict(stake) for name, stake in stakes.items()}

    receipt = client.report(teams=teams, ranks=[1, 2], weight=0.5, id="g")
    (change,) = client.wait(receipt, 60)
    for name, own in change.players.items():
        stake = stakes[name]
        assert own.change == (stake.win if name in teams[0] else stake.loss) != 0
        row = pool.get("player", player=name)
        assert (own.before, own.after, own.tier) == (stake.points, row["points"], row["tier"])
        assert client.points_history(name)[-1].after == own.after
    assert (change.players["new"].tier_before, change.players["new"].move) == (None, "placed")
    assert pool.get("outcome", entry=receipt.entry)["change"] == asdict(change)
    assert pool.get("game", id="g")["game"]["changes"] == asdict(change)["players"]
    assert client.game("g").game.changes == change.players
    # A sender who tries again is told the same.
    again = client.report(teams=teams, ranks=[1, 2], weight=0.5, id="g")
    assert client.wait(again) == [change]
    assert pool.get("outcome", entry=again.entry)["change"] == asdict(change)


def test_history_pays_nothing_through_the_client_or_over_http(ranked):
    pool, client = ranked()
    first = client.report_many([game("ann", "bo") | {"history": 1}])
    last = pool.post("games", game("ann", "bo") | {"history": "last"})
    assert client.wait([*first, last["entry"]]) == [] and "unknown_fields" not in last
    live = pool.post("games", game("cy", "di") | {"history": ["moves"]})
    assert len(client.wait(live["entry"])) == 1
    ann = client.player("ann")
    assert ann.points == pytest.approx(ann.rating, abs=1) and not client.points_history("ann")


def test_forecasts_take_the_ids_and_numbers_that_reports_do(ranked):
    _, client = ranked("dynamic")
    ids = np.arange(4)
    client.wait(client.report(ids[0], ids[1], 1), 60)
    assert client.player(ids[0]).player == "0"
    assert client.forecast(0, 1) == client.forecast(*ids[:2]) == client.forecast("0", "1")
    shares = np.array([[1, 0.5], [1, 1]])
    plain = client.forecast(["0", "1"], ["2", "3"], shares=shares.tolist(), handicap=30)
    assert client.forecast(ids[:2], ids[2:], shares=shares, handicap=np.float32(30)) == plain
    assert client.balance(ids) == client.balance(list("0123"))


def test_a_closed_pool_says_why_it_does_not_answer(ranked, site):
    pool, client = ranked()
    assert client.close_pool(timeout=60).state == "closed"
    hasty = Client(site.url, pool.name, timeout=0.1)
    with hasty, pytest.raises(Unanswered, match="it is closed"):
        hasty.bans()


def test_a_renamed_player_keeps_points_history_and_stakes(ranked, site):
    pool, client = ranked()
    pool.settle(game("guest", "bo"), game("guest", "bo"))
    points, past = client.player("guest").points, client.points_history("guest")
    (change,) = client.wait(client.merge("guest", "ann"))
    assert (change.cause, list(change.players)) == ("merge", ["ann"])
    assert client.points_history("ann")[:2] == past and not client.points_history("guest")
    first = client.board(order="points").players[0]
    assert (first.player, first.points) == ("ann", points)
    stake = client.forecast("guest", "bo").stakes["guest"]
    assert client.wait(client.report("guest", "bo", 0))[0].players["ann"].change == stake.loss
    # A game with both ids would be void, so it has no stakes.
    with pytest.raises(InputError, match="'ann' and 'guest' were merged"):
        client.forecast(["ann", "bo"], ["cy", "guest"])
    assert pool.failure("balance", player=["guest", "ann"])[:2] == (400, "invalid")
    assert "changed the points" not in site.command("merge", "ann", "x", "--pool", pool.name).stdout


def test_views_can_be_ordered_by_points_and_changes_say_who_moves(ranked, site):
    pool, client = ranked(tiers=TIERS)
    for name, points in {"a": 1200, "b": 1490, "c": 1700, "d": 2400}.items():
        old = {"type": "old_rating", "player": name, "rating": 3000 - points, "weight": 50}
        pool.send(old | {"start_points": points})
    pool.settle(game("a", "d", 0.5, weight=0.001), game("b", "c", 0.5, weight=0.001))
    assert names(pool.get("board")["players"]) == list("abcd")
    rows = pool.get("board", order="points")["players"]
    assert [(row["player"], row["rank"], row["tier"]) for row in rows] == [
        *[("d", 1, "Top"), ("c", 2, "High"), ("b", 3, "Low"), ("a", 4, "Low")]
    ]
    assert names(pool.get("around", player="c", window=3, order="points")["players"]) == list("dcb")
    assert names(pool.get("friends", player=["a", "c"], order="points")["players"]) == list("ca")
    assert pool.get("")["ladder"]["tiers"][-1] == {"tier": "Top", "points": rows[0]["points"]}
    top = site.command("top", "--pool", pool.name, "--order", "points", "--format", "json")
    assert [row["tier"] for row in json.loads(top.stdout)["players"]] == [r["tier"] for r in rows]

    players = client.wait(client.report("b", "d", 1))[0].players
    assert [(own.tier, own.move) for own in players.values()] == [
        *[("High", "promoted"), ("High", "demoted")]
    ]


def test_refunds_are_listed_for_a_ban_and_for_a_void(ranked, site):
    pool, client = ranked()
    (lost,) = client.wait(client.report("cheat", "ann", 1))
    (voided,) = client.wait(client.report("bo", "ann", 1, id="g"))
    assert "points of 1 player" in site.command("ban", "cheat", "--pool", pool.name).stdout
    listed = site.command("refunds", "cheat", "--pool", pool.name, "--format", "json")
    (refund,) = json.loads(listed.stdout)["refunds"]
    assert (refund["player"], refund["amount"]) == ("ann", -lost.players["ann"].change)
    forecast = client.forecast("ann", "cheat")
    assert (forecast.banned, forecast.stakes["ann"].win) == (["cheat"], 0)
    assert "not count: cheat" in site.command("balance", "ann", "cheat", "--pool", pool.name).stderr
    client.wait(client.void("g"))
    amounts = {name: -own.change for name, own in voided.players.items()}
    assert {refund.player: refund.amount for refund in client.refunds(game="g")} == amounts
    assert pool.failure("refunds")[:2] == (400, "invalid")


def test_balance_finds_the_split_that_forecasts_call_fairest(pool, site):
    pool.settle(*(game(f"p{a}", f"p{b}") for a, b in combinations(range(6), 2) if (a + b) % 4))
    lobby, party = [*(f"p{n}" for n in range(6)), "new"], ["p0", "p1"]
    found = pool.get("balance", player=lobby, parties=json.dumps([party]), alternatives=2)
    with Client(site.url, pool.name) as client:
        sides = [(side, sorted(set(lobby) - set(side))) for side in combinations(lobby, 3)]
        gaps = sorted(
            abs(client.forecast(a, b).chances[0] - 0.5)
            for a, b in sides
            if len(set(party) & set(a)) != 1
        )
        assert client.forecast("p0", "p1").stakes is None
        with pytest.raises(InputError, match="has no ladder"):
            client.board(order="points")
    splits = [found, *found["alternatives"]]
    assert [abs(split["chances"][0] - 0.5) for split in splits] == pytest.approx(gaps[:3])
    assert found["unrated"] == ["new"]

    async def ask():
        async with AsyncClient(site.url, pool.name) as client:
            return await client.balance(lobby, parties=[party], alternatives=2)

    assert asdict(finish(ask())) == found
    printed = site.command("balance", *lobby, "--pool", pool.name, "--parties", json.dumps([party]))
    assert ", ".join(found["teams"][0]) in printed.stdout


def test_a_client_sends_an_old_rating(pool, site):
    with Client(site.url, pool.name) as client:
        assert client.wait(client.old_rating("ann", 1900)) == []
        assert client.player("ann").rating == pytest.approx(1700)  # as heavy as the dummy


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ({"player": ["a"]}, "a lobby has 2 to 256"),
        ({"player": ["a", "b", "a"]}, "lists 'a' twice"),
        ({"teams": 5}, "teams: must be a whole number from 2 to 4"),
        ({"parties": "a,b"}, "parties: must be JSON"),
        ({"parties": '[["a","z"]]'}, "'z' is not among the players"),
        ({"parties": '[["a","b"],["b","c"]]'}, "'b' is listed twice"),
        ({"parties": '[["a","b","c"]]'}, "cannot be kept whole"),
        ({"alternatives": 21}, "from 0 to 20"),
    ],
)
def test_a_bad_lobby_is_refused_with_its_cause(untouched, query, cause):
    status, _, text = untouched.failure("balance", **({"player": list("abcd")} | query))
    assert status == 400 and cause in text
