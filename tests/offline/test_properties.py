"""What must hold for any games."""

import itertools
import random
from collections import Counter

import numpy as np
import pytest

import ratingd
from tests import oracle
from tests.model.paper.graphs import HARD_GRAPHS, exact
from tests.offline.helpers import UNIT_WEIGHT_METHODS, as_message, centred, random_games
from tests.oracle import Pair, worst_gap

seeds = pytest.mark.parametrize("seed", range(4))
gammas = pytest.mark.parametrize("gamma", [0, 1])


@seeds
@gammas
def test_expected_and_actual_scores_are_equal(seed, gamma):
    games = random_games(seed)
    old = {"p1": (1700, 4), "p2": (1200, 0.5)} if seed % 2 else {}
    ratings = ratingd.rate(games, gamma=gamma, old_ratings=old).ratings

    def expected(rating, other):
        return 1 / (1 + 10 ** ((other - rating) / 400))

    surplus = Counter({name: gamma * (0.5 - expected(ratings[name], 1500)) for name in ratings})
    for a, b, result, weight in games:
        surplus[a] += weight * (result - expected(ratings[a], ratings[b]))
        surplus[b] += weight * (1 - result - expected(ratings[b], ratings[a]))
    for name, (rating, weight) in old.items():
        surplus[name] += weight * (0.5 - expected(ratings[name], rating))
    assert max(map(abs, surplus.values())) < 1e-6


@seeds
@gammas
@pytest.mark.parametrize("method", [*UNIT_WEIGHT_METHODS, "eigenvector"])
def test_sigma_order_naming_and_start_do_not_matter(seed, gamma, method):
    games, dice = random_games(seed), random.Random(seed)
    before = ratingd.rate(games, gamma=gamma, method=method).ratings
    alias = dict(zip(before, dice.sample(range(1000), len(before)), strict=True))
    renamed = [
        (alias[a], alias[b], s, w) if dice.random() < 0.5 else (alias[b], alias[a], 1 - s, w)
        for a, b, s, w in dice.sample(games, len(games))
    ]
    start = {name: dice.gauss(1500, 600) for name in alias.values()}
    after = ratingd.rate(
        renamed, gamma=gamma, method=method, sigma=[0, 0.05, 1, 5][seed], start=start
    ).ratings
    assert worst_gap(after, {alias[name]: rating for name, rating in before.items()}) < 1e-3


@seeds
@gammas
def test_equal_round_robin_scores_give_equal_ratings(seed, gamma):
    dice, pairings = random.Random(seed), list(itertools.combinations(range(14), 2))
    games = [(a, b, result) for a, b in pairings for result in (0.5, dice.choice([0, 0.5, 1]))]
    board = ratingd.rate(games, gamma=gamma)
    assert len({row.points for row in board}) < 14
    for better, worse in itertools.pairwise(board):
        assert better.points >= worse.points
        same = better.points == worse.points
        assert (better.rating - worse.rating < 1e-5) == same == (better.rank == worse.rank)


@seeds
@gammas
def test_an_extra_win_never_lowers_the_winner(seed, gamma):
    games, dice = random_games(seed), random.Random(seed)
    before = ratingd.rate(games, gamma=gamma).ratings
    for _ in range(8):
        winner, loser = dice.sample(sorted(before), 2)
        after = ratingd.rate([*games, (winner, loser)], gamma=gamma).ratings
        assert after[winner] > before[winner] and after[loser] < before[loser]


@seeds
@gammas
@pytest.mark.parametrize("method", UNIT_WEIGHT_METHODS)
def test_every_unit_weight_method_finds_the_oracles_ratings(seed, gamma, method):
    dice = random.Random(seed)
    pairs = [Pair(*game, dice.randrange(200), dice.randint(-1, 1)) for game in random_games(seed)]
    settings = {"half_life": [None, 100][seed % 2], "advantage": [0, -45, "fit", "fit"][seed]}
    old = {"p1": (1700, 4), "p2": (1200, 0.5), "idle": (1234, 2)} if seed % 3 else None
    board = ratingd.rate(
        map(as_message, pairs), gamma=gamma, method=method, old_ratings=old, **settings
    )
    if gamma or old:
        expected = oracle.ratings(pairs, gamma, old=old, **settings)
    else:
        expected = centred(pairs, **settings)
    assert worst_gap(board.ratings, expected) < (1e-5 if method == "accelerated" else 1e-3)


@pytest.mark.parametrize("graph", HARD_GRAPHS)
def test_printed_decimals_are_right_on_hard_graphs(graph):
    pairs = HARD_GRAPHS[graph](np.random.default_rng(1))
    board = ratingd.rate(dict(zip(["a", "b", "result", "weight"], pairs, strict=False)))
    expected = 1500 + oracle.PER_LOG * exact(pairs)
    assert max(abs(row.rating - expected[row.player]) for row in board) < 1e-4
