import json

import pytest
from typer.testing import CliRunner

from ratingd.config import load_config
from ratingd.messages import to_fields
from ratingd.model.settings import left_to_tune
from ratingd_cli.main import app
from tests.evaluation.histories import mixed

FROM = ("--test-from", "1970-01-29")
DYNAMIC = ("--model", "dynamic")


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "games.jsonl"
    path.write_text("".join(json.dumps(to_fields(game)) + "\n" for game in mixed(1)))
    return path


def run(*arguments, code=0):
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert (result.exit_code != 0) == bool(code), result.output
    return result


def test_rate_prints_what_it_tuned_and_holds_what_was_given(path):
    result = run("rate", path, *DYNAMIC, "--team-size", 300, "--format", "json", "--errors")
    report = json.loads(result.stdout)
    assert "team_size" not in report["tuned"]
    assert f"tuned on these games: gamma {report['tuned']['gamma']:g}, drift" in result.stderr
    assert "note:" not in result.stderr
    assert all(row["error"] > 0 for row in report["players"])


def test_a_forecast_shows_the_chance_of_a_draw(path):
    result = run(
        "rate", path, *DYNAMIC, "--predict", "p0,p1", "--predict", "p2,p3", "--format", "json"
    )
    assert json.loads(result.stdout)["sides"][0]["draw"] == pytest.approx(1 / 3, abs=0.15)


def test_the_paper_model_says_once_that_teams_suit_the_dynamic_one(path):
    assert run("rate", path).stderr.count("model: dynamic") == 1


def test_the_yaml_of_tune_pins_every_setting_and_repeats_a_backtest(path, tmp_path):
    config = tmp_path / "tuned.yaml"
    config.write_text(run("tune", path, *FROM, *DYNAMIC, "--drift", 80).stdout)
    settings = load_config(config).pools["default"]
    assert (settings.drift, left_to_tune(settings)) == (80, [])
    pasted, tuned = (
        json.loads(run("backtest", path, *FROM, "--format", "json", *flags).stdout)["ratingd"]
        for flags in (("--config", config), (*DYNAMIC, "--drift", 80))
    )
    assert (pasted["log_loss"], pasted["settings"]) == (tuned["log_loss"], tuned["settings"])
    assert (pasted["tuned"], "gamma" in tuned["tuned"]) == ([], True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(("--drift", 9), "--model dynamic"), ((*DYNAMIC, "--half-life", "9d"), "`drift`")],
)
def test_a_flag_of_the_other_model_points_to_the_right_one(path, flags, cause):
    result = run("rate", path, *flags, code=1)
    assert cause in result.output + str(result.exception)
