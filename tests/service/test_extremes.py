"""No message that a pool accepts keeps it from settling, or spoils what it holds."""

import numpy as np
import pytest

from ratingd.messages import DAY
from tests import oracle
from tests.extremes import extreme_messages, race
from tests.service.harness import game
from tests.service.operating import void

MODELS = {"paper": {}, "dynamic": {"model": "dynamic"}}
RACES = {"long": (256, 1e5), "heavy": (40, 1e9)}
FUZZED = {"fuzz0": {}, "fuzz1": {"half_life": 30, "advantage": "fit"}, "fuzz2": MODELS["dynamic"]}
SETTINGS = {
    "pools": {f"{model}-{kind}": MODELS[model] for model in MODELS for kind in RACES}
    | {"faded": {"half_life": 30}}
    | FUZZED
}


@pytest.mark.parametrize("kind", RACES)
@pytest.mark.parametrize("model", MODELS)
def test_a_race_that_overruns_the_scale_settles_and_leaves_others_exact(shared, model, kind):
    pool, (size, weight) = shared.pool(f"{model}-{kind}"), RACES[kind]
    runners = [f"p{n}" for n in range(size)]
    pool.settle(race(runners, weight))
    board = pool.settle(game("ann", "bo"))
    ratings = np.array([board[name] for name in runners])
    assert (np.diff(ratings) < 0).all()
    assert np.abs(ratings + ratings[::-1] - 3000).max() < 0.5  # the race is its own mirror image
    gamma = 1 if model == "paper" else 4
    assert board["ann"] == pytest.approx(
        oracle.ratings([("ann", "bo", 1)], gamma=gamma)["ann"], abs=0.5
    )
    assert pool.metric("ratingd_solves_unconverged_total") == 0


def test_a_voided_heavy_game_leaves_the_faded_ones_exact(shared):
    pool, today = shared.pool("faded"), 19_500
    pool.settle(game("a", "b", time=(today - 405) * DAY), game("c", "d", time=(today - 299) * DAY))
    pool.settle(game("a", "b", time=today * DAY, weight=1e9, id="heavy"))
    assert pool.settle(void("heavy"))["a"] == pytest.approx(1525.65, abs=0.01)


@pytest.mark.parametrize("seed", range(len(FUZZED)))
def test_a_pool_settles_after_each_of_a_series_of_extreme_messages(shared, seed):
    pool = shared.pool(f"fuzz{seed}")
    for message in extreme_messages(seed + 6, 10):
        assert np.isfinite(list(pool.settle(message).values())).all()
    assert not pool.rejected()
    assert pool.metric("ratingd_job_failures_total") == 0
