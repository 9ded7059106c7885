"""Ranks, standings, eligibility, uncertainty and forecasts."""

import math
import random
from datetime import timedelta

import numpy as np
import pytest

import ratingd
from tests.offline.helpers import as_message, random_games
from tests.oracle import PER_LOG, Pair


def test_equal_displayed_ratings_share_a_rank():
    games = [("bo", "x", 0.7002), ("ann", "y", 0.7)]
    assert ratingd.rate(games).ranks == {"bo": 1, "ann": 2, "y": 3, "x": 4}
    rounded = ratingd.rate(games, decimals=0)
    assert list(rounded.ranks.items()) == [("ann", 1), ("bo", 1), ("x", 3), ("y", 3)]


def test_standings_go_by_points_and_then_by_rating():
    games = [("ace", "bo")] + [("bo", "cy", 0.5)] * 2 + [("bo", "di"), ("ed", "di")]
    board = ratingd.rate(games)
    assert board.ranks["ace"] == 1
    found = [(row.rank, row.player, row.points) for row in board.standings()]
    assert found == [(1, "bo", 2), (2, "ace", 1), (3, "ed", 1), (4, "cy", 1), (5, "di", 0)]


def test_standings_do_not_break_a_tie_between_groups_that_were_rated_apart():
    games = [("a", "b", 0.75), ("x", "y", 0.375), ("x", "y", 0.375), ("ace", "a"), ("ace", "x")]
    found = [(row.rank, row.player) for row in ratingd.rate(games, gamma=0).standings()]
    assert found == [(1, "ace"), (2, "y"), (3, "a"), (3, "x"), (5, "b")]


@pytest.mark.parametrize(
    ("rule", "provisional"),
    [
        ({"min_games": 3}, "new"),
        ({"max_deviation": 200}, "new"),
        ({"max_idle": "30d"}, "gone"),
        ({"max_idle": timedelta(days=30)}, "gone"),
    ],
)
def test_an_ineligible_player_is_rated_but_provisional_and_unranked(rule, provisional):
    games = [Pair("ann", "bo", 0.6, day=100)] * 5 + [Pair("gone", "bo", 0.9, day=69)] * 9
    games = list(map(as_message, [*games, Pair("new", "ann", 1, day=70)]))
    board = ratingd.rate(games, **rule)
    assert board.ratings == ratingd.rate(games).ratings
    assert [row.rank for row in board] == [1, 2, 3, None]
    assert [row.player for row in board if row.provisional] == [provisional]
    assert board.standings()[-1] == board[provisional]


def information(board, pairs, gamma, old):
    """Minus the log likelihood's second differences, in log strengths and then the advantage."""
    names = list(board.ratings)
    best = np.array([*(rating - 1500 for rating in board.ratings.values()), board.advantage])

    def likelihood(point):
        log = dict(zip(names, point, strict=False))
        terms = [(log[p.a] - log[p.b] + p.advantage * point[-1], p.score, p.weight) for p in pairs]
        terms += [(log[name], 0.5, gamma) for name in names]
        terms += [(log[name] - (r - 1500) / PER_LOG, 0.5, w) for name, (r, w) in old.items()]
        return sum(w * (s * gap - math.log1p(math.exp(gap))) for gap, s, w in terms)

    steps, at = 1e-3 * np.eye(len(best)), best / PER_LOG
    signs = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    return np.array(
        [
            [-sum(p * q * likelihood(at + p * u + q * v) for p, q in signs) / 4e-6 for v in steps]
            for u in steps
        ]
    )


@pytest.mark.parametrize("advantage", [30, "fit"])
@pytest.mark.parametrize(("gamma", "old"), [(0, {}), (1, {}), (0, {"p1": (1700, 3)})])
def test_errors_and_deviations_match_a_numerical_hessian(advantage, gamma, old):
    dice = random.Random(0)
    pairs = [Pair(*game, 0, dice.randint(-1, 1)) for game in random_games(3, players=5, games=40)]
    board = ratingd.rate(map(as_message, pairs), gamma=gamma, old_ratings=old, advantage=advantage)
    hessian = information(board, pairs, gamma, old)
    size = 6 if advantage == "fit" else 5
    covariance = np.linalg.pinv(hessian[:size, :size], rcond=1e-6) * PER_LOG**2
    names, errors = list(board.ratings), np.sqrt(covariance.diagonal())
    assert [board.standard_error(name) for name in names] == pytest.approx(errors[:5], rel=1e-4)
    assert board.advantage_error() == pytest.approx(errors[5:].sum(), rel=1e-4)
    gap = math.sqrt(covariance[0, 0] + covariance[3, 3] - 2 * covariance[0, 3])
    assert board.standard_error(names[0], names[3]) == pytest.approx(gap, rel=1e-4)
    deviations = PER_LOG / np.sqrt(hessian.diagonal()[:5])
    assert [row.deviation for row in board] == pytest.approx(deviations, rel=1e-4)


def test_a_barely_known_player_does_not_spoil_the_error_of_a_difference():
    board = ratingd.rate([("ann", "bo", 0.5, 4), ("faded", "bo", 0.5, 1e-25)], gamma=0)
    assert board.standard_error("ann", "bo") == pytest.approx(PER_LOG)


def test_exact_errors_are_refused_for_a_large_pool():
    board = ratingd.rate({"winner": np.arange(3000), "loser": np.arange(3000, 6000)})
    with pytest.raises(ratingd.InputError, match="up to 5,000 players, and there are 6,000"):
        board.standard_error(0)


def test_a_forecast_nears_the_observed_share_as_the_games_mount():
    few, many = (ratingd.rate([("ann", "bo", 0.75, n)], gamma=0) for n in (4, 1e6))
    assert 0.5 < few.predict("ann", "bo") < 0.72
    assert many.predict("ann", "bo") == pytest.approx(0.75, abs=1e-5)
    assert many.forecast("ann", "bo").quality == pytest.approx(4 * 0.75 * 0.25, abs=1e-5)


def test_a_forecast_gives_the_advantage_to_the_side_named():
    board = ratingd.rate([("ann", "bo", 0.5, 1e6)], advantage=400)
    found = [board.predict("ann", "bo", advantage=side) for side in ("a", None, "b")]
    assert found == pytest.approx([10 / 11, 0.5, 1 / 11], abs=1e-5)


def test_a_team_is_forecast_from_its_mean_rating():
    old = {"a": (1900, 1e8), "b": (1500, 1e8), "c": (1300, 1e8)}
    board = ratingd.rate([], old_ratings=old)
    assert board.predict(["a", "b"], "c") == pytest.approx(10 / 11, abs=1e-5)


def test_a_three_way_forecast_sums_to_one_and_responds_to_every_player():
    old = {"a": 1500, "b": 1600, "c": 1400, "d": 1550}

    def chances(ratings):
        return ratingd.rate([], old_ratings=ratings).forecast("a", ("b", "c"), "d").chances

    before = chances(old)
    assert sum(before) == pytest.approx(1)
    for name, side in zip(old, [0, 1, 1, 2], strict=True):
        after = chances(old | {name: old[name] + 100})
        assert [a > b for a, b in zip(after, before, strict=True)] == [s == side for s in range(3)]


@pytest.mark.parametrize(
    ("sides", "advantage", "cause"),
    [
        (["p0", "nobody"], None, "'nobody' is not among the players"),
        (["p0", ["p1", "p0"]], None, "listed twice"),
        (["p0", []], None, "no players"),
        (["p0"], None, "two sides"),
        (["p0", "p1", "p2"], "a", "two sides"),
        (["p0", "p1"], "home", "'a', 'b' or None"),
    ],
)
def test_a_bad_forecast_names_its_cause(sides, advantage, cause):
    with pytest.raises(ratingd.InputError, match=cause):
        ratingd.rate(random_games(0)).forecast(*sides, advantage=advantage)


def test_a_farmer_of_fresh_accounts_is_ranked_only_where_no_opponents_are_required():
    club = [f"club{n}" for n in range(5)]
    games = [(a, b) for a in club for b in club if a != b] * 5
    games += [("farmer", f"alt{n}") for n in range(30)] + [("alt0", "farmer"), ("alt1", "farmer")]
    assert ratingd.rate(games, min_games=10, max_deviation=150).ranks["farmer"] == 1
    assert ratingd.rate(games, min_games=10, min_opponents=3).ranks.keys() == set(club)
