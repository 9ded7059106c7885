import math
from random import Random

import numpy as np
import pytest
from scipy.special import expit

from ratingd.ledger.matches import Matches
from ratingd.model.dynamic import tuning
from ratingd.model.dynamic.one_pass import preview
from ratingd.model.dynamic.tuning import retune, tune
from ratingd.model.forecast import Forecaster, Skills
from ratingd.model.settings import DynamicSettings, Scale, in_force, starting_values
from tests.dynamic_oracle import PER_LOG
from tests.model.dynamic.pools import matches_of, random_game, random_settings, settings_of

AUTO = DynamicSettings()


def league(count=12_000, spread=200, drift=0, home=0, lead=0, seed=0, players=150):
    """Duels over two years. With `lead`, scores are that times the gap that decided the game."""
    random, day = np.random.default_rng(seed), np.arange(count) * 730 // count
    steps = random.normal(0, drift / math.sqrt(365), (730, players))
    skill = random.normal(0, spread, players) + steps.cumsum(axis=0)
    a = random.integers(players, size=count)
    b = (a + random.integers(1, players, count)) % players
    shown = (skill[day, a] - skill[day, b] + home) / PER_LOG + random.logistic(size=count)
    scores = np.column_stack([lead * shown, np.zeros(count)]).ravel()
    return Matches.from_columns(
        np.full(count, 2),
        score=shown > 0,
        day=day,
        advantage=np.full(count, bool(home)),
        player=np.column_stack([a, b]).ravel(),
        team=np.tile([0, 1], count),
        **({"side_score": scores} if lead else {}),
    )


@pytest.mark.parametrize("sample", [tuning.SAMPLE, 14_000])
def test_tuning_finds_the_drift_and_advantage_behind_simulated_games(sample, monkeypatch):
    monkeypatch.setattr(tuning, "SAMPLE", sample)
    found = tune(league(drift=200, home=80), AUTO)
    assert found.values["drift"] == pytest.approx(200, rel=0.25)
    assert found.values["advantage"] == pytest.approx(80, abs=15)
    assert found.log_loss < found.log_loss_before
    assert tune(league(), AUTO).values["drift"] < 40


def test_a_given_setting_is_held_and_the_scale_changes_only_the_units():
    games = league(3000, drift=100)
    usual = tune(games, DynamicSettings(gamma=2)).values
    small = tune(games, DynamicSettings(gamma=2, scale=Scale(0, 4))).values
    assert "gamma" not in usual
    assert small["drift"] == pytest.approx(usual["drift"] / 100, rel=0.02)


@pytest.mark.parametrize("lead", [7, -7])
def test_scores_sharpen_forecasts_whichever_way_they_count(lead):
    games = league(3000, lead=lead)
    used, ignored = tune(games, AUTO), tune(games, DynamicSettings(margins="off"))
    assert used.values["margins"]["reach"] * lead > 0
    assert used.log_loss < ignored.log_loss - 0.002


def test_scores_that_say_nothing_are_left_off():
    noise = np.random.default_rng(1).normal(size=6000)
    assert tune(league(3000)._replace(side_score=noise), AUTO).values["margins"] == "off"


def test_the_draw_rate_is_that_between_equals():
    games = league(4000, spread=1)
    games.score[::4] = 0.5
    assert tune(games, AUTO).values["draws"] == pytest.approx(0.25, abs=0.01)


def test_new_values_are_adopted_only_for_a_clear_gain():
    games = league(drift=300, home=80)
    first = retune(games, AUTO, {})
    assert first.log_loss < first.log_loss_before
    assert retune(games, AUTO, first.values) is None
    assert retune(games.take(np.arange(30)), AUTO, {}) is None


@pytest.mark.parametrize("count", [0, 1, 30])
def test_few_games_leave_the_starting_values(count):
    games = league().take(np.arange(count))
    assert tune(games, AUTO).values == starting_values(Scale())


def test_extreme_games_tune_to_valid_settings():
    random = Random(0)
    extremes = {"weight": 1e9}, {"weight": 1e-300}, {"time": "0001-01-03"}, {}, {}, {}
    games = [random_game(random) | random.choice(extremes) for _ in range(200)]
    games += [{"winner": "p0", "loser": "p1", "scores": [1e9, -1e9], "handicap": 4000}]
    found = tune(matches_of(games, {}), AUTO)
    assert math.isfinite(found.log_loss)
    assert in_force(AUTO, found.values).gamma > 0


@pytest.mark.parametrize("seed", range(8))
def test_a_preview_is_the_forecasters_forecast_before_each_match(seed):
    random, numbers = Random(seed), {f"p{n}": n for n in range(14)}
    settings, skills = settings_of(**random_settings(random)), Skills.newcomers(14)
    games = [random_game(random) for _ in range(40)]
    together = preview(matches_of(games, numbers), skills, settings)[0]
    for at, game in enumerate(games):
        expected = Forecaster(settings).forecast(
            skills,
            [[numbers[name] for name in team] for team in game["teams"]],
            game["time"] // 86_400,
            advantage={"a": 1, "b": -1}.get(game.get("advantage"), 0),
            handicap=game.get("handicap", 0),
            shares=game.get("shares", ()),
        )
        if len(game["teams"]) == 2:
            assert together.chance[together.match == at] == pytest.approx(expected.chances[:1])
        _, skills = preview(matches_of([game], numbers), skills, settings)


def test_one_game_moves_two_players_by_a_newton_step():
    game = matches_of([{"winner": "a", "loser": "b"}], {})
    _, after = preview(game, Skills.of([1600, 1500], [100, 50]), settings_of())
    chance, variance = expit(100 / PER_LOG), (np.array([100, 50]) / PER_LOG) ** 2
    hessian = np.diag(1 / variance) + chance * (1 - chance) * np.array([[1, -1], [-1, 1]])
    step = np.linalg.solve(hessian, [1 - chance, chance - 1])
    assert after.rating == pytest.approx([1600, 1500] + PER_LOG * step)
    assert after.deviation == pytest.approx(PER_LOG * np.sqrt(np.diag(np.linalg.inv(hessian))))


def test_a_large_race_is_previewed_on_a_bounded_number_of_pairs():
    race = {"teams": [[f"p{n}"] for n in range(256)], "ranks": list(range(256))}
    found, _ = preview(matches_of([race, race], {}), Skills.newcomers(256), settings_of())
    assert len(found.gap) <= 512
    assert np.bincount(found.match, found.part) == pytest.approx([1, 1])
    assert (found.score == 1).all()
    assert (found.chance[found.match == 1] > 0.5).all()


def test_a_new_pool_of_teams_gets_the_starting_values_for_their_size():
    random, games = Random(0), []
    for _ in range(120):
        players = random.sample(range(40), 10)
        games.append({"teams": [players[:5], players[5:]], "ranks": [1, 2], "time": 0})
    first = retune(matches_of(games, {}), AUTO, {}).values
    assert (first["gamma"], first["drift"]) == (0.8, 112)
    assert retune(matches_of(games, {}), AUTO, first) is None


@pytest.mark.parametrize("reversion", [None, 900])
def test_a_pass_carries_a_skill_by_the_models_formulas_after_any_wait_or_career(reversion):
    idle, games = (grid.ravel() for grid in np.meshgrid(*[[1.0, 2047, 2048, 9000]] * 2))
    seats = np.arange(len(idle))
    duels = Matches.from_columns(
        np.full(len(seats) // 2, 2),
        day=np.full(len(seats) // 2, 10_000),
        player=seats,
        team=seats % 2,
    )
    given = DynamicSettings(drift=100, experience=60, reversion=reversion)
    skills = Skills(1700 + 0 * idle, 50 + 0 * idle, games, games - 1, 10_000 - idle)
    found, _ = preview(duels, skills, in_force(given, {}))

    kept, days = 1, idle
    if reversion:
        kept = 2 ** (-idle / reversion)
        days = (1 - kept**2) * reversion / (2 * math.log(2))
    own = 200 - 60 * np.log(1 + (games - 1) / 30)
    assert found.rating == pytest.approx(1500 + kept * own + 60 * np.log(1 + games / 30))
    assert found.deviation**2 == pytest.approx((kept * 50) ** 2 + 100**2 * days / 365)
