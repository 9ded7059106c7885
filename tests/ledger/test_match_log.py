"""The ledger in memory keeps narrow columns, which must never change a value."""

import numpy as np
import pytest

from ratingd.ledger.book import Ledger
from ratingd.ledger.entries import parse_entries
from ratingd.model.settings import PaperSettings

PLAIN = {b"a": b"ann", b"b": b"bo", b"result": b"1", b"time": b"1970-01-03"}
THREE = {b"teams": b'[["ann"],["bo"],["cy"]]', b"ranks": b"[2,1,2]"}


@pytest.mark.parametrize("before", [0, 3])
@pytest.mark.parametrize(
    ("message", "column", "usual", "values"),
    [
        (PLAIN | {b"result": b"0.5"}, "score", [1], [0.5]),
        (PLAIN | {b"result": b"0.3"}, "score", [1], [0.3]),
        (PLAIN | {b"weight": b"2"}, "weight", [1], [2]),
        (PLAIN | {b"weight": b"100000"}, "weight", [1], [100_000]),
        (PLAIN | {b"advantage": b"b"}, "advantage", [0], [-1]),
        (PLAIN | {b"time": b"1870-01-01"}, "day", [2], [-36_524]),
        (PLAIN | {b"handicap": b"0.1"}, "handicap", [0], [0.1]),
        (PLAIN | {b"shares": b"[[0.3],[1]]"}, "share", [1, 1], [0.3, 1]),
        (THREE, "rank", [0, 0], [1, 0, 1]),
    ],
)
def test_an_unusual_game_and_those_around_it_read_back(before, message, column, usual, values):
    ledger = Ledger(PaperSettings().limits)
    for number, fields in enumerate([*[PLAIN] * before, message, PLAIN], 1):
        batch, chunk = ledger.decide(parse_entries([(b"%d-0" % number, fields)], 1e9), 0)
        ledger.apply(chunk)
        assert not batch.rejects
    games = ledger.log.games(np.arange(before + 2))
    assert getattr(games, column).tolist() == usual * before + values + usual


def test_a_snapshot_outlasts_a_merge_a_ban_and_new_games():
    ledger = Ledger(PaperSettings().limits)
    merge = {b"type": b"merge", b"player": b"cy", b"into": b"di"}
    ban = {b"type": b"ban", b"player": b"bo"}
    for number, fields in enumerate([PLAIN, THREE, merge, ban, PLAIN | {b"b": b"di"}], 1):
        ledger.apply(ledger.decide(parse_entries([(b"%d-0" % number, fields)], 1e9), 0)[1])
        if fields is THREE:
            assert (ledger.log.counting_seats, ledger.log.counting_pairs) == (5, 3)
            counts, games = ledger.log.snapshot()
    assert games.take(np.flatnonzero(counts)).player.tolist() == [0, 1, 0, 1, 2]
    assert ledger.log.games(np.arange(3)).player.tolist() == [0, 1, 0, 1, 3, 0, 3]
    assert (ledger.log.counting_seats, ledger.log.counting_pairs) == (2, 0)
