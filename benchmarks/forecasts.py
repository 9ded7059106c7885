"""Log loss on the real files, with every method tuned only on games before the test span.

python benchmarks/forecasts.py [--data FOLDER] [FILE ...]    (needs the bench extra)
"""

import argparse
import csv
from functools import partial
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
from openskill.models import MODELS
from scipy.special import ndtr, ndtri
from spans import DATA, SPANS, load

from ratingd.evaluation import methods, scores, whole_history
from ratingd.evaluation.backtest import tune
from ratingd.evaluation.tuning import Range
from ratingd.model.settings import PaperSettings

LONG_SEARCH = 300  # trials, to show that the usual search does not hold the baselines back

# Only the ratios of sigma and tau to beta matter, so beta keeps its default.
OPENSKILL = {"sigma": Range(25 / 6, 0.1, 100), "tau": Range(25 / 100, 0.001, 20)}
# Not a setting of OpenSkill's: a factor on the gap in `predict_win`, to mend its calibration.
RECALIBRATED = OPENSKILL | {"sharpness": Range(1, 0.05, 5)}


def openskill_chances(kind, timeline, settings):
    model = kind(sigma=settings["sigma"], tau=settings["tau"])
    games, chances = timeline.games, []
    ratings = [model.rating() for _ in range(timeline.players)]
    sides = [side.tolist() for side in np.split(games.player, timeline.side_first[1:-1])]
    first_side = np.searchsorted(timeline.side_first, games.first).tolist()

    def teams_of(game):
        return [
            [ratings[i] for i in side] for side in sides[first_side[game] : first_side[game + 1]]
        ]

    for begin, end in pairwise(timeline.period_first.tolist()):
        if begin >= timeline.first_test:
            for game in range(begin, end):
                chances += [
                    model.predict_win([a, b])[0] for a, b in combinations(teams_of(game), 2)
                ]
        for game in range(begin, end):
            own = slice(first_side[game], first_side[game + 1])
            ranks = games.rank[timeline.side_first[own]].tolist()
            if len(ranks) == 2:
                ranks = [int(games.score[game] < 0.5), int(games.score[game] > 0.5)]
            for side, team in zip(sides[own], model.rate(teams_of(game), ranks), strict=True):
                for player, rating in zip(side, team, strict=True):
                    ratings[player] = rating
    return ndtr(settings.get("sharpness", 1) * ndtri(np.clip(chances, 1e-15, 1 - 1e-15)))


def best_openskill(label, ranges, timeline, early):
    """Each of OpenSkill's models gets a whole search, and the best on the early span is tested."""
    found = []
    for kind in MODELS:
        method = methods.Forecaster(partial(openskill_chances, kind), ranges)
        settings, loss = method.tune(early)
        found.append((loss, kind.__name__, settings, method))
    _, name, settings, method = min(found)
    return f"{label} ({name})", settings, method.chances(timeline, settings)


def published_nfl_chances(path, timeline):
    with path.open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["date"])
    if [float(row["result1"]) for row in rows] != timeline.games.score.tolist():
        raise SystemExit(f"the rows of {path} do not line up with its games")
    return np.array([float(row["elo_prob1"]) for row in rows])[timeline.scored]


def entrants(path, timeline):
    """Each method's name, settings and chances; tuned ratingd comes first."""
    early, tuning = timeline.early(), tune(timeline, PaperSettings())
    yield "ratingd", tuning.settings, whole_history.chances(timeline, tuning.model)
    yield "ratingd, defaults", {}, whole_history.chances(timeline, PaperSettings())
    for name, method in ("Elo", methods.elo(early)), ("Glicko-2", methods.glicko2(early)):
        settings, _ = method.tune(early)
        yield name, settings, method.chances(timeline, settings)
        settings, _ = method.tune(early, LONG_SEARCH)
        yield f"{name}, long search", settings, method.chances(timeline, settings)
    if path.suffix == ".jsonl":
        yield best_openskill("OpenSkill", OPENSKILL, timeline, early)
        yield best_openskill("OpenSkill, recalibrated", RECALIBRATED, timeline, early)
    if path.name == "nfl.csv":
        yield "elo_prob1", {}, published_nfl_chances(path, timeline)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("files", nargs="*", default=list(SPANS))
    arguments = parser.parse_args()
    for name in arguments.files:
        timeline, ours = load(arguments.data, name), None
        count = timeline.games.size - timeline.first_test
        print(f"\n{name}: {count:,} games from {SPANS[name][0]}, period {timeline.period}d\n")
        print("| Method | Log loss | Minus ratingd's | Brier | Accuracy | Calibration | Settings |")
        print("|---|--:|--:|--:|--:|--:|---|")
        for method, settings, chances in entrants(arguments.data / name, timeline):
            ours = chances if ours is None else ours
            found = scores.score(timeline, chances)
            gap = found.log_loss - scores.log_loss(timeline, ours)
            print(
                f"| {method} | {found.log_loss:.4f}"
                f" | {gap:+.4f} ± {scores.gap_error(timeline, chances, ours):.4f}"
                f" | {found.brier:.4f} | {found.accuracy:.1%} | {found.calibration_error:.4f}"
                f" | {', '.join(f'{key} {value:g}' for key, value in settings.items())} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
