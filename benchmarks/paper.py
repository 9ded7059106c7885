"""Test the four claims that Brent's paper makes about speed. See docs/reference/paper.md.

    python benchmarks/paper.py [--data DIR] [--plot docs/img/paper.png]

Work is counted in sweeps until every rating is within 0.1 point of the solution, so all but the
last table's CPU times are the same on any machine.
"""

import argparse
import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from ratingd.evaluation.simulation import Population
from ratingd.model.paper import kernels
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs, to_pairs
from ratingd.model.paper.problem import Problem
from ratingd.model.paper.variants import alternative, eigenvector, groups, methods
from ratingd.model.paper.variants.pair_scores import PairScores
from ratingd.model.paper.variants.stopping import Stop
from ratingd.model.settings import PaperSettings, Scale
from ratingd.numerics.arrays import Floats
from ratingd.tables import read_table

FILES = ["tcec-swiss.pgn", "baseball-1987.csv", "llmfao.csv", "football.csv", "tennis-wta.csv"]
SIGMAS = [0, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5]
SIZES = [10_000, 100_000, 1_000_000, 4_000_000]
LIMIT = 10_000
PER_LOG = Scale().per_log


class Case:
    """With gamma 0, the paper's nondegenerate case: the largest strongly connected group."""

    def __init__(self, pairs: Pairs, gamma: float) -> None:
        players = int(max(pairs.a.max(), pairs.b.max())) + 1
        if gamma == 0:
            inside = groups.components(pairs, np.zeros(players, bool), "strong") == 0
            number, keep = np.cumsum(inside) - 1, inside[pairs.a] & inside[pairs.b]
            pairs = Pairs.of(number[pairs.a[keep]], number[pairs.b[keep]], pairs.score[keep])
            players = int(inside.sum())
        self.size = f"{players:,} / {len(pairs.a):,}"
        self.start, stop = np.ones(players), Stop(1e-9, LIMIT, PER_LOG, 1e-5)
        model = PaperSettings(gamma=gamma)
        fit = methods.fit(pairs, self.start, 0 * self.start, model, model.method, self.start, stop)
        assert fit.solution.convergence.converged
        self.problem, self.exact = fit.problem, np.log(fit.solution.strength)

    def is_close(self, x: Floats) -> bool:
        gap = np.log(x) - self.exact
        if self.problem.gamma == 0:
            gap -= gap.mean()
        return bool(np.abs(gap).max() * PER_LOG < 0.1)

    def sweeps(self, step: Callable[[Floats], Floats]) -> int | None:
        x = self.start
        for count in range(1, LIMIT + 1):
            x = step(x)
            if self.is_close(x):
                return count
        return None

    def algorithm_1(self, sigma: float) -> int | None:
        def step(x: Floats) -> Floats:
            new = np.empty_like(x)
            kernels.sweep(self.problem, x, new, 0.0, float(sigma))
            return new

        return self.sweeps(step)

    def iter2(self) -> int | None:
        """Undamped, which is its fastest."""
        scores = PairScores.of(self.problem)
        return self.sweeps(lambda x: alternative.step(self.problem, scores, x, 0, 0))

    def nested(self) -> tuple[int, int | None]:
        """The inner steps and the reweightings, with inner solves to the same 0.1 point."""
        scores, inner = PairScores.of(self.problem), []
        stop = Stop(0.1 / PER_LOG, LIMIT, PER_LOG, 0.1)

        def step(x: Floats) -> Floats:
            a = eigenvector.weighted_matrix(self.problem, scores, 0, 0.3, x)
            x, report = eigenvector.power_method(a, x, stop)
            inner.append(report.iterations)
            return x

        outer = self.sweeps(step)
        return sum(inner), outer


def data_sets(folder: Path) -> Iterator[tuple[str, Pairs]]:
    random = np.random.default_rng(0)

    def played(a: Iterable[int], b: Iterable[int]) -> Pairs:
        a, b, skill = np.array(a), np.array(b), random.normal(0, 1, 1000)
        return Pairs.of(a, b, random.random(len(a)) < 1 / (1 + np.exp(skill[b] - skill[a])))

    yield "round robin", played(*zip(*itertools.combinations(range(10), 2), strict=True))
    for name, games in ("sparse random pairs", 4000), ("random pairs", 20_000):
        a = random.integers(0, 1000, games)
        yield name, played(a, (a + random.integers(1, 1000, games)) % 1000)
    yield "matchmade ladder", Population(1000).play(20_000)
    for name in FILES:
        if (folder / name).exists():
            yield name, to_pairs(read_table(folder / name)[0].games)


def sweep_cost(games: int) -> tuple[int, float]:
    """The entries that a sweep reads, and its least CPU time."""
    matrix = ScoreMatrix()
    matrix.add(Population(games // 20).play(games))
    problem, x = Problem.of(matrix.rows, 1), np.ones(matrix.players)
    repeats, times = max(SIZES) // games, []
    for _ in range(7):
        began = time.process_time()
        for _ in range(repeats):
            kernels.sweep(problem, x, np.empty_like(x), 0.0, 0.3)
        times.append((time.process_time() - began) / repeats)
    return matrix.entries, min(times)


def print_table(title: str, header: list[object], rows: Iterable[list[object]]) -> None:
    def line(cells: list[object]) -> str:
        counts = (f"over {LIMIT:,}" if cell is None else cell for cell in cells)
        return "| " + " | ".join(f"{c:,}" if isinstance(c, int) else str(c) for c in counts) + " |"

    print(f"\n{title}\n\n{line(header)}\n|---|{'--:|' * (len(header) - 1)}")
    for row in rows:
        print(line(row), flush=True)


def plot(by_sigma: dict[str, list[int | None]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.axvspan(SIGMAS.index(0.2), SIGMAS.index(0.5), color="0.9", label="the paper's range")
    for name, counts in by_sigma.items():
        sweeps = np.array(counts, float)
        axes.plot(sweeps / np.nanmin(sweeps), ".-" if name in FILES else ".--", label=name)
    axes.set_xticks(range(len(SIGMAS)), map(str, SIGMAS))
    axes.set(xlabel="sigma", ylabel="sweeps, over the fewest for that data", ylim=(0.95, 3))
    figure.legend(loc="outside right center", frameon=False, fontsize="small")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    data = dict(data_sets(arguments.data))

    for gamma in 1, 0:
        cases = {name: Case(pairs, gamma) for name, pairs in data.items()}
        by_sigma = {name: [*map(case.algorithm_1, SIGMAS)] for name, case in cases.items()}
        rows = ([name, *counts] for name, counts in by_sigma.items())
        print_table(f"Sweeps by sigma, gamma {gamma}", ["Data", *SIGMAS], rows)
    if arguments.plot:
        plot(by_sigma, arguments.plot)

    header = ["Data", "Players / games", "Algorithm 1", "eq:iter2", "Nested", "Its reweightings"]
    rows = ([n, c.size, c.algorithm_1(0.3), c.iter2(), *c.nested()] for n, c in cases.items())
    print_table("Sweeps by method, gamma 0", [*header], rows)

    costs = ((games, *sweep_cost(games)) for games in SIZES)
    print_table(
        "One sweep",
        ["Games", "Players", "Entries per game", "CPU ns per game"],
        ([m, m // 20, f"{entries / m:.2f}", f"{cpu / m * 1e9:.1f}"] for m, entries, cpu in costs),
    )


if __name__ == "__main__":
    main()
