"""Cold fits and local updates on the simulated ladder.

python -m benchmarks.solver
"""

import time

import numpy as np

from ratingd.evaluation.simulation import Population
from ratingd.model.paper.estimate import Estimate, sweep_pool
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.problem import Problem
from ratingd.model.paper.solver import solve
from ratingd.model.paper.variants import reference
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import distinct
from tests import oracle


def points(strength, logs):
    return np.abs(np.log(strength) - logs).max() * oracle.PER_LOG


def cold_fit(players, games):
    pairs = Population(players).play(games)
    exact, _ = oracle.fit_arrays(players, *pairs[:4])
    # The reference is stopped the moment it is within 0.1 point, which favours it.
    x, sweeps, printed = np.ones(players), 0, 0.0
    while points(x, exact) > 0.1:
        began = time.perf_counter()
        x = reference.step(pairs, x)
        printed += time.perf_counter() - began
        sweeps += 1
    runs = []
    for _ in range(5):
        began, matrix = time.perf_counter(), ScoreMatrix()
        matrix.grow(players)
        matrix.add(pairs)
        built = time.perf_counter()
        solution = solve(Problem.of(matrix.rows, 1), PaperSettings(), tolerance=0.1)
        runs.append((built - began, time.perf_counter() - built))
    build, fit = np.median(runs, axis=0)
    print(f"Cold fit, {players:,} players and {games:,} games")
    print(f"  as printed in NumPy: {printed:.2f} s, {sweeps} sweeps")
    print(
        f"  ratingd: {fit:.3f} s, {solution.convergence.iterations} sweeps,"
        f" error {points(solution.strength, exact):.4f} point: {printed / fit:.1f} times faster"
    )
    print(f"  with {build:.3f} s to build the matrix: {printed / (build + fit):.1f} times faster")


def updates(players, games, batches=300):
    ladder, matrix, estimate = Population(players), ScoreMatrix(), Estimate(PaperSettings())
    matrix.grow(players)
    matrix.add(ladder.play(games))
    estimate.grow(players)
    problem = Problem.of(matrix.rows, 1)
    estimate.adopt(
        sweep_pool(problem, PaperSettings(), np.ones(players), 0.0, 0.1), np.zeros(0, int)
    )
    times = []
    for _ in range(batches):
        pairs = ladder.play(100)
        began = time.perf_counter()
        matrix.add(pairs)
        added = time.perf_counter()
        touched = distinct(np.concatenate([pairs.a, pairs.b]))
        for _ in estimate.relax(problem._replace(rows=matrix.rows), touched, matrix.entries):
            pass
        times.append((added - began, time.perf_counter() - added))
    strength = estimate.strength[:players]
    settled = solve(problem._replace(rows=matrix.rows), PaperSettings(), strength, tolerance=0.001)
    add, relax = 1000 * np.median(times, axis=0)
    p99 = 1000 * np.percentile(times, 99, axis=0)[1]
    error = points(strength, np.log(settled.strength))
    print(
        f"Batch of 100 games, {players:,} players and {games:,} games: {relax:.2f} ms to solve"
        f" (p99 {p99:.2f}), {add:.2f} ms to add to the matrix;"
        f" {error:.2f} points off after {batches} with no settle"
    )
    return relax


if __name__ == "__main__":
    cold_fit(100_000, 2_000_000)
    small = updates(100_000, 2_000_000)
    print(f"  ratio: {updates(1_000_000, 10_000_000) / small:.2f}")
