"""No valid message may make a solve diverge or stall."""

from random import Random

import numpy as np
import pytest

from ratingd.model.dynamic import model as model_module
from ratingd.model.dynamic import newton
from tests import dynamic_oracle
from tests.model.dynamic.pools import Fed, finish, random_game, random_settings

EXTREMES = [
    {"weight": 1e9},
    {"weight": 1e9, "handicap": 4000},
    {"weight": 1e-300},
    {"handicap": -4000},
    {"time": "0001-01-03"},
    {"time": "9999-01-01"},
    {"shares": [[1e-300, 0.01], [1, 1]]},
    {"scores": [1e9, -1e9]},
]


def extreme_pool(seed):
    random = Random(seed)
    settings = random_settings(random)
    games, pool = [random_game(random) for _ in range(40)], Fed(**settings)
    pool.apply(games)
    pool.settle()
    for extreme in random.sample(EXTREMES, 3):
        a, b, c, d = (f"p{number}" for number in random.sample(range(18), 4))
        teams = [[a, b], [c, d]] if "shares" in extreme or random.random() < 0.5 else [[a], [b]]
        games.append({"teams": teams, "ranks": [random.randint(1, 2), 1], "time": 1.6e9} | extreme)
        finish(pool.model.update(pool.apply(games[-1:])))
        assert np.isfinite(list(pool.ratings.values())).all()
    return settings, games, pool


@pytest.mark.parametrize("large", [newton.LARGE, 0], ids=["double", "single"])
@pytest.mark.parametrize("seed", range(20))
def test_extreme_games_settle_and_can_be_taken_back(seed, large, monkeypatch):
    monkeypatch.setattr(newton, "LARGE", large)
    monkeypatch.setattr(model_module, "SMALL", 0)
    settings, games, pool = extreme_pool(seed)
    pool.settle(0.5)
    pool.apply(voided=games[-3:])
    found, expected = pool.settle(0.5), dynamic_oracle.solve(games[:-3], **settings).ratings
    assert found == pytest.approx(dict.fromkeys(found, 1500) | expected, abs=0.5)


def test_the_heaviest_race_of_the_most_players_is_ordered_and_symmetric():
    pool, race = Fed(), {"teams": [[f"p{n}"] for n in range(256)], "ranks": list(range(256))}
    pool.apply([race | {"weight": 1e9, "time": 0}])
    ratings = np.array(list(pool.settle(0.5).values()))
    assert (np.diff(ratings) < -1000).all()
    assert ratings + ratings[::-1] == pytest.approx(3000, abs=1)


def test_a_pair_bound_by_a_heavy_game_finds_its_level_from_a_wrong_start():
    pool = Fed()
    pool.apply([{"winner": "ann", "loser": "bo", "weight": 1e9, "time": 0}])
    right = np.array(list(pool.settle().values()))
    assert right.sum() == pytest.approx(3000, abs=0.02)
    pool.model.start_from(pool.everyone, right + 40, None)
    assert list(pool.settle(0.5).values()) == pytest.approx(right, abs=0.5)


@pytest.mark.parametrize("rating", [1700, 9500, -6500])
def test_an_old_rating_with_no_game_stands_midway_to_the_dummy(rating):
    pool = Fed(drift=100, experience=50)
    pool.old_rating("ann", rating, 1)
    assert pool.settle(0.5)["ann"] == pytest.approx((1500 + rating) / 2, abs=0.5)


def test_races_take_memory_by_seat():
    pool, random = Fed(), Random(0)
    names = [[f"p{n}"] for n in range(256)]
    pool.apply([{"teams": names, "ranks": random.sample(range(256), 256), "time": 0}] * 20)
    pool.settle(0.5)
    assert pool.model.nbytes < 30 * 256 * 20
