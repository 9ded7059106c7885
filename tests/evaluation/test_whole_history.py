import math
from itertools import combinations

import numpy as np
import pytest
from scipy.special import expit

from ratingd.errors import InputError
from ratingd.evaluation import whole_history
from ratingd.messages import DAY
from ratingd.model.forecast import forecast
from ratingd.model.settings import PaperSettings
from tests import oracle
from tests.evaluation.histories import duel, mixed, timeline_of


def pairs_of(game):
    ranks = game.ranks or (game.score < 0.5, game.score > 0.5)
    return oracle.match_pairs(game.teams, ranks, game.weight, game.time // DAY, game.advantage)


def fresh_fit(games, settings):
    """Each player's rating and deviation, and the advantage, from the oracle."""
    pairs = [pair for game in games for pair in pairs_of(game)]
    names = [f"p{number}" for number in range(30)]
    a, b = (np.array([names.index(pair[end]) for pair in pairs]) for end in (0, 1))
    score, weight, day, side = np.array([pair[2:] for pair in pairs]).T
    weight *= 2 ** ((day - day.max()) / (settings.half_life or math.inf))
    edge = "fit" if settings.advantage == "fit" else settings.advantage / oracle.PER_LOG
    logs, edge = oracle.fit_arrays(len(names), a, b, score, weight, side, settings.gamma, edge)
    gap = logs[a] - logs[b] + edge * side
    curvature = settings.gamma * expit(logs) * expit(-logs)
    for end in a, b:
        np.add.at(curvature, end, weight * expit(gap) * expit(-gap))
    members = zip(oracle.PER_LOG * logs, oracle.PER_LOG / np.sqrt(curvature), strict=True)
    return dict(zip(names, members, strict=True)), edge * oracle.PER_LOG


@pytest.mark.parametrize(
    "settings",
    [
        PaperSettings(),
        PaperSettings(gamma=0.4, half_life=6, advantage=70),
        PaperSettings(advantage="fit"),
    ],
)
def test_each_forecast_is_that_of_a_fresh_fit_of_the_earlier_periods(settings):
    games, expected = mixed(1), []
    for start in range(19, 40, 4):
        members, edge = fresh_fit([game for game in games if game.time < start * DAY], settings)
        for game in sorted(games, key=lambda game: game.time):
            if start * DAY <= game.time < (start + 4) * DAY:
                sides = [[members[name] for name in team] for team in game.teams]
                for two in combinations(sides, 2):
                    expected.append(forecast(two, settings.scale, edge * game.advantage).chances[0])
    found = whole_history.chances(timeline_of(games, 19, 4), settings)
    assert found == pytest.approx(expected, abs=1e-3)


def test_gamma_0_is_refused():
    timeline = timeline_of([duel("a", "b", 1, 0), duel("a", "b", 1, 1)], 1)
    with pytest.raises(InputError, match="gamma must be above 0"):
        whole_history.chances(timeline, PaperSettings(gamma=0))
