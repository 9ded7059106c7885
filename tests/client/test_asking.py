"""Games and bans, from the clients, over HTTP and on the command line."""

import asyncio
import json
from datetime import date

import pytest

from ratingd import AsyncClient, Client, InputError
from ratingd.client import Ban, Unanswered
from tests.loops import finish
from tests.service.conftest import shared as shared
from tests.service.harness import game
from tests.web.site import WRITE_TOKEN, WebPool, bearer, failure

POOLS = "games", "moderated", "voids", "renames", "twice"
SETTINGS = {"http": {"write_token": WRITE_TOKEN}, "pools": {name: {} for name in POOLS}}
PATIENCE = 120


def test_the_state_of_a_game_and_the_latest_games(shared):
    async def main():
        async with AsyncClient(shared.url, "games", timeout=PATIENCE) as client:
            await client.report("ann", "bo", 1, id="first", time="2024-05-06")
            await client.wait(await client.report(winner=["cy", 7], loser=["bo"]), PATIENCE)
            first, never = await asyncio.gather(client.game("first"), client.game("never"))
            assert (first.state, first.game.day, never) == ("rated", date(2024, 5, 6), None)
            assert [g.teams[0] for g in await client.games()] == [["cy", "7"], ["ann"]]
            assert await client.games("ann") == [first.game]
            assert len(await client.games("bo", 1)) == 1 and await client.games("nobody") is None
            with pytest.raises(InputError, match="limit: "):
                await client.games(limit=101)

    finish(main())
    assert not shared.redis.keys("ratingd:{games}:answer:*")


def test_with_no_daemon_a_question_fails_and_a_void_is_still_sent(redis_url):
    with Client(redis_url, timeout=0.1) as client:
        with pytest.raises(Unanswered, match="no daemon answered for the pool default"):
            client.games()
        receipt = client.void("g")
        assert receipt.found is None and client.outcome(receipt).state == "waiting"


def test_a_moderator_pages_through_a_banned_players_games(shared):
    pool = WebPool(shared, "moderated").ready()
    own = [game("cheat", f"p{n}", id=f"g{n}") for n in range(5)]
    actions = [
        {"type": "void", "game": "g1"},
        *({"type": "ban", "player": p} for p in ("cheat", "a")),
    ]
    pool.settle(*own, game("p0", "p1"), game("p1", "cheat"), *actions)
    with Client(shared.url, pool.name) as client:
        assert client.bans().bans == [Ban("a", 0), Ban("cheat", 6)]
        assert (client.bans(1, 1).total, client.games("cheat")) == (2, None)
        first = client.all_games("cheat", limit=4)
        pool.settle(game("cheat", "late", id="late"))
        rest = client.all_games("cheat", first.next, 4)
        assert [g.id for g in first.games + rest.games] == [None, "g4", "g3", "g2", "g1", "g0"]
        assert [g.game.state for g in rest.games] == ["void", "rated"] and rest.next is None
        assert [(g.counts, g.banned) for g in client.all_games("p0").games] == [
            (True, []),
            (False, ["cheat"]),
        ]
        assert client.all_games("nobody") is None

    assert pool.failure("bans")[0] == pool.failure("all-games", player="cheat")[0] == 401
    pool.http.headers.update(bearer(WRITE_TOKEN))
    assert pool.get("bans", offset=1) == {"total": 2, "bans": [{"player": "cheat", "games": 7}]}
    page = pool.get("all-games", player="cheat", before=first.next)
    assert [logged["id"] for logged in page["games"]] == ["g1", "g0"]
    assert failure(pool.http.get("all-games?player=nobody"))[:2] == (404, "unknown_player")
    pool.http.close()

    done = shared.command("games", "cheat", "--pool", pool.name, "-n", 6, "--format", "json")
    rows = json.loads(done.stdout)["games"]
    assert [(row["id"], row["state"]) for row in rows[::5]] == [("late", "banned"), ("g1", "void")]
    assert "--before 1" in done.stderr
    listed = shared.command("bans", "--pool", pool.name, "--format", "csv")
    assert listed.stdout == "player,games\na,0\ncheat,7\n"


def test_a_game_between_merged_ids_is_listed_once_and_names_the_banned_player_once(shared):
    merge, ban = (
        {"type": "merge", "player": "alt", "into": "main"},
        {"type": "ban", "player": "alt"},
    )
    before = game("alt", "main", id="before"), game("main", "bo", id="other")
    shared.pool("twice").settle(*before, merge, game("main", "alt", id="after"), ban)
    with Client(shared.url, "twice") as client:
        for name in "alt", "main":
            listed = [(g.id, g.banned) for g in client.all_games(name).games]
            assert listed == [(id_, ["main"]) for id_ in ("after", "other", "before")]
        assert client.bans().bans == [Ban("main", 3)]


def test_a_void_says_whether_it_found_the_game(shared):
    pool = WebPool(shared, "voids").ready()
    pool.settle(game("ann", "cheat", id="old"), {"type": "ban", "player": "cheat", "id": "ban"})
    with Client(shared.url, pool.name) as client:
        client.report("ann", "bo", 1, id="new")
        assert [client.void(id_).found for id_ in ("new", "old", "old")] == [True] * 3
        assert [client.void(id_).found for id_ in ("typo", "typo", "ban")] == [False] * 3
    assert [pool.post("voids", {"game": id_})["found"] for id_ in ("old", "typo")] == [True, False]
    pool.http.close()
    assert "was found" in shared.command("void", "old", "--pool", pool.name).stderr
    done = shared.command("void", "typo", "--pool", pool.name)
    assert done.returncode == 0 and "No game with that id was found" in done.stderr


def test_a_rename_carries_the_rating_history(shared):
    def played(player):
        return [point.games for point in client.history(player)]

    with Client(shared.url, "renames") as client:
        for winner in "guest", "guest", "guest", "main":
            client.wait(client.report(winner=winner, loser="bo"), PATIENCE)
        before = client.history("guest")
        done = shared.command("merge", "guest", "ann", "--pool", "renames")
        assert done.returncode == 0, done.stderr
        assert client.history("ann")[:2] == before[:2] and played("ann") == [1, 2, 3]
        assert client.history("guest") is None
        client.wait(client.merge("main", "ann"), PATIENCE)  # the longer history stays
        assert played("ann") == [1, 2, 3, 4]
        client.wait([client.merge("ann", "third"), client.merge("third", "guest")], PATIENCE)
        assert played("guest") == [1, 2, 3, 4]
    assert sorted(shared.redis.hkeys(shared.pool("renames").keys.history)) == [b"bo", b"guest"]
