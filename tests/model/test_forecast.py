import math

import numpy as np
import pytest
from scipy.special import expit

from ratingd.errors import InputError
from ratingd.model.forecast import Forecaster, Skills, forecast
from ratingd.model.settings import DynamicSettings, PaperSettings, Scale
from tests.oracle import PER_LOG

SCALE = Scale()


def test_known_ratings_win_in_proportion_to_their_strengths():
    sides = [[(1500 + 400 * math.log10(strength), 0)] for strength in (1, 3, 6)]
    assert forecast(sides, SCALE).chances == pytest.approx([0.1, 0.3, 0.6])
    assert forecast(sides[:2], SCALE).chances == pytest.approx([0.25, 0.75])


def test_two_uncertain_players_match_the_example_in_the_glicko_paper():
    assert forecast([[(1400, 80)], [(1500, 150)]], SCALE).chances[0] == pytest.approx(
        0.376, abs=5e-4
    )


def test_the_scale_changes_only_the_units():
    usual = forecast([[(1400, 80)], [(1500, 160)]], SCALE, 40)
    small = forecast([[(-1, 0.8)], [(0, 1.6)]], Scale(base=0, points=4), 0.4)
    assert small.chances == pytest.approx(usual.chances)
    assert small.quality == pytest.approx(usual.quality)


@pytest.mark.parametrize(("advantage", "expected"), [(400, 10 / 11), (-400, 1 / 11)])
def test_the_advantage_goes_to_the_side_its_sign_names(advantage, expected):
    assert forecast([[(1500, 0)]] * 2, SCALE, advantage).chances[0] == pytest.approx(expected)


def test_teams_agree_with_sampling_their_members_skills():
    sides = [[(1700, 120), (1450, 200), (1650, 60)], [(1400, 150), (1550, 90)]]
    random = np.random.default_rng(0)
    a, b = (random.normal(*np.array(side).T, (200_000, len(side))).mean(axis=1) for side in sides)
    chance = expit((a - b) / PER_LOG)
    found = forecast(sides, SCALE)
    assert found.chances[0] == pytest.approx(chance.mean(), abs=0.005)
    assert found.quality == pytest.approx((4 * chance * (1 - chance)).mean(), abs=0.02)


def test_three_way_chances_sum_to_one_and_respond_to_every_player():
    sides = [[(1600, 50), (1400, 300)], [(1550, 80)], [(1300, 40), (1500, 90), (1900, 200)]]
    before = forecast(sides, SCALE).chances
    assert sum(before) == pytest.approx(1)
    for team, side in enumerate(sides):
        for seat, (rating, deviation) in enumerate(side):
            raised = [list(members) for members in sides]
            raised[team][seat] = (rating + 50, deviation)
            change = np.subtract(forecast(raised, SCALE).chances, before)
            assert np.sign(change).tolist() == [1 if other == team else -1 for other in range(3)]


def test_quality_falls_with_the_gap_and_with_doubt():
    def quality(gap, deviation):
        return forecast([[(1500 + gap, deviation)], [(1500, deviation)]], SCALE).quality

    assert quality(0, 0) == 1
    assert quality(400, 0) == pytest.approx(4 * 10 / 121)
    assert 1 > quality(0, 50) > quality(0, 350) > quality(800, 350) > 0


def test_extreme_ratings_give_finite_forecasts():
    found = forecast([[(1e9, 0)], [(-1e9, 0)], [(0, math.inf)]], SCALE)
    assert sum(found.chances) == pytest.approx(1)
    assert 0 <= found.quality <= 1


@pytest.mark.parametrize(
    ("sides", "advantage", "cause"),
    [
        ([[(1500, 0)]], 0, "two sides"),
        ([[(1500, 0)], []], 0, "side 2 has no players"),
        ([[(math.nan, 0)], [(1500, 0)]], 0, "side 1 needs finite ratings"),
        ([[(1500, 0)], [(1500, -1)]], 0, "side 2 needs"),
        ([[(1500, 0)]] * 2, math.inf, "advantage"),
    ],
)
def test_bad_input_names_its_cause(sides, advantage, cause):
    with pytest.raises(InputError, match=cause):
        forecast(sides, SCALE, advantage)


def test_a_paper_forecaster_ignores_time_and_details_and_knows_newcomers():
    skills = Skills.of([1600, None], [50, None], 9, 3, [10, None])
    found = Forecaster(PaperSettings(advantage="fit"), 30).forecast(
        skills, [[0], [1]], 900, advantage=-1, handicap=200, shares=[[0.5], [1]]
    )
    assert found == forecast([[(1600, 50)], [(1500, 2 * PER_LOG)]], SCALE, -30)
    assert found.draw is None


def test_a_rating_is_carried_by_reversion_experience_and_drift():
    forecaster = Forecaster(DynamicSettings(drift=100, experience=60, reversion=365))
    skills = Skills.of([1700 + 60 * math.log(2)], [40], 90, 30, 1000)
    for day in 990, 1000:
        assert np.ravel(forecaster.carry(skills, day)).tolist() == [skills.rating[0], 40]
    variance = 40**2 / 4 + 100**2 * 0.75 / (2 * math.log(2))
    expected = [1600 + 60 * math.log(4), math.sqrt(variance)]
    assert np.ravel(forecaster.carry(skills, 1365)) == pytest.approx(expected)
    assert forecaster.widened(skills._replace(deviation=np.array([300.0])), 1365) == [300]


def test_a_dynamic_forecast_counts_shares_numbers_handicap_and_advantage():
    forecaster = Forecaster(DynamicSettings(team_size=300, advantage=40, draws=0.3))
    found = forecaster.forecast(
        Skills.of([1800, 1500, 1650], 0),
        [[0, 1], [2]],
        0,
        advantage=-1,
        handicap=25,
        shares=[[0.5, 1], [1]],
    )
    (chance, _), _ = found
    assert chance == pytest.approx(expit((1600 - 1650 + 300 * math.log(1.5) + 25 - 40) / PER_LOG))
    assert found.draw == pytest.approx(0.3 * 4 * chance * (1 - chance))


def test_a_draw_never_leaves_the_underdog_a_negative_chance():
    found = Forecaster(DynamicSettings(draws=0.9)).forecast(Skills.of([9, 900], 0), [[0], [1]], 0)
    assert 0 < found.draw / 2 <= found.chances[0]
