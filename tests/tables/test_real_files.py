"""Counts are those that each file's compiler states."""

import csv

import pytest

from ratingd.tables import read_table
from tests.data import data_file


@pytest.mark.parametrize(
    ("name", "games", "players"),
    [
        ("baseball-1987.csv", 273, 7),
        ("f1.jsonl", 1160, None),
        ("football.csv", 49_520, 337),
        ("llmfao.csv", 8931, 59),
        ("nfl.csv", 16_810, None),
        ("tcec-round-robin.pgn", 56, 8),
        ("tcec-swiss.pgn", 112, 32),
        ("tennis-doubles.jsonl", 26_392, None),
        ("tennis-wta.csv", 275_655, 11_358),
    ],
)
def test_every_file_reads_whole_with_no_flags(name, games, players):
    table, report = read_table(data_file(name))
    assert table.games.size == report.games == games
    assert players in (None, len(table.names))
    assert not report.warnings


def test_the_nfl_scores_give_the_files_own_results_and_home_sides():
    path = data_file("nfl.csv")
    with path.open() as file:
        rows = list(csv.DictReader(file))
    table, _ = read_table(path)
    assert table.games.score.tolist() == [float(row["result1"]) for row in rows]
    assert table.games.advantage.tolist() == [1 - int(row["neutral"]) for row in rows]
    assert [table.names[a] for a in table.games.player[::2]] == [row["team1"] for row in rows]
