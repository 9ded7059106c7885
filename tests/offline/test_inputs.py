import io
import subprocess
import sys
from collections import namedtuple
from datetime import UTC, date, datetime

import numpy as np
import pytest
import scipy.sparse as sp

import ratingd
from tests import oracle
from tests.oracle import Pair, worst_gap

GAMES = [(0, 1, 1.0), (0, 1, 0.5), (1, 2, 1.0), (2, 0, 0.0), (2, 0, 1.0)]
A, B, RESULT = map(np.array, zip(*GAMES, strict=True))
MATRIX = np.array([[9, 1.5, 1], [0.5, 0, 1], [1, 0, 0]])  # the diagonal is arbitrary
WORDS = {1: "win", 0.5: "1/2-1/2", 0: "0-1"}
Row = namedtuple("Row", "Index b a result")
FORMS = {
    "tuples": lambda: GAMES,
    "a generator of words": lambda: ((a, b, WORDS[result]) for a, b, result in GAMES),
    "dicts": lambda: [{"a": a, "b": b, "result": s, "note": object()} for a, b, s in GAMES],
    "named tuples": lambda: [Row(7, b, a, result) for a, b, result in GAMES],
    "arrays": lambda: {"a": A, "b": B, "result": RESULT},
    "weighted arrays": lambda: {"a": A, "b": B, "result": RESULT, "weight": np.ones(5, np.uint8)},
    "arrays of objects": lambda: {"a": A.astype(object), "b": B * 1.0, "result": RESULT},
    "lists": lambda: {"a": list(A), "b": list(B), "result": list(RESULT), "time": [None] * 5},
    "an array of rows": lambda: np.array(GAMES),
    "a record array": lambda: np.rec.fromarrays([A, B, RESULT], names="a,b,result"),
    "csr_array": lambda: sp.csr_array(MATRIX),
    "coo_matrix": lambda: sp.coo_matrix(MATRIX),
    "dok_array": lambda: sp.dok_array(MATRIX),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_the_same_games_gives_the_same_board(form):
    board = ratingd.rate(FORMS[form]())
    assert worst_gap(board.ratings, oracle.ratings(GAMES)) < 1e-5
    assert [(board[i].games, board[i].points) for i in range(3)] == [(4, 2.5), (3, 1.5), (3, 1)]


def test_a_data_frame():
    pandas = pytest.importorskip("pandas")
    times = pandas.to_datetime(["1970-01-01", "1970-01-11", None])
    frame = pandas.DataFrame({"winner": list("xyx"), "loser": list("yzz"), "time": times})
    expected = oracle.ratings([("x", "y", 1, 0.5), ("y", "z", 1), ("x", "z", 1)])
    for games in frame, frame.itertuples():
        assert worst_gap(ratingd.rate(games, half_life=10).ratings, expected) < 1e-5


TABLES = {
    "winner,loser,draw,date\nx,y,false,2024-01-01\ny,z,true,2024-01-11\nx,z,false,2024-01-11": [
        ("x", "y", 1, 0.5),
        ("y", "z", 0.5),
        ("x", "z", 1),
    ],
    "Home Team,Away Team,home_score,away_score\n1,2,3,1\n2,3,0,0\n3,1,,": [(1, 2, 1), (2, 3, 0.5)],
}


@pytest.mark.parametrize("text", TABLES)
@pytest.mark.parametrize("kind", ["pandas", "polars", "lazy", "dicts", "columns", "tuples"])
def test_frames_and_dicts_follow_the_column_rules_of_files(text, kind):
    frame = pytest.importorskip("polars").read_csv(text.encode(), try_parse_dates=True)
    other = pytest.importorskip("pandas").read_csv(io.StringIO(text))
    forms = {"pandas": other, "polars": frame, "lazy": frame.lazy(), "dicts": frame.to_dicts()}
    forms["columns"] = frame.to_dict(as_series=False) | {"title": "Spring league"}
    forms["tuples"] = other.rename(columns=lambda name: name.replace(" ", "_")).itertuples()
    board = ratingd.rate(forms[kind], half_life=10)
    assert worst_gap(board.ratings, oracle.ratings(TABLES[text])) < 1e-5


def test_arrays_of_numbers_keep_their_draws_and_dates():
    days = np.array(["2024-01-01T23:00", "2024-01-11", "2024-01-11"], "M8[ns]")
    columns = {"winner": np.array([1, 2, 1]), "loser": np.array([2, 3, 3]), "date": days}
    board = ratingd.rate(columns | {"draw": np.array([False, True, False])}, half_life=10)
    expected = oracle.ratings([(1, 2, 1, 0.5), (2, 3, 0.5), (1, 3, 1)])
    assert worst_gap(board.ratings, expected) < 1e-5


def test_lists_of_players_keep_every_member_beside_a_date():
    game = {"a": ["NA", "-", 7], "b": "z", "result": 0.75}
    assert ratingd.rate([game | {"date": "2024-01-01"}]).ratings == ratingd.rate([game]).ratings


def test_a_frame_or_a_list_may_mix_the_forms_of_a_message():
    games = [{"winner": 5, "loser": 4}, {"a": [3, 1], "b": 2, "result": 0.5}]
    games += [{"winner": 6, "loser": 5}, {"type": "ban", "player": 6}]
    noted = [game | {"round": 1, "score": "6-1"} for game in games]
    for given in noted, pytest.importorskip("pandas").DataFrame(noted):
        board = ratingd.rate(given)
        assert board.ratings == pytest.approx(ratingd.rate(games).ratings)
        assert "unplayed games by 'score'" in board.read_as
        assert board.warnings == ratingd.rate(games).warnings


def test_ids_in_python_values_are_not_tidied():
    board = ratingd.rate([{"home": " Ann", "away": "ann", "result": 0.5, "date": "2024-01-01"}])
    assert (set(board.ratings), board.warnings) == ({" Ann", "ann"}, [])


def test_a_sound_message_counts_whatever_stands_beside_its_fields():
    board = ratingd.rate([{"a": "x", "b": "y", "result": 0.5, "Weight": "heavy"}])
    assert board.ratings == pytest.approx({"x": 1500, "y": 1500})
    assert "only the fields of a message were read" in board.warnings[0]


@pytest.mark.parametrize(
    "time",
    [
        "1970-01-11",
        864_000,
        date(1970, 1, 11),
        datetime(1970, 1, 11, 23, 59, tzinfo=UTC),
        np.datetime64("1970-01-11T12:00", "ns"),
    ],
)
def test_every_form_of_a_time(time):
    games = [{"winner": "x", "loser": "y", "time": 0}, {"winner": "y", "loser": "x", "time": time}]
    expected = oracle.ratings([Pair("x", "y", 1, 0.25), Pair("y", "x", 1)])
    assert worst_gap(ratingd.rate(games, half_life="5d").ratings, expected) < 1e-5


def test_a_matrix_takes_names_and_keeps_a_player_with_no_games():
    board = ratingd.rate(sp.csr_array(np.pad(MATRIX, (0, 1))), players=list("xyzw"))
    assert board.ratings["x"] == pytest.approx(oracle.ratings(GAMES)[0])
    assert (board["w"].rating, board["w"].games) == (pytest.approx(1500), 0)
    assert ratingd.rate(sp.csr_array((2, 2))).ratings == {0: 1500, 1: 1500}


@pytest.mark.parametrize(
    ("games", "settings", "cause"),
    [
        ([], {}, "no games"),
        (None, {}, "not NoneType"),
        (["ab"], {}, r"games\[0\]: a game is"),
        ([("a", "b"), ("a", "a")], {}, r"games\[1\]: loser: is the same player"),
        ([("a", "b", 2)], {}, "result: must be"),
        ([("a", None, 1)], {}, "b: is missing"),
        ([("a", 1.5, 1)], {}, "a player is a string or an integer, not 1.5"),
        ([("a", "b", 1, 0)], {}, "weight: must be above 0"),
        ([{"teams": [["a"], ["b"]], "ranks": [1, None]}], {}, "ranks: must be"),
        ((A, B, RESULT), {}, "give arrays by name"),
        (np.ones((3, 3)), {}, "could be games or a score matrix"),
        ({"winner": "ann", "loser": "bob"}, {}, "put a single game in a list"),
        ({"a": A, "b": B[:3], "result": RESULT}, {}, "differ in length"),
        ({"a": A, "b": B, "result": np.where(A == 1, np.nan, 1)}, {}, r"games\[2\]: result"),
        ({"winner": A, "loser": A}, {}, "same player"),
        (sp.csr_array((2, 3)), {}, "must be square"),
        (sp.csr_array(-MATRIX), {}, "numbers from 0"),
        (sp.csr_array(MATRIX), {"players": "xyy"}, "3 different names"),
        (sp.csr_array(MATRIX), {"weights": np.triu(MATRIX) + 1}, "symmetric"),
        (sp.csr_array(MATRIX), {"weights": np.ones((2, 2))}, "shape"),
        (GAMES, {"players": "xyz"}, "players: names the rows"),
        (GAMES, {"weights": {(0, 1): 2, (1, 0): 3}}, "symmetric"),
        (GAMES, {"weights": {(0, 9): 2}}, "9 is not among the players"),
        (GAMES, {"weights": {(0, 1): 0}}, "above 0"),
        (GAMES, {"gamma": -1}, "gamma: must be"),
        (GAMES, {"sigma": float("nan")}, "sigma: must be"),
        (GAMES, {"half_life": "soon"}, "half_life: must be"),
        (GAMES, {"discount": 2}, "discount: must be"),
        (GAMES, {"method": "elo"}, "method: must be"),
        (GAMES, {"epsilon": 1e-4}, "epsilon: is the paper's"),
        (GAMES, {"method": "eigenvector", "advantage": "fit"}, "cannot fit"),
        (GAMES, {"old_ratings": {0: "high"}}, r"old_ratings\[0\]: rating"),
        (GAMES, {"start": [1500] * 3}, "start: must be a mapping"),
    ],
)
def test_bad_input_names_its_cause(games, settings, cause):
    with pytest.raises(ratingd.InputError, match=cause):
        ratingd.rate(games, **settings)


def test_importing_loads_no_numerics_and_rating_loads_no_service():
    script = """
import sys, ratingd
assert not {"numpy", "numba", "scipy"} & set(sys.modules)
assert ratingd.rate([("ann", "bo")]).ranks["ann"] == 1
assert not {"redis", "rq", "fastapi", "starlette", "uvicorn", "typer"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_export_exists():
    assert [getattr(ratingd, name).__name__ for name in ratingd.__all__] == ratingd.__all__
    assert not hasattr(ratingd, "rates")
