import math
from datetime import date
from random import Random

import numpy as np
import pytest
from scipy.special import expit

import ratingd
from tests import dynamic_oracle
from tests.data import data_file
from tests.dynamic_oracle import PER_LOG
from tests.model.dynamic.pools import OFF, random_game, random_settings

DAY = 86_400


def rate(games, **settings):
    return ratingd.rate(games, model="dynamic", **OFF | {"margins": "off"} | settings)


@pytest.mark.parametrize(("gamma", "drift"), [(0.2, 0), (1, 100), (30, 900)])
def test_duels_on_one_day_get_the_paper_models_ratings(gamma, drift):
    random = Random(0)
    games = [(*random.sample(range(12), 2), random.choice([0, 0.5, 1])) for _ in range(80)]
    found, paper = rate(games, gamma=gamma, drift=drift), ratingd.rate(games, gamma=gamma)
    assert found.ratings == pytest.approx(paper.ratings, abs=0.002)
    assert found[3].deviation == pytest.approx(paper[3].deviation, abs=0.01)
    for versus in None, 5:
        assert found.standard_error(3, versus) == pytest.approx(
            paper.standard_error(3, versus), 1e-3
        )
    assert found.standard_error(3, 3) == 0


@pytest.mark.parametrize(
    ("name", "settings", "expected"),
    [
        (
            "../inputs/six-matches.jsonl",
            {"drift": 100},
            {"ann": 1393.04, "bo": 1355.64, "cy": 1649.62, "di": 1601.72},
        ),
        (
            "../inputs/six-matches.jsonl",
            {"gamma": 2, "drift": 150, "experience": 100, "reversion": "365d"}
            | {"team_size": 300, "advantage": 40},
            {"ann": 1481.61, "bo": 1454.79, "cy": 1539.28, "di": 1558.58},
        ),
        (
            "pickups.jsonl",
            {"gamma": 0.4, "drift": 300, "experience": 70, "reversion": 800, "team_size": 700},
            {"p0": 1554.37, "p1": 1597.45, "p2": 1970.52, "p285": 2543.70, "p456": 193.65},
        ),
    ],
)
def test_known_answers(name, settings, expected):
    found = rate(data_file(name), **settings).ratings
    assert {player: found[player] for player in expected} == pytest.approx(expected, abs=0.01)
    assert (max(found.values()), min(found.values())) == pytest.approx(
        (max(expected.values()), min(expected.values())), abs=0.01
    )


def test_a_strong_player_is_not_drained_by_a_weak_friend():
    for part in "before", "after":
        found = rate(data_file(f"../inputs/carry-{part}.jsonl"))
        assert (found["star"].rating, found["weak"].rating) == pytest.approx(
            (1874.18, 1125.82), abs=0.01
        )


def test_five_are_heavy_favourites_against_one_once_uneven_matches_were_seen():
    random, games = Random(0), []
    for at in range(400):
        players, split = random.sample(range(30), 7), random.randint(2, 5)
        won = random.random() < expit(3 * math.log(split / (7 - split)))
        teams = [players[:split], players[split:]]
        games.append({"teams": teams, "ranks": [1, 2] if won else [2, 1], "time": at // 10 * DAY})
    found = ratingd.rate(games, model="dynamic")
    assert found.predict([0, 1, 2, 3, 4], 5) > 0.97
    assert ratingd.rate(games, model="dynamic", **found.tuned).ratings == found.ratings


def test_a_veteran_and_a_new_account_with_one_record_this_month_are_close():
    games = [
        {"a": "veteran", "b": f"o{n % 20}", "result": n // 20 % 2, "time": 0} for n in range(1000)
    ]
    for player in "veteran", "new":
        games += [
            {
                "a": player,
                "b": f"o{n % 20}",
                "result": int(n % 11 > 0),
                "time": (730 + n // 4) * DAY,
            }
            for n in range(110)
        ]
    found, paper = rate(games, drift=200), ratingd.rate(games)
    assert abs(found["new"].rating - found["veteran"].rating) < 15
    assert paper["new"].rating - paper["veteran"].rating > 300


@pytest.mark.parametrize("seed", range(6))
def test_messages_in_any_order_give_the_oracles_ratings_and_curves(seed):
    random = Random(seed)
    settings = random_settings(random)
    messages = [random_game(random) | {"id": f"g{n}"} for n in range(60)]
    messages += [{"type": "void", "game": f"g{n}"} for n in range(4)]
    messages += [{"type": "ban", "player": "p0"}]
    messages += [
        {"type": "old_rating", "player": p, "rating": 1800, "weight": 3} for p in ("p1", "x")
    ]
    random.shuffle(messages)
    found, expected = rate(messages, **settings), dynamic_oracle.solve(messages, **settings)
    assert found.ratings == pytest.approx(expected.ratings, abs=0.002)
    assert found.curve("x") == []
    for point, (day, skill, deviation) in zip(
        found.curve("p2"), expected.curves["p2"], strict=True
    ):
        assert (point.day - date(1970, 1, 1)).days == day
        band = skill - 1.96 * deviation, skill + 1.96 * deviation
        assert point[1:] == pytest.approx((skill, deviation, *band), abs=0.02)


def test_a_forecast_has_a_draw_and_follows_the_day_and_the_handicap():
    games = [{"a": "ann", "b": "bo", "result": n % 2 / 2 + 0.5, "time": 0} for n in range(4000)]
    found = rate(games, reversion=365, draws=0.4)
    forecast = found.forecast("ann", "bo")
    assert forecast.chances[0] == pytest.approx(0.75, abs=0.001)
    assert forecast.draw == pytest.approx(0.4 * 0.75, abs=0.001)
    later = found.forecast("ann", "bo", on=date(1971, 1, 1)).chances[0]
    assert later == pytest.approx(expit(math.log(3) / 2), abs=0.001)
    evened = found.forecast("ann", "bo", handicap=-PER_LOG * math.log(3), shares=np.ones((2, 1)))
    assert evened.chances[0] == pytest.approx(0.5, abs=0.001)
    with pytest.raises(ratingd.InputError, match="shares: must be shaped"):
        found.forecast("ann", "bo", shares=[[1]])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"model": "elo"}, "model: must be paper or dynamic"),
        ({"drift": 9}, 'drift: .*model="dynamic"'),
        ({"model": "dynamic", "half_life": 9}, "half_life: .*`drift`"),
        ({"model": "dynamic", "gamma": 0}, "gamma: must be"),
        ({"model": "dynamic", "method": "printed"}, "method: applies to the paper model"),
        ({"model": "dynamic", "margins": {"wieght": 1}}, "did you mean weight"),
    ],
)
def test_a_bad_argument_names_its_cause(arguments, cause):
    with pytest.raises(ratingd.InputError, match=cause):
        ratingd.rate([("a", "b")], **arguments)


def test_old_ratings_alone_are_rated():
    found = ratingd.rate([], model="dynamic", gamma=1, old_ratings={"ann": 1700})
    assert found["ann"].rating == pytest.approx(1600, abs=0.002)


def test_the_paper_model_points_to_the_dynamic_one_for_teams_and_for_years_without_decay():
    teams = [{"teams": [["a", "b"], ["c"]], "ranks": [1, 2]}]
    years = [{"winner": "a", "loser": "b", "time": day * DAY} for day in (0, 1100)]
    race = [{"teams": [["a"], ["b"], ["c"]], "ranks": [1, 2, 3]}]
    assert "team-mates" in ratingd.rate(teams).advice
    assert "3 years" in ratingd.rate(years).advice
    for quiet in ratingd.rate(years, half_life=90), ratingd.rate(race), rate(teams):
        assert quiet.advice is None
