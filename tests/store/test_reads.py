"""Ranks, on boards written with the worker's own record layout."""

import math
import random
from datetime import date

import numpy as np
import pytest

from ratingd.store.connection.dialogues import run
from ratingd.store.formats import records as layout
from ratingd.store.keys import Keys
from ratingd.store.reading import leaderboard

KEYS = Keys("default")


def publish(redis, ratings):
    records = np.zeros(len(ratings), layout.RECORD)
    records["rating"], records["state"] = list(ratings.values()), layout.RANKED
    redis.hset(
        KEYS.players, mapping={n: r.tobytes() for n, r in zip(ratings, records, strict=True)}
    )
    redis.zadd(KEYS.leaderboard, ratings)


def test_the_record_layout_is_the_workers(redis):
    record = np.array([(-12.5, 80.25, (3, 2, 1), 9, -1, layout.PROVISIONAL)], layout.RECORD)
    redis.hset(KEYS.players, "ann", record.tobytes())
    expected = leaderboard.Player(
        "ann", None, -12.5, 80.25, None, True, 6, 3, 2, 1, date(1969, 12, 31)
    )
    assert run(redis, leaderboard.player(KEYS, "ann")) == expected


def test_a_rating_of_zero_or_below_is_ranked_like_any_other(redis):
    publish(redis, {"up": 5.0, "zero": 0.0, "nearly": -0.001, "down": -7.0})
    board = run(redis, leaderboard.board(KEYS)).players
    assert [(row.rank, str(row.rating)) for row in board] == [
        (1, "5.0"),
        (2, "0.0"),
        (2, "0.0"),
        (4, "-7.0"),
    ]
    assert [run(redis, leaderboard.player(KEYS, row.player)) for row in board] == board
    assert [row.percentile for row in board] == [100, 75, 75, 25]
    assert run(redis, leaderboard.around(KEYS, "zero", 3)).players == board[:3]


@pytest.mark.parametrize("decimals", [0, 1, 2, 6])
def test_players_share_a_rank_exactly_when_their_shown_ratings_are_equal(redis, decimals):
    rng, unit = random.Random(decimals), 10**-decimals
    halves = [base + (n + 0.5) * unit for base in (-1500, 0, 1500) for n in range(-8, 8)]
    edges = [math.nextafter(x, toward) for x in halves for toward in (-math.inf, x, math.inf)]
    values = edges + [x + rng.uniform(-unit, unit) for x in halves * 3]
    ratings = {f"p{n}": value for n, value in enumerate(values)}
    publish(redis, ratings)
    pages = (
        run(redis, leaderboard.board(KEYS, at, 7, decimals=decimals))
        for at in range(0, len(values), 7)
    )
    rows = [row for page in pages for row in page.players]
    assert sorted(row.player for row in rows) == sorted(ratings)
    for row in rows:
        assert row.rank == 1 + sum(other.rating > row.rating for other in rows)
        assert abs(row.rating - ratings[row.player]) < 0.50001 * unit
    singly = run(redis, leaderboard.players(KEYS, ratings, decimals=decimals))
    assert {row.player: row for row in singly} == {row.player: row for row in rows}
