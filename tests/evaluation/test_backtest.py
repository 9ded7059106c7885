from datetime import date

import numpy as np
import pytest
from msgspec.structs import replace

from ratingd.evaluation import baselines, whole_history
from ratingd.evaluation.backtest import backtest, into_periods, tune
from ratingd.evaluation.methods import TUNABLE
from ratingd.messages import DAY
from ratingd.model.settings import PaperSettings
from ratingd.tables import read_table
from tests.data import data_file
from tests.evaluation.histories import duel, league, mixed, timeline_of
from tests.oracle import PER_LOG

FORECASTERS = {
    "ratingd": lambda timeline: whole_history.chances(
        timeline, PaperSettings(half_life=9, advantage="fit")
    ),
    "elo": lambda timeline: baselines.elo(timeline, 32, 40),
    "glicko2": lambda timeline: baselines.glicko2(timeline, 200, 0.05, 0.5, 40),
}


def reversed_from(day, games):
    """Every result from `day` on is turned round, and strangers play after the end."""

    def turned(game):
        ranks = tuple(max(game.ranks) - rank for rank in game.ranks)
        return replace(game, score=1 - game.score, ranks=ranks)

    strangers = [duel("stranger", "p1", 1, 5000, advantage=1)]
    return strangers + [turned(game) if game.time >= day * DAY else game for game in games]


@pytest.mark.parametrize("name", FORECASTERS)
@pytest.mark.parametrize("start", [10, 22, 31])
def test_later_results_cannot_change_an_earlier_forecast(name, start):
    games = mixed(3)
    timeline = timeline_of(games, 10, 3)
    before = FORECASTERS[name](timeline)
    after = FORECASTERS[name](timeline_of(reversed_from(start, games), 10, 3))[: len(before)]
    # Not even the forecasts of the period in which the changes begin may move.
    earlier = timeline.contests.day[timeline.scored] < start + 3
    assert earlier.any()
    assert np.array_equal(before[earlier], after[earlier])
    assert np.abs(before - after)[~earlier].max() > 0.01


def test_the_test_span_cannot_change_the_tuned_settings():
    games = mixed(4)
    before, after = (
        backtest(timeline_of(history, 25, 5), PaperSettings(), TUNABLE)
        for history in (games, reversed_from(25, games))
    )
    for name, result in before.items():
        assert result.tuned == list(result.settings)
        assert result.settings == after[name].settings
        assert result.scores.log_loss != after[name].scores.log_loss


def test_tuning_finds_the_advantage_and_forgets_faster_when_skill_drifts():
    steady, drifting = (
        tune(timeline_of(league(drift, home=0.5), 200, 5), PaperSettings()) for drift in (0, 0.15)
    )
    assert steady.model.advantage == pytest.approx(0.5 * PER_LOG, abs=15)
    assert drifting.model.half_life < 20 < 100 < steady.model.half_life
    assert drifting.log_loss < drifting.log_loss_before - 0.03


def test_tuning_leaves_an_advantage_that_the_games_say_nothing_about():
    games = [replace(game, advantage=0) for game in mixed(5)]
    assert tune(timeline_of(games, 40, 10), PaperSettings(advantage=35)).model.advantage == 35


def test_tuned_ratingd_beats_both_tuned_baselines_on_the_nfl():
    table, _ = read_table(data_file("nfl.csv"))
    results = backtest(into_periods(table.games, date(2000, 1, 1), 7), PaperSettings(), TUNABLE)
    ours, elo, glicko2 = (result.scores.log_loss for result in results.values())
    assert 0.6296 < ours < min(elo, glicko2) < 0.65  # the first is the file's own forecast
