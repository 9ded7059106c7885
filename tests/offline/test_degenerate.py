import math

import pytest

import ratingd
from tests import oracle
from tests.offline.helpers import UNIT_WEIGHT_METHODS, as_message, centred, random_games
from tests.oracle import Pair, worst_gap

ISLAND = [("x", "y", 1), ("x", "y", 0.5)]


def test_two_newcomers_who_draw_stand_at_exactly_the_base():
    board = ratingd.rate([("ann", "bo", 0.5)], base=1000)
    assert (board.ratings, board.ranks) == ({"ann": 1000, "bo": 1000}, {"ann": 1, "bo": 1})


def test_an_unbeaten_player_and_groups_that_never_meet_are_finite_and_reported():
    games = [*random_games(0), *ISLAND, ("ace", "p0", 1), ("p0", "duck", 1)]
    board = ratingd.rate(games)
    assert worst_gap(board.ratings, oracle.ratings(games)) < 1e-5
    never_meet, unbeaten, no_points = board.warnings
    assert never_meet.startswith("2 groups never meet") and never_meet.endswith("; 'x', 'y'")
    assert unbeaten.startswith("unbeaten") and unbeaten.endswith(": 'ace'")
    assert no_points.startswith("no points") and no_points.endswith(": 'duck'")
    assert ([len(group) for group in board.groups], board.unrated) == ([14, 2], [])
    assert 0 < board.predict("ace", "x") < 1


def test_a_group_that_always_beats_another_is_reported():
    (warning,) = ratingd.rate([*random_games(0), *ISLAND, ("x", "p0", 1)]).warnings
    assert "one-sided" in warning and warning.endswith(": 'x', 'y'")


@pytest.mark.parametrize("method", UNIT_WEIGHT_METHODS)
def test_gamma_0_rates_groups_apart_and_names_the_unratable(method):
    main = random_games(1)
    links = [("ace", "link", 1), ("link", "p0", 1), ("p3", "x", 1), ("y", "duck", 1)]
    board = ratingd.rate([*ISLAND, *links, *main], gamma=0, method=method)
    assert worst_gap(board.ratings, centred(main) | centred(ISLAND)) < 1e-3
    assert board.groups[1:] == [["x", "y"]]
    assert board.unrated == ["ace", "duck", "link"]
    assert [row.rank for row in board] == [*range(1, 13), 1, 2, None, None, None]
    assert [warning.rsplit(" ", 1)[1] for warning in board.warnings] == [
        "'y'",
        "'ace'",
        "'duck'",
        "'link'",
    ]
    with pytest.raises(ratingd.InputError, match="'p0' and 'x' are in groups"):
        board.predict("p0", "x")
    with pytest.raises(ratingd.InputError, match="'ace' has no finite rating"):
        board.predict("p0", "ace")


@pytest.mark.parametrize("method", [*UNIT_WEIGHT_METHODS, "eigenvector"])
def test_with_gamma_0_nobody_may_be_ratable(method):
    board = ratingd.rate([("ann", "bo")], gamma=0, sigma=0, method=method)
    assert (board.ratings, board.unrated, board.groups) == ({}, ["ann", "bo"], [])
    assert board.convergence.converged


@pytest.mark.parametrize("method", UNIT_WEIGHT_METHODS)
def test_with_gamma_0_old_ratings_join_groups_and_hold_an_unbeaten_player(method):
    held = [("ace", "bo", 1), ("cy", "di", 0.75)]
    old = {"ace": (1800, 3), "bo": (1400, 2), "cy": (900, 5)}
    board = ratingd.rate(held + ISLAND, gamma=0, old_ratings=old, method=method)
    assert worst_gap(board.ratings, oracle.ratings(held, 0, old=old) | centred(ISLAND)) < 1e-3
    assert board.groups == [["ace", "bo", "cy", "di"], ["x", "y"]]


def test_a_chain_of_wins_falls_and_is_symmetric_about_the_base():
    ratings = ratingd.rate([(i, i + 1) for i in range(14)]).ratings
    assert list(ratings) == list(range(15)) and len(set(ratings.values())) == 15
    assert [ratings[i] + ratings[14 - i] for i in range(15)] == pytest.approx([3000] * 15, abs=1e-5)


def test_ratings_of_zero_and_below_are_ranked_and_forecast_like_any_other():
    board = ratingd.rate([("ann", "bo", 0.5), ("cy", "di", 1)], base=0)
    assert board.ratings["ann"] == pytest.approx(0, abs=1e-5)
    assert board.ranks == {"cy": 1, "ann": 2, "bo": 2, "di": 4}
    assert board.predict("ann", "di") == pytest.approx(board.predict("cy", "ann"))


def test_an_advantage_that_gamma_0_cannot_tell_from_the_ratings_is_refused():
    games = [Pair("host", guest, 0.6, advantage=1) for guest in "xy"] + [Pair("x", "y", 0.5)]
    with pytest.raises(ratingd.InputError, match="cannot be fitted with gamma 0"):
        ratingd.rate(map(as_message, games), gamma=0, advantage="fit")
    old = {"host": (1500, 1), "x": (1500, 1)}
    held = ratingd.rate(map(as_message, games), gamma=0, advantage="fit", old_ratings=old)
    assert held.advantage == pytest.approx(400 * math.log10(0.6 / 0.4))
    games.append(Pair("host", "x", 0.5))
    free = ratingd.rate(map(as_message, games), gamma=0, advantage="fit")
    assert free.advantage == pytest.approx(400 * math.log10(0.6 / 0.4))


@pytest.mark.parametrize("half_lives", [20, 150, 900])
def test_with_gamma_0_a_group_from_long_ago_is_rated_as_well_as_a_new_one(half_lives):
    ancient = random_games(2)
    games = [Pair(*game) for game in ancient] + [Pair(*game, 1, half_lives) for game in ISLAND]
    board = ratingd.rate(map(as_message, games), gamma=0, half_life=1)
    assert worst_gap(board.ratings, centred(ancient) | centred(ISLAND)) < 1e-4
    assert any("almost no weight" in warning for warning in board.warnings) == (half_lives > 20)


def test_games_too_old_to_weigh_anything_leave_their_players_at_the_base():
    games = [Pair("old", "older", 1, day=-50_000), Pair("ann", "bo", 1)]
    board = ratingd.rate(map(as_message, games), half_life=1)
    assert worst_gap(board.ratings, oracle.ratings(games, half_life=1)) < 1e-5
    assert (board["old"].games, board["old"].weight) == (1, 0)


@pytest.mark.parametrize(
    ("game", "settings", "warning"),
    [
        ({}, {"half_life": 30}, "no time count as played on the newest day: 1"),
        ({}, {"advantage": "fit"}, "no game says which side had it"),
        ({"advantage": "a"}, {"advantage": "fit"}, "at its limit"),
    ],
)
def test_a_setting_that_the_games_cannot_support_is_reported(game, settings, warning):
    board = ratingd.rate([{"winner": "ann", "loser": "bo"} | game], **settings)
    assert warning in board.warnings[0]
