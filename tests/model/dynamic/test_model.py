from concurrent.futures import ThreadPoolExecutor
from random import Random

import numpy as np
import pytest

from ratingd.errors import RatingdError
from ratingd.ledger.matches import Matches
from ratingd.model.curves import Curves
from ratingd.model.dynamic import model as model_module
from ratingd.model.dynamic.model import DynamicModel
from tests import dynamic_oracle
from tests.model.dynamic.pools import Fed, finish, random_game, random_settings, settings_of


@pytest.fixture
def local_only(monkeypatch):
    """Treat a small pool as a large one is treated."""
    monkeypatch.setattr(model_module, "SMALL", 0)
    monkeypatch.setattr(model_module, "_MOST_TOUCHED", 1)


def filled(seed, count=60, **shape):
    random = Random(seed)
    settings = random_settings(random)
    games, pool = [random_game(random, **shape) for _ in range(count)], Fed(**settings)
    pool.apply(games)
    return random, settings, games, pool


def assert_close(found, expected, within):
    assert found == pytest.approx(dict.fromkeys(found, 1500) | expected, abs=within)


def assert_live(pool, solved):
    found = pool.ratings
    for player, rating in solved.ratings.items():
        assert abs(found[player] - rating) <= max(5, solved.deviations[player] / 5)


@pytest.mark.parametrize("seed", range(25))
def test_any_order_and_batching_of_games_voids_and_old_ratings_ends_at_the_oracle(seed, local_only):
    random, settings, held, pool = filled(seed, 10)
    old = {}
    for _ in range(12):
        new = [random_game(random) for _ in range(random.randint(0, 12))]
        held += new + new[:1]  # the same content twice
        cheat = f"p{random.randrange(60)}"
        gone = [g for g in held if random.random() < 0.04 or any(cheat in t for t in g["teams"])]
        for game in gone:
            held.remove(game)
        touched = pool.apply(new + new[:1], gone)
        if random.random() < 0.4:
            player, rating = f"p{random.randrange(17)}", random.uniform(900, 2300)
            old[player] = {"player": player, "rating": rating, "weight": random.choice([0, 1, 20])}
            touched = np.append(touched, pool.old_rating(**old[player]))
        if finish(pool.model.update(touched)) is None or random.random() < 0.2:
            pool.settle(0.5)
    solved = dynamic_oracle.solve(
        held + [{"type": "old_rating"} | o for o in old.values()], **settings
    )
    assert_close(pool.settle(0.05), solved.ratings, 0.05)
    deviations = dict(zip(pool.numbers, pool.model.deviations(pool.everyone), strict=True))
    assert {p: deviations[p] for p in solved.deviations} == pytest.approx(
        solved.deviations, abs=0.1
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_error_estimate_is_never_below_the_error(seed):
    _, settings, games, pool = filled(seed)
    solved, settle = dynamic_oracle.solve(games, **settings), pool.model.begin_settle()
    for tolerance in 50, 5, 0.5:
        error = settle.run(tolerance).estimated_error
        assert error <= tolerance
        assert_close(
            dict(zip(pool.numbers, settle.ratings, strict=True)), solved.ratings, error + 1e-4
        )


@pytest.mark.parametrize("seed", range(6))
def test_local_updates_stay_within_the_live_bound(seed, local_only):
    random, settings, games, pool = filled(seed, 150, players=40)
    pool.settle()
    local = 0
    for _ in range(15):
        games += (new := [random_game(random, 45, (2000, 2001, 9))])
        before = pool.model.ratings(pool.everyone)
        relaxed = finish(pool.model.update(pool.apply(new, [games.pop(0)])))
        if relaxed is None:
            pool.settle()
            continue
        local += 1
        moved = np.flatnonzero(pool.model.ratings(np.arange(len(before))) != before)
        assert set(moved) <= set(relaxed.players)
        if local % 3 == 1:
            assert_live(pool, dynamic_oracle.solve(games, **settings))
    assert local


def test_two_newcomers_who_only_meet_each_other_are_placed_by_a_local_update(local_only):
    games, pool = filled(1)[2], Fed(**(settings := {"gamma": 1, "drift": 100}))
    pool.apply(games)
    pool.settle()
    new = [{"a": "x", "b": "y", "result": int(game % 4 > 0), "time": 0} for game in range(20)]
    assert finish(pool.model.update(pool.apply(new)))
    assert_live(pool, dynamic_oracle.solve(games + new, **settings))


@pytest.mark.parametrize("small", [0, 10_000])
def test_a_settle_solves_its_snapshot_while_the_pool_moves_on(small, local_only, monkeypatch):
    monkeypatch.setattr(model_module, "SMALL", small)
    random, settings, games, pool = filled(3, 150, players=40)
    pool.settle()
    games += (new := [random_game(random, 40) for _ in range(30)])
    pool.apply(new)  # with no update, so that the settle and later updates both mend this
    settle, then = pool.model.begin_settle(), dynamic_oracle.solve(games, **settings)
    names = list(pool.numbers)
    with ThreadPoolExecutor() as thread:
        running = thread.submit(settle.run, 0.01)
        for _ in range(10):
            games += (new := [random_game(random, 50) for _ in range(20)])
            finish(pool.model.update(pool.apply(new, [games.pop(0)])))
        assert running.result().converged
    assert_close(dict(zip(names, settle.ratings, strict=True)), then.ratings, 0.01)
    settle.adopt()
    assert_live(pool, dynamic_oracle.solve(games, **settings))


@pytest.mark.parametrize("seed", range(4))
def test_curves_are_the_oracles_and_warm_a_restored_model(seed):
    random, settings, games, pool = filled(seed)
    pool.apply(voided=[games.pop()])
    pool.numbers["idle"] = len(pool.numbers)
    pool.apply()
    settle, expected = pool.model.begin_settle(), dynamic_oracle.solve(games, **settings).curves
    cold = settle.run(0.001).iterations
    settle.adopt()
    order = pool.everyone[::-1]
    points = [point for name in reversed(pool.numbers) for point in expected.get(name, [])]
    for curves in settle.curves(order), pool.model.curves(order):
        assert curves.lengths.tolist() == [len(expected.get(n, [])) for n in reversed(pool.numbers)]
        assert np.column_stack(curves[1:]) == pytest.approx(np.array(points), abs=0.01)

    saved = pool.matrix().save()
    pool.model = DynamicModel(settings_of(**settings))
    pool.model.restore(saved.header, len(pool.numbers), None)
    for part in saved.parts:
        pool.model.restore_part(part)
    assert pool.model.entries == pool.matrix().entries
    pool.model.start_from_curves(order, curves)
    assert pool.model.begin_settle().run(0.01).iterations == 0 < cold

    games += (new := [random_game(random, 20, (-5, 5, 3000)) for _ in range(10)])
    pool.apply(new, [games.pop(0)])
    pool.model.start_from_curves(order, curves)  # stale by now
    assert_close(pool.settle(), dynamic_oracle.solve(games, **settings).ratings, 0.01)


@pytest.mark.parametrize("seed", range(8))
def test_the_audit_passes_a_settled_pool_and_sees_a_wrong_rating_or_a_stale_curve(seed):
    pool = filled(seed)[3]
    pool.old_rating("p0", 1900, 4)
    pool.old_rating("retired", 1200, 2)
    pool.settle(0.001)
    ratings, stored = pool.model.ratings(pool.everyone), pool.model.curves(pool.everyone)

    def audit(curves=stored.take):
        return pool.matrix().audit(pool.everyone, ratings.__getitem__, 0, curves)

    assert audit().max() < 0.02
    ratings[[3, -1]] += 7
    assert audit()[[3, -1]] == pytest.approx([7, 7], abs=0.2)
    ratings[[3, -1]] -= 7
    assert np.isnan(audit(lambda players: Curves.empty(len(players)))[:-1]).all()
    pool.apply([{"winner": "retired", "loser": "p0", "time": 0}])
    assert np.isnan(audit()[-1])  # the stored curve lacks that day


def test_the_audit_sees_a_game_that_the_ratings_do_not_cover():
    pool, game = Fed(drift=100), {"winner": "ann", "loser": "bo", "time": 86_400}
    pool.apply([game, game | {"time": 0}])
    pool.settle()
    ratings, stored = pool.model.ratings(pool.everyone), pool.model.curves(pool.everyone)
    pool.apply([game | {"winner": "bo", "loser": "ann"}])
    assert pool.matrix().audit(pool.everyone, ratings.__getitem__, 0, stored.take).min() > 100


def test_deviations_widen_to_the_newest_day_and_a_new_day_moves_nobody_else(local_only):
    pool, one = Fed(drift=200), np.array([0])
    pool.apply([{"winner": f"w{n}", "loser": f"l{n}", "time": 0} for n in range(50)])
    before, deviation = pool.settle(), pool.model.deviations(one)
    touched = pool.apply([{"winner": "cy", "loser": "di", "time": 730 * 86_400}])
    pool.model.apply(Matches.of([], {}), 102, 730)
    assert finish(pool.model.update(touched)).players.tolist() == [100, 101]
    assert pool.ratings["w0"] == before["w0"]
    assert pool.model.deviations(one) ** 2 == pytest.approx(deviation**2 + 2 * 200**2)


def test_taking_back_a_match_that_was_never_added_is_an_error():
    _, _, games, pool = filled(0)
    with pytest.raises(RatingdError, match="not in the matrix"):
        pool.apply(voided=[games[0] | {"weight": 7}])


def test_a_settle_that_is_released_before_its_thread_begins_still_has_its_arrays():
    """Kernels check no bounds, so one that lost them would write all over the worker's memory."""
    _, settings, games, pool = filled(0)
    settle = pool.model.begin_settle()
    settle.release()
    assert settle.run(0.01).converged
    exact = dynamic_oracle.solve(games, **settings).ratings
    assert sorted(settle.ratings) == pytest.approx(sorted(exact.values()), abs=0.05)
