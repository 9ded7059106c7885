"""Several files in, and files out."""

import json
import xml.etree.ElementTree as ElementTree

import pytest
from typer.testing import CliRunner

from ratingd_cli.main import app
from tests import oracle

WEEKS = [
    "date,winner,loser\n2024-01-01,ann,$bo$\n2024-01-09,ann,_cy\n",
    "Date;Home;Away;Score\n2024-02-01;_cy;$bo$;1:1\n2024-02-09;$bo$;ann;2:0\n",
]
GAMES = [("ann", "$bo$", 1), ("ann", "_cy", 1), ("_cy", "$bo$", 0.5), ("$bo$", "ann", 1)]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for number, text in enumerate(WEEKS):
        (tmp_path / f"{number}.csv").write_text(text)
    return lambda line: CliRunner().invoke(app, line.split())


def test_several_files_are_one_history_and_each_says_how_it_was_read(run, tmp_path):
    result = run("rate 0.csv 1.csv -o board.json --decimals 4")
    rows = json.loads((tmp_path / "board.json").read_text())["players"]
    assert (
        oracle.worst_gap({row["player"]: row["rating"] for row in rows}, oracle.ratings(GAMES))
        < 1e-3
    )
    assert result.stdout == ""
    assert (
        "1.csv: 2 games\n  read as: 'Home' against 'Away'; outcome from 'Score'; date from 'Date';"
        " no weight; advantage to 'Home'\n"
    ) in result.stderr


def test_backtest_takes_several_files(run):
    result = run("backtest 0.csv 1.csv --test-from 2024-01-05 --format json")
    assert json.loads(result.stdout)["ratingd"]["games"] == 3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o ./0.csv", "would be overwritten"),
        ("-o gone/board.csv", "is not a file in a folder that exists"),
        ("-o board.xlsx", "cannot write a workbook"),
        ("--plot top.gif", "must end in .png, .svg, .pdf"),
        ("./0.csv", "is given twice"),
    ],
)
def test_what_cannot_be_done_is_refused_first(run, tmp_path, flags, cause):
    result = run(f"rate 0.csv {flags}")
    assert result.exit_code and cause in result.stderr + str(result.exception)
    assert (tmp_path / "0.csv").read_text() == WEEKS[0]


@pytest.mark.parametrize(("model", "axis"), [("paper", "Rating"), ("dynamic", "Skill")])
def test_a_chart_names_the_leaders_as_they_are_spelt(run, tmp_path, model, axis):
    pytest.importorskip("matplotlib")
    assert run(f"rate 0.csv 1.csv --model {model} --plot top.svg").exit_code == 0
    texts = set(ElementTree.parse(tmp_path / "top.svg").getroot().itertext())
    assert {"ann", "$bo$", "_cy", f"{axis}, with its 95% interval"} <= texts
