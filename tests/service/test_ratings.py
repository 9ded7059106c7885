"""Stream in, board out."""

import csv
import json
import random

import pytest

from ratingd.evaluation.simulation import Population
from tests import oracle
from tests.data import data_file
from tests.servers import wait_for
from tests.service.harness import game, ladder_games

POOLS = "first football tennis shuffled bad warm local chain negative audit"
SETTINGS = {
    "daemon": {"audit_interval": 0.1},
    "pools": {name: {} for name in POOLS.split()}
    | {
        "printed": {"method": "printed"},
        "stuck": {"max_iterations": 1},
        "negative": {"scale": {"base": 0}},
    },
}


def football():
    with data_file("football.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["home_score"].isdigit()]
    margins = [int(row["home_score"]) - int(row["away_score"]) for row in rows]
    return [
        (row["home_team"], row["away_team"], 0.5 + 0.5 * (margin > 0) - 0.5 * (margin < 0))
        for row, margin in zip(rows, margins, strict=True)
    ]


def test_a_first_game_reaches_every_public_key(shared):
    pool = shared.pool("first")
    assert pool.settle(game("ann", "bo", "draw")) == {"ann": 1500, "bo": 1500}
    board = pool.settle({"winner": "cy", "loser": "bo", "venue": "ignored"})
    assert oracle.worst_gap(board, oracle.ratings([("ann", "bo", 0.5), ("cy", "bo", 1)])) < 0.01
    status = pool.status()
    assert (status["players"], status["games"], status["rated_through"]) == ("3", "2", pool.last)
    _, update = pool.redis.xrevrange(pool.keys.updates, count=1)[0]
    assert update[b"version"].decode() == status["version"]
    assert json.loads(update[b"ratings"]) == board
    (group,) = pool.redis.xinfo_groups(pool.keys.results)
    assert (group["last-delivered-id"].decode(), group["lag"]) == (pool.last, 0)
    assert json.loads(shared.get("/healthz")) == {"alive": True}
    wait_for(lambda: json.loads(shared.get("/readyz"))["ready"], ignoring=OSError)


def test_imported_football_matches_the_published_values(shared):
    pool = shared.pool("football")
    for _ in range(2):
        imported = shared.command("import", data_file("football.csv"), "--pool", "football")
        assert imported.returncode == 0, imported.stderr
    board, games = pool.wait(), football()
    known = {"Brazil": 2046.56, "Spain": 2017.04, "Argentina": 2001.73, "Germany": 2000.39}
    known |= {"England": 1999.18, "American Samoa": 499.62}
    assert {name: board[name] for name in known} == pytest.approx(known, abs=0.5)
    assert oracle.worst_gap(board, oracle.ratings(games)) < 0.5
    assert pool.status()["games"] == str(len(games))
    assert pool.metric("ratingd_messages_total", outcome="duplicate") == len(games)


def test_order_and_batching_do_not_matter(shared):
    pool, games, chance = shared.pool("shuffled"), football(), random.Random(1)
    messages = [game(*pair, id=number) for number, pair in enumerate(games)]
    chance.shuffle(messages)
    for size in 1, 7, 300, 1, 5000, 20, len(messages):
        pool.send(*messages[:size])
        pool.wait("rated_through")
        del messages[:size]
    assert oracle.worst_gap(pool.wait(), oracle.ratings(games)) < 0.5


def test_tennis_matches_the_oracle_when_partly_sent_again_shuffled(shared):
    with data_file("tennis-wta.csv").open() as file:
        games = [(row["winner"], row["loser"], 1) for row in csv.DictReader(file)][-40_000:]
    messages = [game(*pair, id=number) for number, pair in enumerate(games)]
    pool = shared.pool("tennis")
    board = pool.settle(*messages, *random.Random(2).sample(messages, 5000))
    assert oracle.worst_gap(board, oracle.ratings(games)) < 0.5
    assert pool.status()["games"] == "40000"


BAD = [
    ("b", {"a": "x", "result": 1}),
    ("b", game("x", "x")),
    ("result", game("x", "y", "nan")),
    ("result", game("x", "y", 2)),
    ("weight", game("x", "y", weight=0)),
    ("weight", game("x", "y", weight="inf")),
    ("a", game(b"\xff", "y")),
    ("a", game("x" * 257, "y")),
    ("note", game("x", "y", note="n" * 200_000)),
    ("time", game("x", "y", time="2999-01-01")),
    ("type", {"type": "replay"}),
    ("id", game("x", "y", id="g1", reason="mine")),
    ("teams", {"teams": json.dumps([[n] for n in range(5000)]), "ranks": "[1]"}),
    ("rating", {"type": "old_rating", "player": "x", "rating": 50_000}),
    ("a", {f"f{n}": "" for n in range(9000)}),
]


def test_bad_messages_are_rejected_by_field_and_spoil_nothing(shared):
    pool, good = shared.pool("bad"), game("ann", "bo", id="g1", note=b"\xff")
    board = pool.settle(good, *(fields for _, fields in BAD), good, game("bo", "cy"), BAD[0][1])
    assert oracle.worst_gap(board, oracle.ratings([("ann", "bo", 1), ("bo", "cy", 1)])) < 0.01
    rejected = pool.rejected()
    named = [fields[b"reason"].decode().partition(":")[0] for fields in rejected]
    assert named == [field for field, _ in BAD] + ["b"]
    assert rejected[-1][b"entry"].decode() == pool.last
    assert (rejected[6][b"a"], rejected[11][b"original_reason"]) == (b"\xff", b"mine")
    outcomes = {"accepted": 2, "duplicate": 1, "rejected": len(BAD) + 1}
    assert {o: pool.metric("ratingd_messages_total", outcome=o) for o in outcomes} == outcomes


def test_workers_start_warm_and_need_fewer_iterations(shared):
    pool, ladder = shared.pool("warm"), Population(600, seed=1)
    messages, _ = ladder_games(ladder, 200)
    pool.settle(*messages)

    def totals():
        wait_for(lambda: not pool.redis.hexists(pool.keys.job, "token"))
        warm = pool.metric("ratingd_solves_total", start="warm")
        return warm, pool.metric("ratingd_solve_iterations_sum")

    warm, cold_iterations = totals()
    assert warm == 0
    pool.settle(game("x", "y", 0.5))
    warm, iterations = totals()
    assert warm == 1
    assert iterations - cold_iterations < cold_iterations / 2
    assert pool.metric("ratingd_replica_loads_total") == 1


def test_a_large_pool_is_updated_locally_and_then_settled(shared):
    pool, ladder = shared.pool("local"), Population(3000, seed=2)
    messages, games = ladder_games(ladder, 40_000)
    pool.settle(*messages)
    for round_ in range(3):
        messages, more = ladder_games(ladder, 20, f"r{round_}-")
        games += more
        pool.send(*messages)
        assert oracle.worst_gap(pool.wait("rated_through"), oracle.ratings(games)) < 5
    assert oracle.worst_gap(pool.wait(), oracle.ratings(games)) < 0.5
    wait_for(lambda: pool.metric("ratingd_solves_total", tier="settle"))
    wait_for(lambda: pool.metric("ratingd_solve_estimated_error_points") <= 0.1)
    wait_for(lambda: pool.metric("ratingd_result_latency_seconds_count") == len(games))


def test_the_iteration_as_printed_gives_the_same_board(shared):
    messages, games = ladder_games(Population(700, seed=3), 8000)
    assert oracle.worst_gap(shared.pool("printed").settle(*messages), oracle.ratings(games)) < 0.5


def test_a_solve_that_runs_out_is_published_and_not_called_settled(shared):
    pool = shared.pool("stuck")
    pool.send(*ladder_games(Population(50), 500)[0])
    assert len(pool.wait("rated_through")) > 40
    wait_for(lambda: pool.metric("ratingd_solves_unconverged_total"))
    assert pool.status()["settled_through"] != pool.last


def test_a_chain_falls_and_is_symmetric_about_the_base(shared):
    board = shared.pool("chain").settle(*(game(n, n + 1) for n in range(14)))
    ratings = [board[str(n)] for n in range(15)]
    assert ratings == sorted(ratings, reverse=True)
    assert ratings == pytest.approx([3000 - rating for rating in reversed(ratings)], abs=0.01)


def test_ratings_of_zero_and_below_are_ranked(shared):
    board = shared.pool("negative").settle(game("a", "b"), game("c", "d", 0.5))
    assert board["a"] > 0 > board["b"]
    assert board["c"] == pytest.approx(0, abs=0.01)


def test_the_audit_sees_a_board_that_was_tampered_with(shared):
    pool = shared.pool("audit")
    board = pool.settle(*ladder_games(Population(20), 300)[0])

    def audited(test):
        return (error := pool.metric("ratingd_audit_error_points")) is not None and test(error)

    wait_for(lambda: audited(lambda error: error < 0.01))
    pool.redis.zincrby(pool.keys.leaderboard, 30, next(iter(board)))
    wait_for(lambda: audited(lambda error: 20 < error < 40))
    pool.redis.zrem(pool.keys.leaderboard, next(iter(board)))
    wait_for(lambda: audited(lambda error: error == float("inf")))
