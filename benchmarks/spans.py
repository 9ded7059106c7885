"""The real files, and the test span and period of each: fixed before any result was seen."""

from datetime import date
from pathlib import Path

from ratingd.evaluation.backtest import into_periods
from ratingd.evaluation.timeline import Timeline
from ratingd.tables import read_table

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
SPANS = {
    "pickups.jsonl": (date(2020, 3, 29), 3),
    "halo2-teams.jsonl": (date(2004, 7, 26), 1),
    "beach-volleyball.jsonl": (date(2014, 5, 28), 7),
    "football.csv": (date(2010, 1, 1), 7),
    "tennis-wta.csv": (date(2014, 1, 1), 7),
    "nfl.csv": (date(2000, 1, 1), 1),
    "tennis-doubles.jsonl": (date(2012, 1, 1), 7),
    "f1.jsonl": (date(2000, 1, 1), 1),
    "mahjong.jsonl": (date(2017, 3, 30), 8),
}


def load(folder: Path, name: str) -> Timeline:
    test_from, period = SPANS[name]
    table, _ = read_table(folder / name)
    return into_periods(table.games, test_from, period)
