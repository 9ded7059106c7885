"""A cold fit of tennis-wta.csv by ratingd, choix and evalica, from games already in memory.

    python -m benchmarks.peers [FILE] [--timeout SECONDS]

Without a prior these games have no finite fit, so the peers get the dummy player as games: a draw
each for evalica (gamma 1), and a win and a loss each for choix, which has no draws (gamma 2).
Each error is against an exact fit with that gamma.
"""

import argparse
import multiprocessing
import time
from functools import partial

import numpy as np

import ratingd
from ratingd.model.paper.pairs import to_pairs
from ratingd.tables import read_table
from tests import oracle
from tests.data import DATA


def with_ratingd(winners, losers, players):
    scores = np.ones(len(winners))
    ratingd.rate([(0, 1, 1)])  # load the kernels

    def fit():
        ratings = ratingd.rate({"a": winners, "b": losers, "result": scores}).ratings
        return (np.array([ratings[player] for player in range(players)]) - 1500) / oracle.PER_LOG

    return fit, 1


def with_evalica(winners, losers, players, **options):
    import evalica

    everyone = list(range(players))
    xs, ys = winners.tolist() + everyone, losers.tolist() + [players] * players
    outcomes = [evalica.Winner.X] * len(winners) + [evalica.Winner.Draw] * players

    def fit():
        logs = np.log(evalica.bradley_terry(xs, ys, outcomes, **options).scores.sort_index().values)
        return logs[:-1] - logs[-1]

    return fit, 1


def with_choix(winners, losers, players, method):
    import choix

    games = list(zip(winners.tolist(), losers.tolist(), strict=True))
    games += [pair for i in range(players) for pair in ((i, players), (players, i))]

    def fit():
        logs = getattr(choix, method)(players + 1, games, alpha=0)
        return logs[:-1] - logs[-1]

    return fit, 2


FITTERS = {
    "ratingd.rate": with_ratingd,
    "evalica.bradley_terry, defaults": with_evalica,
    "evalica.bradley_terry, 10,000 iterations allowed": partial(with_evalica, limit=10_000),
    **{
        f"choix.{method}": partial(with_choix, method=method)
        for method in ("ilsr_pairwise", "mm_pairwise", "opt_pairwise")
    },
}


def measure(name, winners, losers, players):
    fit, gamma = FITTERS[name](winners, losers, players)
    began = time.perf_counter()
    logs = fit()
    return time.perf_counter() - began, logs, gamma


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("file", nargs="?", default=DATA / "tennis-wta.csv")
    parser.add_argument("--timeout", type=float, default=90)
    arguments = parser.parse_args()
    table, _ = read_table(arguments.file)
    pairs, players = to_pairs(table.games), len(table.names)
    for name in FITTERS:
        with multiprocessing.get_context("spawn").Pool(1) as process:
            pending = process.apply_async(measure, (name, pairs.a, pairs.b, players))
            try:
                seconds, logs, gamma = pending.get(arguments.timeout)
            except multiprocessing.TimeoutError:
                print(f"{name}: timed out after {arguments.timeout:g} s", flush=True)
                continue
        exact, _ = oracle.fit_arrays(players, *pairs[:4], gamma=gamma)
        error = np.abs(logs - exact).max() * oracle.PER_LOG
        print(f"{name}: {seconds:.3f} s, worst error {error:.3g} points", flush=True)


if __name__ == "__main__":
    main()
