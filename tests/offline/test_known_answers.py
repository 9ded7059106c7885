"""Published figures, and answers that can be worked by hand."""

import itertools

import pytest

import ratingd
from tests.data import data_file
from tests.offline.helpers import UNIT_WEIGHT_METHODS
from tests.oracle import PER_LOG

CLUBS = ["Boston", "Cleveland", "Detroit", "Milwaukee", "New York", "Toronto"]


def over_baltimore(board):
    return [(board.ratings[club] - board.ratings["Baltimore"]) / PER_LOG for club in CLUBS]


@pytest.mark.parametrize("method", [*UNIT_WEIGHT_METHODS, "eigenvector"])
def test_three_wins_to_one_is_a_strength_ratio_of_three(method):
    board = ratingd.rate([("ann", "bo")] * 3 + [("bo", "ann")], gamma=0, method=method)
    assert board.ratings["ann"] - board.ratings["bo"] == pytest.approx(190.85, abs=0.005)
    assert board.ratings["ann"] + board.ratings["bo"] == pytest.approx(3000)
    assert board.ranks == {"ann": 1, "bo": 2}
    assert board.warnings == []


@pytest.mark.parametrize("method", UNIT_WEIGHT_METHODS)
def test_baseball(method):
    board = ratingd.rate(data_file("baseball-1987.csv"), gamma=0, method=method)
    expected = [1.1077, 0.6839, 1.4364, 1.5814, 1.2476, 1.2945]
    assert over_baltimore(board) == pytest.approx(expected, abs=5.1e-5)
    errors = [board.standard_error(club, "Baltimore") / PER_LOG for club in CLUBS]
    assert errors == pytest.approx([0.3339, 0.3319, 0.3396, 0.3433, 0.3359, 0.3367], abs=5.1e-5)


@pytest.mark.parametrize("method", UNIT_WEIGHT_METHODS)
def test_baseball_with_home_advantage(method):
    board = ratingd.rate(data_file("baseball-1987.csv"), gamma=0, advantage="fit", method=method)
    assert board.advantage / PER_LOG == pytest.approx(0.3023, abs=5.1e-5)
    expected = [1.1438, 0.7047, 1.4754, 1.6196, 1.2813, 1.3271]
    assert over_baltimore(board) == pytest.approx(expected, abs=5.1e-5)


def test_llmfao_has_the_strengths_that_evalica_publishes():
    ratings = ratingd.rate(data_file("llmfao.csv"), gamma=0).ratings
    strengths = {name: 10 ** (rating / 400) for name, rating in ratings.items()}
    names = "GPT 4", "command", "Dolly v2 (3B)"
    found = [strengths[name] / sum(strengths.values()) for name in names]
    assert found == pytest.approx([0.041218, 0.028852, 0.006294], abs=5.1e-7)


def test_football():
    rows = [(row.player, round(row.rating, 2)) for row in ratingd.rate(data_file("football.csv"))]
    assert rows[:5] == [
        ("Brazil", 2046.56),
        ("Spain", 2017.04),
        ("Argentina", 2001.73),
        ("Germany", 2000.39),
        ("England", 1999.18),
    ]
    assert rows[-1] == ("American Samoa", 499.62)


def test_equal_scores_in_a_real_round_robin_get_equal_ratings_and_ranks():
    board = ratingd.rate(data_file("tcec-round-robin.pgn"))
    tied = [(a, b) for a, b in itertools.combinations(board, 2) if a.points == b.points]
    assert tied and sum(row.points for row in board) == 56
    for a, b in tied:
        assert a.rating == pytest.approx(b.rating, abs=1e-5)
        assert a.rank == b.rank
