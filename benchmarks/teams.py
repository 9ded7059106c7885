"""Compare rules for the weight of a pair of opponents, on games before the test spans only.

python benchmarks/teams.py [--data FOLDER]
"""

import argparse
from pathlib import Path

import numpy as np
from spans import DATA, load

from ratingd.evaluation import methods
from ratingd.model.settings import PaperSettings

# In terms of the size of a team, m, and the number of teams, n.
RULES = {
    "tennis-doubles.jsonl": {
        "1": lambda m, n: np.ones_like(m),
        "1 / sqrt(m)": lambda m, n: m**-0.5,
        "1 / m": lambda m, n: 1 / m,
        "1 / m^2": lambda m, n: 1 / m**2,
    },
    "f1.jsonl": {
        "1": lambda m, n: np.ones_like(n),
        "1 / sqrt(n - 1)": lambda m, n: (n - 1) ** -0.5,
        "3 / (n + 1)": lambda m, n: 3 / (n + 1),
        "2 / n": lambda m, n: 2 / n,
        "1 / (n - 1)": lambda m, n: 1 / (n - 1),
        "2 / (n (n - 1))": lambda m, n: 2 / (n * (n - 1)),
    },
}


def reweigh(timeline, rule):
    games = timeline.games
    teams = games.team[games.first[1:] - 1] + 1.0
    weight = games.weight * rule(np.diff(games.first) / teams, teams)
    by_pair = np.repeat(weight, np.diff(timeline.pair_first))
    return timeline._replace(pairs=timeline.pairs._replace(weight=by_pair))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    folder = parser.parse_args().data
    print("| File | Pair weight | Log loss, `gamma` 1 | Log loss, `gamma` tuned | Tuned `gamma` |")
    print("|---|---|--:|--:|--:|")
    for name, rules in RULES.items():
        early = load(folder, name).early()
        for label, rule in rules.items():
            timeline = reweigh(early, rule)
            _, usual = methods.ratingd(timeline, PaperSettings(), ["half_life"]).tune(timeline)
            settings, best = methods.ratingd(timeline, PaperSettings()).tune(timeline)
            print(f"| {name} | {label} | {usual:.4f} | {best:.4f} | {settings['gamma']:g} |")


if __name__ == "__main__":
    main()
