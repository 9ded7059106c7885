"""Log loss on the real files, with every method tuned only on games before the test span.

python benchmarks/forecasts.py [--data FOLDER] [FILE ...]    (needs the bench extra)
"""

import argparse
import csv
from pathlib import Path

import numpy as np
import packages
from spans import DATA, SPANS, load

from ratingd.evaluation import methods, scores, whole_history
from ratingd.evaluation.backtest import SELF_TUNED_TOLERANCE, tune
from ratingd.model.settings import DynamicSettings, PaperSettings
from ratingd_cli.printing.settings import in_a_line


def published_nfl_chances(path, timeline):
    with path.open() as file:
        rows = sorted(csv.DictReader(file), key=lambda row: row["date"])
    if [float(row["result1"]) for row in rows] != timeline.games.score.tolist():
        raise SystemExit(f"the rows of {path} do not line up with its games")
    return np.array([float(row["elo_prob1"]) for row in rows])[timeline.scored]


def entrants(path, timeline):
    """Each method's name, settings and chances; the dynamic model comes first."""
    early, tuning = timeline.early(), tune(timeline, DynamicSettings())
    chances = whole_history.chances(timeline, tuning.model, SELF_TUNED_TOLERANCE)
    yield "ratingd, dynamic", tuning.settings, chances
    tuning = tune(timeline, PaperSettings())
    yield "ratingd, paper, tuned", tuning.settings, whole_history.chances(timeline, tuning.model)
    yield "ratingd, paper, defaults", {}, whole_history.chances(timeline, PaperSettings())
    for name, method in ("Elo", methods.elo(early)), ("Glicko-2", methods.glicko2(early)):
        settings, _ = method.tune(early)
        yield name, settings, method.chances(timeline, settings)
    yield from packages.entrants(timeline)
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
                f" | {in_a_line(settings)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
