import numpy as np
import pytest

from ratingd.evaluation.simulation import Population
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.problem import Problem
from ratingd.model.paper.solver import solve
from ratingd.model.settings import PaperSettings
from tests import oracle
from tests.model.paper.graphs import HARD_GRAPHS, exact


def problem_of(pairs, gamma=1.0):
    matrix = ScoreMatrix()
    matrix.add(pairs)
    return Problem.of(matrix.rows, gamma)


def error(solution, logs):
    return np.abs(np.log(solution.strength) - logs).max() * oracle.PER_LOG


@pytest.mark.parametrize("gamma", [0.05, 1.0])
@pytest.mark.parametrize("graph", HARD_GRAPHS)
def test_hard_graphs_are_solved_to_the_tolerance_from_any_start(graph, gamma):
    random = np.random.default_rng(1)
    pairs = HARD_GRAPHS[graph](random)
    logs = exact(pairs, gamma)
    for start in None, np.exp(random.normal(0, 2, len(logs))):
        solution = solve(problem_of(pairs, gamma), PaperSettings(), start, tolerance=0.1)
        assert solution.convergence.converged
        assert error(solution, logs) <= 1.1 * solution.convergence.estimated_error + 1e-4 < 0.12


@pytest.mark.parametrize("method", ["accelerated", "printed"])
@pytest.mark.parametrize("advantage", [60.0, "fit"])
def test_advantage_and_old_ratings_match_the_oracle(method, advantage):
    random = np.random.default_rng(2)
    pairs = Population(60, seed=2).play(900)
    side = random.integers(-1, 2, 900)
    score = np.where(random.random(900) < 0.2, (side + 1) / 2, pairs.score)
    pairs = Pairs.of(pairs.a, pairs.b, score, random.uniform(0.2, 3, 900), advantage=side)
    old_log, old_weight = random.normal(0, 1, 60), random.integers(0, 3, 60) * 2.5
    problem = problem_of(pairs)._replace(old_strength=np.exp(old_log), old_weight=old_weight)
    solution = solve(problem, PaperSettings(method=method, advantage=advantage), tolerance=0.01)
    given = advantage if advantage == "fit" else advantage / oracle.PER_LOG
    logs, edge = oracle.fit_arrays(60, *pairs[:4], side, 1.0, given, (old_log, old_weight))
    assert error(solution, logs) < 0.02
    assert solution.advantage == pytest.approx(edge, abs=1e-4)


@pytest.mark.parametrize("method", ["accelerated", "printed"])
def test_a_fitted_advantage_stays_finite_while_the_home_side_always_wins(method):
    pairs = Pairs.of([0, 1], [1, 0], [1, 1], advantage=[1, 1])
    solution = solve(problem_of(pairs), PaperSettings(advantage="fit", method=method))
    assert solution.convergence.converged
    assert solution.advantage * oracle.PER_LOG == pytest.approx(400)
    assert solution.strength == pytest.approx([1, 1], abs=1e-3)


@pytest.mark.parametrize("method", ["accelerated", "printed"])
def test_a_warm_start_after_a_small_batch_takes_fewer_iterations(method):
    ladder, matrix, model = Population(500, seed=3), ScoreMatrix(), PaperSettings(method=method)
    matrix.add(ladder.play(20_000))
    before = solve(Problem.of(matrix.rows, 1), model)
    matrix.add(ladder.play(5))
    cold = solve(Problem.of(matrix.rows, 1), model)
    warm = solve(Problem.of(matrix.rows, 1), model, before.strength)
    assert warm.convergence.iterations < cold.convergence.iterations
    assert error(warm, np.log(cold.strength)) < 0.2


@pytest.mark.parametrize("method", ["accelerated", "printed"])
def test_running_out_of_iterations_keeps_the_estimate_and_says_so(method):
    pairs = Population(300, seed=4).play(6000)
    logs = exact(pairs)
    solution = solve(problem_of(pairs), PaperSettings(method=method, max_iterations=4))
    report = solution.convergence
    assert (report.iterations, report.converged) == (4, False)
    assert report.last_step > 0 and report.estimated_error > 0.1
    assert 0.1 < error(solution, logs) < np.abs(logs).max() * oracle.PER_LOG


def test_two_newcomers_who_draw_stand_at_exactly_the_base():
    others = Population(50).play(400)
    pairs = Pairs.of([*others.a, 50], [*others.b, 51], [*others.score, 0.5])
    assert solve(problem_of(pairs), PaperSettings()).strength[50:].tolist() == [1, 1]
