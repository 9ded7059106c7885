import numpy as np
import pytest

from ratingd.evaluation.simulation import Population
from ratingd.model.paper import kernels
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.problem import Problem
from ratingd.model.paper.variants import reference
from tests import oracle

THREE_TO_ONE = Pairs.of([0, 0, 0, 0], [1, 1, 1, 1], [1, 1, 1, 0])


def kernel_step(pairs, x, sigma, gamma, old=None):
    matrix = ScoreMatrix()
    matrix.add(pairs)
    problem = Problem.of(matrix.rows, gamma)
    if old:
        problem = problem._replace(old_strength=old[0], old_weight=old[1])
    out = np.empty_like(x)
    kernels.sweep(problem, x, out, 0.0, float(sigma))
    return out


def pseudocode(s, x):
    """The body of the paper's loop, line for line."""
    n = len(x)
    d, y = [0.0] * n, [0.0] * n
    for i in range(n):
        total = 0.0
        for j in range(n):
            temp = s[i][j] / (x[i] + x[j])
            total += temp * x[j]
            d[j] += temp
        y[i] = total
    return [y[i] / d[i] for i in range(n)]


@pytest.mark.parametrize("sigma", [0, 0.3, 2])
def test_each_iteration_is_the_printed_pseudocode(sigma):
    s = np.random.default_rng(0).integers(1, 6, (6, 6)) / 2
    np.fill_diagonal(s, sigma)
    i, j = np.triu_indices(6, 1)
    pairs = Pairs.of(i, j, s[i, j] / (s + s.T)[i, j], (s + s.T)[i, j])
    x, expected = np.ones(6), [1.0] * 6
    for _ in range(20):
        x, expected = reference.step(pairs, x, sigma, gamma=0), pseudocode(s, expected)
        assert x == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(("sigma", "gamma"), [(0, 1), (0.3, 1), (0.3, 0), (4, 0.2)])
@pytest.mark.parametrize("with_old", [False, True])
def test_the_kernel_follows_the_reference_iteration_by_iteration(sigma, gamma, with_old):
    random = np.random.default_rng(1)
    games = Population(40, seed=1).play(2000)
    pairs = Pairs.of(games.a, games.b, random.integers(0, 3, 2000) / 2, random.uniform(1, 3, 2000))
    old = (random.lognormal(0, 1, 40), random.integers(0, 3, 40) * 4.0) if with_old else None
    x = expected = random.lognormal(0, 1, 40)
    for _ in range(30):
        x = kernel_step(pairs, x, sigma, gamma, old)
        expected = reference.step(pairs, expected, sigma, gamma, old)
        assert x == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("step", [reference.step, kernel_step])
def test_without_damping_three_to_one_oscillates_for_ever(step):
    x, ratios = np.ones(2), []
    for _ in range(40):
        x = step(THREE_TO_ONE, x, 0, 0)
        ratios.append(x[0] / x[1])
    assert ratios == pytest.approx([9, 1] * 20)


def test_damping_cures_the_oscillation():
    assert not reference.algorithm_1(THREE_TO_ONE, 2, sigma=0, gamma=0)[1].converged
    x, report = reference.algorithm_1(THREE_TO_ONE, 2, sigma=0.3, gamma=0)
    assert report.converged
    assert x[0] / x[1] == pytest.approx(3)


def test_it_stops_by_the_papers_rule_at_the_oracles_answer_and_sooner_when_warm():
    pairs = Population(50, seed=2).play(600)
    x, cold = reference.algorithm_1(pairs, 50)
    assert np.log(x) == pytest.approx(oracle.fit_arrays(50, *pairs[:4])[0], abs=1e-6)
    _, before = reference.algorithm_1(pairs, 50, max_iterations=cold.iterations - 1)
    assert cold.last_step < 1e-9 <= before.last_step
    assert reference.algorithm_1(pairs, 50, start=x)[1].iterations == 1
