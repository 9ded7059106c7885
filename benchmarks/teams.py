"""Compare rules for the weight of a pair of opponents, on games before the test spans only.

python benchmarks/teams.py [--data FOLDER]
"""

import argparse
from dataclasses import replace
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
    size = np.diff(games.first) / teams
    factor = rule(size, teams) / (3 / (teams + 1) / size)  # the model applies its own rule
    return timeline._replace(games=games._replace(weight=games.weight * factor))


def best_settings(early, reweighed, names):
    """The fit learns from the changed weights, and is scored with the file's own."""
    method = methods.ratingd(early, PaperSettings(), names)
    changed = replace(method, chances=lambda _, settings: method.chances(reweighed, settings))
    return changed.tune(early)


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
            _, usual = best_settings(early, timeline, ["half_life"])
            settings, best = best_settings(early, timeline, methods.TUNABLE)
            print(f"| {name} | {label} | {usual:.4f} | {best:.4f} | {settings['gamma']:g} |")


if __name__ == "__main__":
    main()
