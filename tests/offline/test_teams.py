"""Teams, free-for-all, and messages that take games back."""

import itertools
import random

import pytest

import ratingd
from tests import oracle
from tests.offline.helpers import random_games
from tests.oracle import match_pairs, worst_gap


@pytest.mark.parametrize("seed", range(3))
def test_mixed_matches_are_their_weighted_pairs(seed):
    dice, games, pairs = random.Random(seed), [], []
    for day in range(60):
        players = iter(dice.sample([f"p{i}" for i in range(20)], 20))
        sizes = dice.choices([1, 2, 3], k=dice.randint(2, 5))
        teams = [list(itertools.islice(players, size)) for size in sizes]
        ranks = [dice.randint(1, 4) for _ in teams]
        games.append({"teams": teams, "ranks": ranks, "time": day * 86_400})
        pairs += match_pairs(teams, ranks, day=day)
    board = ratingd.rate(games, half_life=20)
    assert worst_gap(board.ratings, oracle.ratings(pairs, half_life=20)) < 1e-4
    assert board["p0"].games == sum(any("p0" in team for team in g["teams"]) for g in games)


def test_four_tied_behind_a_winner_get_one_rating_in_any_order():
    for order in itertools.islice(itertools.permutations("wabcd"), 0, None, 11):
        board = ratingd.rate([{"teams": order, "ranks": [1 + (name != "w") for name in order]}])
        assert board.ranks == {"w": 1, "a": 2, "b": 2, "c": 2, "d": 2}
        assert (board["w"].points, board["a"].points) == (1, 3 / 8)


def test_six_against_seven_with_even_results_do_not_drift():
    six, seven = list(range(6)), list(range(6, 13))
    board = ratingd.rate([(six, seven), (seven, six), (six, seven, 0.5)] * 20)
    assert list(board.ratings.values()) == pytest.approx([1500] * 13, abs=1e-6)


def test_a_result_with_20_000_players_is_refused_with_the_limit():
    with pytest.raises(ratingd.InputError, match=r"games\[0\].*the limit is 256"):
        ratingd.rate([{"teams": list(range(20_000)), "ranks": list(range(20_000))}])


def test_after_a_ban_everyone_stands_as_if_the_cheat_had_never_played():
    honest = random_games(0)
    cheating = [("cheat", f"p{i % 12}", i % 3 / 2) for i in range(51)]
    ban, unban = ({"type": kind, "player": "cheat"} for kind in ("ban", "unban"))
    board = ratingd.rate([*cheating[:40], ban, *honest, *cheating[40:]], old_ratings={"cheat": 2e3})
    assert worst_gap(board.ratings, oracle.ratings(honest)) < 1e-4
    assert "cheat" not in board
    restored = ratingd.rate([*cheating, ban, *honest, unban])
    assert worst_gap(restored.ratings, oracle.ratings(honest + cheating)) < 1e-4


def test_a_void_applies_before_or_after_its_game_and_an_id_counts_once():
    games = [{"id": i, "winner": "p0", "loser": f"p{i}"} for i in (1, 2, 3, 3)]
    board = ratingd.rate([{"type": "void", "game": 1}, *games, {"type": "void", "game": 2}])
    assert worst_gap(board.ratings, oracle.ratings([("p0", "p3", 1)])) < 1e-4


def test_a_forgotten_player_counts_in_the_fit_and_appears_nowhere():
    games = [("gone", "ann", 1), ("ann", "bo", 0.5)]
    board = ratingd.rate([*games, {"type": "forget", "player": "gone"}])
    expected = oracle.ratings(games)
    del expected["gone"]
    assert worst_gap(board.ratings, expected) < 1e-4
    assert (board.ranks, board.warnings) == ({"bo": 1, "ann": 2}, [])
