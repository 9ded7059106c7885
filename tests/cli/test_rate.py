import csv
import io
import json
import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from ratingd_cli.main import app
from tests import oracle
from tests.data import data_file
from tests.offline.helpers import UNIT_WEIGHT_METHODS, random_games
from tests.oracle import PER_LOG, worst_gap

AWKWARD = ["=1+1", "+x", "-x", "@x", "\tx", "\rx", "'x", "''=x", "a,b", 'a"b', "a\nb", " pad "]
AWKWARD += ["\x1b[2Jx", "\x9b2J", "\u202ex", "[red]x[/red]", "李雷", "NA"]


@pytest.fixture
def write(tmp_path):
    def write(games, name="games.jsonl"):
        fields = "a", "b", "result", "weight"
        rows = (g if isinstance(g, dict) else dict(zip(fields, g, strict=False)) for g in games)
        (tmp_path / name).write_text("".join(json.dumps(row) + "\n" for row in rows))
        return tmp_path / name

    return write


def run(*arguments, status=0):
    result = CliRunner().invoke(app, ["rate", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def rows_of(*arguments):
    text = run(*arguments, "--format", "csv").stdout_bytes.decode()
    return list(csv.DictReader(io.StringIO(text, newline="")))


def json_of(*arguments):
    return json.loads(run(*arguments, "--format", "json").stdout, parse_constant=pytest.fail)


def test_the_table_lines_up_wide_characters_and_leaves_out_empty_columns(write):
    result = run(
        write([("李雷", "bo", 1)] * 3 + [("李雷", "bo", 0)]), "--gamma", 0, "--decimals", 0
    )
    # The curvature is 4 * 3/4 * 1/4, so the deviation is 173.7 / sqrt(3/4).
    assert result.stdout.splitlines() == [
        "rank  player  rating  deviation  games  points",
        "   1  李雷      1595        201      4       3",
        "   2  bo        1405        201      4       1",
    ]


@pytest.mark.parametrize("method", UNIT_WEIGHT_METHODS)
def test_csv_and_json_print_the_oracles_decimals(write, method):
    games = random_games(0)
    expected = sorted(oracle.ratings(games).items(), key=lambda item: -item[1])
    found = rows_of(write(games), "--method", method)
    assert [(row["rank"], row["player"], row["rating"]) for row in found] == [
        (str(rank), name, f"{rating:.2f}") for rank, (name, rating) in enumerate(expected, 1)
    ]
    report = json_of(write(games), "--method", method, "--top", 3)
    assert (report["method"], report["convergence"]["converged"]) == (method, True)
    assert [row["rating"] for row in report["players"]] == [round(r, 2) for _, r in expected[:3]]


def test_names_stay_text_in_a_spreadsheet_and_a_terminal(write):
    path = write([(name, "bo", 1) for name in AWKWARD])
    names = {row["player"] for row in rows_of(path)}
    assert names == {"bo", *("'" + name for name in AWKWARD[:8]), *AWKWARD[8:]}
    assert {row["player"] for row in json_of(path)["players"]} == {"bo", *AWKWARD}
    for form in "table", "json":
        result = run(path, "--format", form)
        assert (result.stdout + result.stderr).replace("\n", "").isprintable()
    table = run(path).stdout
    assert "[red]x[/red]" in table and len(table.splitlines()) == len(AWKWARD) + 2


def test_csv_on_a_terminal_has_no_control_characters(write):
    main, child = os.openpty()
    command = [sys.executable, "-m", "ratingd_cli", "rate", "-", "--format", "csv"]
    games = write([("\x1b[2J", "bo", 1)]).read_bytes()
    subprocess.run(command, input=games, stdout=child, check=True)
    shown = os.read(main, 4096)
    os.close(main), os.close(child)
    assert rb"\x1b[2J" in shown and b"\x1b" not in shown


@pytest.mark.parametrize("form", ["csv", "json"])
def test_the_output_comes_back_as_discounted_old_ratings(write, tmp_path, form):
    first = [(name, "bo", (at + 1) / 20, 3) for at, name in enumerate(AWKWARD)]
    second = [("=1+1", "'x", 1), ("new", "bo", 0.5)]
    saved = tmp_path / f"old.{form}"
    saved.write_bytes(run(write(first), "--format", form).stdout_bytes)
    old = {
        name: (round(rating, 2), 0.5 * 3 * (len(first) if name == "bo" else 1))
        for name, rating in oracle.ratings(first).items()
    }
    players = json_of(write(second), "--old-ratings", saved, "--discount", 0.5)["players"]
    found = {row["player"]: row["rating"] for row in players}
    assert worst_gap(found, oracle.ratings(second, old=old)) <= 0.0051


def test_an_old_rating_under_another_case_is_pointed_out_or_folded(write, tmp_path):
    (tmp_path / "old.csv").write_text("player,rating,games\nANN,1900,20\n")
    arguments = write([("Ann", "bo", 1)]), "--old-ratings", tmp_path / "old.csv"
    assert "'ANN' is not used for 'Ann'" in run(*arguments).stderr
    found = {r["player"]: float(r["rating"]) for r in rows_of(*arguments, "--name-case", "fold")}
    assert worst_gap(found, oracle.ratings([("Ann", "bo", 1)], old={"Ann": (1900, 20)})) <= 0.0051


def test_gamma_0_names_the_groups_and_the_unrated_and_its_csv_reads_back(write, tmp_path):
    path = write([("a", "b", 0.75), ("x", "y", 0.5), ("ace", "a", 1)])
    assert [
        (r["rank"], r["player"], r["rating"], r["group"]) for r in rows_of(path, "--gamma", 0)
    ] == [
        ("1", "a", "1595.42", "1"),
        ("2", "b", "1404.58", "1"),
        ("1", "x", "1500.00", "2"),
        ("1", "y", "1500.00", "2"),
        ("", "ace", "", ""),
    ]
    assert json_of(path, "--gamma", 0, "--errors", "--versus", "a")["unrated"] == ["ace"]
    result = run(path, "--gamma", 0, "--format", "csv")
    assert "unbeaten: 'ace'" in result.stderr
    (tmp_path / "old.csv").write_bytes(result.stdout_bytes)
    assert len(rows_of(write([("a", "x", 1)]), "--old-ratings", tmp_path / "old.csv")) == 4


def test_baseballs_advantage_and_standard_errors():
    arguments = data_file("baseball-1987.csv"), "--gamma", 0, "--errors", "--versus", "Baltimore"
    boston = next(row for row in rows_of(*arguments) if row["player"] == "Boston")
    assert float(boston["difference"]) / PER_LOG == pytest.approx(1.1077, abs=1e-4)
    assert float(boston["difference_error"]) / PER_LOG == pytest.approx(0.3339, abs=1e-4)
    report = json_of(*arguments, "--advantage", "fit")
    assert report["advantage"] / PER_LOG == pytest.approx(0.3023, abs=1e-4)
    line = f"advantage: {report['advantage']:.2f} points, fitted, standard error"
    assert line in run(*arguments, "--advantage", "fit").stderr


def test_a_pools_settings_apply_and_flags_win(write, tmp_path):
    (tmp_path / "c.yaml").write_text("pools: {p: {gamma: 9, half_life: 1d, method: printed}}")
    games = [{"winner": w, "loser": "bo", "time": day * 86_400} for day, w in enumerate("xyy")]
    report = json_of(write(games), "--config", tmp_path / "c.yaml", "--gamma", 2, "--min-games", 2)
    expected = oracle.ratings([("x", "bo", 1, 0.25), ("y", "bo", 1, 1.5)], gamma=2)
    assert report["method"] == "printed"
    assert [(r["rank"], r["rating"], r["weight"], r["provisional"]) for r in report["players"]] == [
        (1, round(expected["y"], 2), 1.5, False),
        (2, round(expected["bo"], 2), 1.75, False),
        (None, round(expected["x"], 2), 0.25, True),
    ]


def test_swiss_standings_go_by_points_and_then_by_rating():
    path = data_file("tcec-swiss.pgn")
    merit = [(float(row["points"]), float(row["rating"])) for row in rows_of(path, "--standings")]
    assert merit == sorted(merit, reverse=True) != sorted(merit, key=lambda m: -m[1])
    assert sum(points for points, _ in merit) == 112


def test_the_eigenvector_method_prints_the_stationary_distribution(write):
    rows = rows_of(
        write([("a", "b", 0.5), ("b", "c", 0.5)]), "--method", "eigenvector", "--gamma", 0
    )
    assert [float(row["stationary"]) for row in rows] == [0.25, 0.5, 0.25]


def test_predict_takes_players_and_teams(write):
    path = write([("Carlsen, M", "bo", 0.5, 1e6), ("bo", "cy", 0.5, 1e6)])
    sides = "--predict", "Carlsen, M", "--predict", "bo, cy"
    rows = json_of(path, *sides, "--advantage", 400, "--home", "b")["sides"]
    assert [(row["chance"], row["quality"]) for row in rows] == [(0.0909, 0.3306), (0.9091, 0.3306)]
    rows = rows_of(path, "--predict", '"Carlsen, M",bo', "--predict", "cy")
    assert [row["chance"] for row in rows] == ["0.5000", "0.5000"]


def test_running_out_of_iterations_still_prints_valid_json(write):
    report = json_of(write(random_games(0)), "--method", "nested", "--max-iterations", 2)
    assert report["convergence"]["estimated_error"] is None
    assert report["warnings"] == ["not converged after 2 iterations; the error is unknown"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--gamma -1", "--gamma: must be"),
        ("--discount 2", "--discount: must be"),
        ("--decimals 9", "--decimals: must be"),
        ("--versus nobody", "--versus: 'nobody'"),
        ("--predict p0 --predict nobody", "--predict: 'nobody'"),
        ("--predict p0", "two sides"),
        ("--home a", "goes with --predict"),
        ("--errors --method eigenvector", "standard errors need"),
        ("--old-ratings missing.csv", "missing.csv"),
    ],
)
def test_a_bad_flag_names_its_cause_and_prints_no_board(write, flags, cause):
    result = run(write(random_games(0)), *flags.split(), status=1)
    assert cause in result.output and len(result.stdout.splitlines()) <= 1
