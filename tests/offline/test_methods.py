"""The parts of the paper besides the answer itself."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp

import ratingd
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.problem import Problem
from ratingd.model.paper.variants import alternative, reference
from ratingd.model.paper.variants.pair_scores import PairScores
from tests import oracle
from tests.offline.helpers import UNIT_WEIGHT_METHODS, random_games
from tests.oracle import worst_gap

N = 7
RANDOM = np.random.default_rng(0)
S = RANDOM.integers(1, 9, (N, N)) / 2 * (1 - np.eye(N))
W = RANDOM.uniform(0.5, 2, (N, N))
W += W.T
I, J = np.triu_indices(N, 1)  # noqa: E741
PAIRS = Pairs.of(I, J, S[I, J] / (S + S.T)[I, J], (S + S.T)[I, J])


def strengths(board):
    return 10 ** ((np.array([board.ratings[i] for i in range(N)]) - 1500) / 400)


def dominant(matrix):
    values, vectors = scipy.linalg.eig(matrix)
    assert values.real.max() == pytest.approx(1)
    vector = vectors[:, values.real.argmax()].real
    return vector / vector.sum()


@pytest.mark.parametrize("u", [None, W])
def test_eigenvector_ratings_and_the_stationary_distribution_match_a_dense_solver(u):
    board = ratingd.rate(sp.csr_array(S), gamma=0, method="eigenvector", weights=u)
    a = S if u is None else S * u
    x = strengths(board)
    assert x / x.sum() == pytest.approx(dominant(a / a.sum(axis=0)[:, None]), rel=1e-5)
    found = board.stationary_distribution()
    assert [found[i] for i in range(N)] == pytest.approx(dominant(a / a.sum(axis=0)), rel=1e-5)


def test_in_the_eigenvector_the_dummy_is_one_more_player_who_draws_with_everyone():
    a = np.pad(S, (0, 1), constant_values=1.5)
    x = dominant(a / a.sum(axis=0)[:, None])
    board = ratingd.rate(sp.csr_array(S), gamma=3, method="eigenvector")
    assert strengths(board) == pytest.approx(x[:-1] / x[-1], rel=1e-5)


def test_unit_weight_ratings_are_the_eigenvector_for_their_own_u():
    board = ratingd.rate(sp.csr_array(S), gamma=0)
    x = strengths(board)
    u = 1 / (x[:, None] + x)
    linear = ratingd.rate(sp.csr_array(S), gamma=0, method="eigenvector", weights=u)
    assert worst_gap(linear.ratings, board.ratings) < 1e-3
    assert board.stationary_distribution() == pytest.approx(linear.stationary_distribution(), 1e-5)


def test_the_eigenvector_method_allows_for_a_fixed_advantage():
    games = [{"a": "host", "b": "guest", "result": 10 / 11, "advantage": "a"}]
    board = ratingd.rate(games, gamma=0, method="eigenvector", advantage=300)
    assert board.ratings["host"] - board.ratings["guest"] == pytest.approx(100, abs=1e-3)


@pytest.mark.parametrize("method", UNIT_WEIGHT_METHODS)
@pytest.mark.parametrize("form", [np.array, sp.csr_matrix, sp.dok_array, dict])
def test_general_symmetric_weights(method, form):
    weights = {(j, i): W[i, j] for i, j in zip(I, J, strict=True)} if form is dict else form(W)
    board = ratingd.rate(sp.csr_array(S), method=method, weights=weights)
    logs, _ = oracle.fit_arrays(N, I, J, PAIRS.score, PAIRS.weight * W[I, J])
    assert np.log(strengths(board)) == pytest.approx(logs, abs=1e-5)


def test_epsilon_is_the_papers_stopping_rule_and_nothing_more():
    board = ratingd.rate(sp.csr_array(S), method="printed", sigma=0.4, epsilon=1e-3)
    x, report = reference.algorithm_1(PAIRS, N, sigma=0.4, epsilon=1e-3)
    assert board.convergence.iterations == report.iterations
    assert strengths(board) == pytest.approx(x, rel=1e-10)


def test_a_step_of_the_alternative_iteration_is_the_papers_formula():
    x, s = RANDOM.lognormal(0, 1, N), S + 0.3 * np.eye(N)
    matrix = ScoreMatrix()
    matrix.add(PAIRS)
    problem = Problem.of(matrix.rows, gamma=0)
    expected = s.sum(axis=1) / ((s + s.T) / (x[:, None] + x)).sum(axis=1)
    assert alternative.step(problem, PairScores.of(problem), x, 0, 0.3) == pytest.approx(expected)


@pytest.mark.parametrize("method", [*UNIT_WEIGHT_METHODS, "eigenvector"])
def test_running_out_of_iterations_warns_and_keeps_the_estimate(method):
    with pytest.warns(RuntimeWarning, match="not converged after 3 iterations"):
        board = ratingd.rate(random_games(0), method=method, max_iterations=3)
    assert not board.convergence.converged
    assert max(board.ratings.values()) > 1550


def test_a_cycle_of_the_printed_method_is_reported_with_its_cure():
    with pytest.warns(RuntimeWarning, match="larger sigma"):
        ratingd.rate([("ann", "bo", 0.75, 4)], gamma=0, method="printed", sigma=0)


@pytest.mark.parametrize("method", [*UNIT_WEIGHT_METHODS, "eigenvector"])
def test_a_warm_start_saves_iterations(method):
    cold = ratingd.rate(random_games(0), method=method)
    warm = ratingd.rate(random_games(0), method=method, start=cold)
    assert warm.convergence.iterations < cold.convergence.iterations / 2


def test_an_earlier_result_serves_as_discounted_old_ratings():
    first, second = random_games(0, players=12), random_games(1, players=9)
    old = {
        name: (rating, 0.5 * sum(game[3] for game in first if name in game[:2]))
        for name, rating in oracle.ratings(first).items()
    }
    board = ratingd.rate(second, old_ratings=ratingd.rate(first), discount=0.5)
    assert worst_gap(board.ratings, oracle.ratings(second, old=old)) < 1e-4
    assert (board["p11"].games, board["p11"].weight) == (0, old["p11"][1])
    assert board.warnings == []


def test_the_scale_is_linear_and_the_old_ratings_and_advantage_are_on_it():
    games = [{"a": a, "b": b, "result": s, "advantage": "a"} for a, b, s, _ in random_games(0)]
    elo = ratingd.rate(games, old_ratings={"p0": 1900}, advantage=80)
    small = ratingd.rate(games, old_ratings={"p0": 150}, advantage=10, base=100, points=50)
    scaled = {name: 100 + (rating - 1500) / 8 for name, rating in elo.ratings.items()}
    assert worst_gap(small.ratings, scaled) < 1e-5
    assert small["p0"].deviation == pytest.approx(elo["p0"].deviation / 8)
