from random import Random

import numpy as np
import pytest

from ratingd.evaluation import whole_history
from ratingd.evaluation.backtest import backtest, tune
from ratingd.evaluation.timeline import Timeline
from ratingd.model.forecast import Forecaster, Skills
from ratingd.model.settings import DynamicSettings
from tests import dynamic_oracle
from tests.model.dynamic.pools import matches_of, random_game, random_settings, settings_of

START, DAY = 17_000, 86_400


@pytest.mark.parametrize("seed", range(3))
def test_each_forecast_is_from_a_fresh_fit_of_the_earlier_periods(seed):
    random, names = Random(seed), [f"p{number}" for number in range(14)]
    settings = random_settings(random)
    games = [random_game(random, days=range(0, 40, 5)) for _ in range(50)]
    games = sorted((g for g in games if len(g["teams"]) == 2), key=lambda game: game["time"])
    expected = []
    for game in (game for game in games if game["time"] >= (START + 20) * DAY):
        day = game["time"] // DAY
        earlier = [other for other in games if other["time"] // DAY < day - (day - START) % 10]
        curves, rows = dynamic_oracle.solve(earlier, **settings).curves, []
        for name in names:
            days = [g["time"] // DAY for g in earlier if any(name in team for team in g["teams"])]
            last, rating, deviation = curves.get(name, [(None, None, None)])[-1]
            rows.append((rating, deviation, len(days), len(days) - days.count(last), last))
        forecast = Forecaster(settings_of(**settings)).forecast(
            Skills.of(*zip(*rows, strict=True)),
            [list(map(names.index, team)) for team in game["teams"]],
            day,
            advantage={"a": 1, "b": -1}.get(game.get("advantage"), 0),
            handicap=game.get("handicap", 0),
            shares=game.get("shares", ()),
        )
        expected.append(forecast.chances[0])
    timeline = Timeline.of(matches_of(games, {}), START + 20, 10)
    assert whole_history.chances(timeline, settings_of(**settings)) == pytest.approx(
        expected, abs=1e-3
    )


def test_later_results_change_neither_an_earlier_forecast_nor_the_settings_behind_it():
    random = Random(0)
    games = [random_game(random, days=range(60)) for _ in range(400)]

    def turned_from(day):
        def turned(game):
            scores = {"scores": [-9 * s for s in game["scores"]]} if "scores" in game else {}
            return game | {"ranks": [-rank for rank in game["ranks"]]} | scores

        changed = [turned(g) if g["time"] >= (START + day) * DAY else g for g in games]
        return Timeline.of(matches_of(changed, {}), START + 40, 5)

    usual, test_span, later = (turned_from(day) for day in (99, 40, 50))
    found = [backtest(each, DynamicSettings())["ratingd"] for each in (usual, test_span)]
    assert (
        found[0].settings == found[1].settings != tune(turned_from(20), DynamicSettings()).settings
    )
    assert found[0].scores.log_loss != found[1].scores.log_loss
    a, b = (whole_history.chances(t, tune(t, DynamicSettings()).model) for t in (usual, later))
    unchanged = usual.contests.day[usual.scored] < START + 55
    assert np.array_equal(a[unchanged], b[unchanged])
    assert not np.allclose(a[~unchanged], b[~unchanged])
