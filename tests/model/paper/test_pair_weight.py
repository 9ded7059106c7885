import numpy as np
import pytest

from ratingd.ledger.matches import Matches
from ratingd.messages import Game
from ratingd.model.paper.pairs import to_pairs


def games_played(*sizes):
    """For each player of one match, the weight of all their pairs."""
    teams = tuple(tuple(f"{team}.{seat}" for seat in range(n)) for team, n in enumerate(sizes))
    pairs = to_pairs(Matches.of([Game(teams, ranks=tuple(range(len(teams))))], {}))
    return np.bincount(np.append(pairs.a, pairs.b), np.tile(pairs.weight, 2))


@pytest.mark.parametrize("size", [1, 2, 5, 128])
def test_a_match_of_two_equal_teams_is_one_game_for_each_player(size):
    assert games_played(size, size) == pytest.approx(1)


def test_uneven_teams_carry_the_same_weight_in_either_order():
    assert games_played(6, 7) == pytest.approx([14 / 13] * 6 + [12 / 13] * 7)
    assert games_played(7, 6) == pytest.approx(games_played(6, 7)[::-1])


@pytest.mark.parametrize("players", [3, 20, 256])
def test_a_race_weighs_as_much_as_it_tells(players):
    """Among equals, the variance of a player's weighted score is its curvature, as in a duel."""
    total = games_played(*[1] * players)[0]
    score_by_place = np.linspace(0, total, players)
    assert score_by_place.var() == pytest.approx(total / 4)
