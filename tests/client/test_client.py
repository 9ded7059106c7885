"""Both clients against a running service."""

import asyncio
import inspect
import subprocess
import sys
from datetime import UTC, date, datetime

import pytest

from ratingd import AsyncClient, Client, InputError, RatingdError
from ratingd.client import NotRated, Outcome, Rejected
from tests import oracle
from tests.loops import finish
from tests.service.conftest import shared  # noqa: F401
from tests.service.harness import game

SETTINGS = {
    "daemon": {"rejected_length": 3},
    "pools": {name: {} for name in ["sync", "async", "rejects", "updates", "stray", "lost"]},
}
PATIENCE = 120


@pytest.fixture
def service(request):
    return request.getfixturevalue("shared")


def ratings(board):
    return {row.player: row.rating for row in board.players}


def test_a_game_servers_day(service):
    with Client(service.url, "sync") as client:
        first = client.report("ann", "bo", 1, time=datetime(2024, 5, 6, 7, tzinfo=UTC))
        client.report("ann", "bo", "win", time="2024-05-06T07:00Z", id=first.id)
        team = client.report(winner=["ann", "cy"], loser=["bo", "di"], time=date(2024, 5, 7))
        many = client.report_many([("bo", "cy")] * 600 + [{"a": "di", "b": 7, "result": 0.25}])
        client.wait([first, team, *many], PATIENCE)
        duels = [("ann", "bo", 1), *[("bo", "cy", 1)] * 600, ("di", "7", 0.25)]
        pairs = duels + list(oracle.match_pairs([["ann", "cy"], ["bo", "di"]], [1, 2]))
        assert oracle.worst_gap(ratings(client.board()), oracle.ratings(pairs)) < 0.1
        ann = client.player("ann")
        assert (ann.wins, ann.last_played) == (2, date(2024, 5, 7))
        assert client.outcome(first) == client.outcome(first.entry) == Outcome("rated")

        client.wait(client.void(team.id), PATIENCE)
        assert oracle.worst_gap(ratings(client.board()), oracle.ratings(duels)) < 0.1
        assert client.history("ann")[-1].taken_back == 1
        client.wait(client.ban("bo"), PATIENCE)
        assert client.player("bo") is client.around("bo") is client.history("bo") is None
        client.wait(client.unban("bo"), PATIENCE)
        client.wait(client.forget("cy"), PATIENCE)
        assert [row.player for row in client.players(["cy", "bo", "ann"])] == ["ann", "bo"]


def test_the_asyncio_client(service):
    async def play(client, number):
        await client.wait(await client.report(winner="ann", loser=f"p{number}"), PATIENCE)
        return (await client.player(f"p{number}")).losses

    async def main():
        async with AsyncClient(service.url, "async") as client:
            updates = client.updates()
            assert not (await anext(updates)).complete
            assert await asyncio.gather(*(play(client, n) for n in range(20))) == [1] * 20
            async for update in updates:
                if "ann" in update.ratings:
                    break
            await client.report("ann", "bo", 1, id="twice")
            with pytest.raises(Rejected, match="other content"):
                await client.wait(await client.report("ann", "bo", 0, id="twice"), PATIENCE)
            return await client.around("ann", 2)

    assert finish(main()).players[0].player == "ann"


def test_the_clients_have_the_same_methods():
    def methods(kind):
        return {name for name, _ in inspect.getmembers(kind) if not name.startswith("_")}

    assert methods(Client) ^ methods(AsyncClient) == {"close", "aclose"}


def test_waiting_reports_each_rejection_and_never_takes_an_old_one_for_rated(service):
    with Client(service.url, "rejects") as client:
        receipts = client.report_many([game("a", "b", n % 2, id="same") for n in range(5)])
        with pytest.raises(Rejected, match=r"other content \(and 1 more\)") as caught:
            client.wait(receipts, PATIENCE)
        assert list(caught.value.reasons) == [receipts[1].entry, receipts[3].entry]
        service.pool("rejects").settle(*[game("a", "a")] * 3)
        assert client.outcome(receipts[1]).state == "unknown"


def test_a_reject_that_could_not_keep_its_id_is_found(service):
    pool = service.pool("stray")
    ahead = f"{(pool.redis.time()[0] + 3600) * 1000}-0"
    pool.redis.xadd(pool.keys.rejected, {"entry": ahead, "reason": "before a reset"}, id=ahead)
    with Client(service.url, "stray") as client, pytest.raises(Rejected, match="self-game"):
        client.wait(pool.send(game("a", "a")), PATIENCE)


def test_not_yet_rated_is_told_from_lost(service):
    with Client(service.url, "unserved") as client:
        receipt = client.report("a", "b", 1)
        with pytest.raises(NotRated, match="is in the stream"):
            client.wait(receipt, 0.05)
        assert client.outcome(receipt).state == "waiting"
        service.redis.delete("ratingd:{unserved}:results")
        with pytest.raises(RatingdError, match="Redis lost it"):
            client.wait(receipt, PATIENCE)
    with Client(service.url, "lost") as client:  # and once the board has moved past it
        client.wait(client.report("a", "b", 1), PATIENCE)
        assert client.outcome(receipt).state == "unknown"


def test_updates_are_complete_only_when_nothing_was_missed(service):
    pool = service.pool("updates")
    pool.settle(game("ann", "bo"))

    def until_now():
        version, found = int(pool.status()["version"]), [next(updates)]
        while found[-1].version < version:
            found.append(next(updates))
        return found

    with Client(service.url, "updates") as client:
        updates = client.updates()
        assert [(update.ratings, update.complete) for update in until_now()] == [({}, False)]
        board = pool.settle(game("cy", "ann"))
        first = until_now()[0]
        assert (first.ratings, first.complete, first.rated_through) == (board, True, pool.last)
        pool.settle({"type": "forget", "player": "cy"})
        assert not until_now()[0].complete
        pool.settle(game("bo", "ann"))
        pool.redis.xtrim(pool.keys.updates, 0, approximate=False)
        pool.settle(game("bo", "ann"))
        assert not until_now()[0].complete


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda c: c.report("a", "b"), "result: is missing"),
        (lambda c: c.report("a", "a", 1), "self-game"),
        (lambda c: c.report("a", "b", float("nan")), "result: "),
        (lambda c: c.report("a", b"b", 1), "a player is a string"),
        (lambda c: c.report(["a", "b"], "c", 0.7), "a win, a loss or a draw"),
        (
            lambda c: c.report(teams=[[n] for n in range(20_000)], ranks=[1] * 20_000),
            "limit is 256",
        ),
        (
            lambda c: c.report(teams=[[f"{n}" + "\1" * 250] for n in range(99)], ranks=[1] * 99),
            "bytes",
        ),
        (lambda c: c.report_many([("a", "b"), ("a", "b", 3)]), r"games\[1\]: result"),
        (lambda c: c.void(""), "game: is missing"),
        (lambda c: c.ban("\udcff"), "UTF-8"),
        (lambda c: c.board(limit=0), "limit: "),
        (lambda c: c.players("ann"), "a list of ids"),
        (lambda c: c.player(None), "an id is a string"),
        (lambda c: c.wait("soon"), "stream id"),
        (lambda c: c.wait("1-0", float("nan")), "timeout: "),
        (lambda c: Client(pool="a}b"), "not a pool's name"),
    ],
)
def test_bad_input_is_refused_before_anything_is_sent(service, call, cause):
    with Client(service.url, "nothing") as client, pytest.raises(InputError, match=cause):
        call(client)
    assert not service.redis.exists("ratingd:{nothing}:results")


def test_the_client_does_not_load_the_solver():
    code = "import ratingd, sys; ratingd.Client; print({'numba', 'scipy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
