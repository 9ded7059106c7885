"""A pool with the dynamic model, against the tests' own solver."""

import json
import math
import random

import pytest

from ratingd.messages import DAY
from tests import dynamic_oracle, oracle
from tests.servers import wait_for
from tests.service.harness import game, kill
from tests.service.operating import GONE, about, match, run, void

GIVEN = {"gamma": 1, "drift": 150, "experience": 80, "reversion": 400, "team_size": 300}
GIVEN |= {"advantage": 40}
PINNED = {"model": "dynamic", "margins": "off", "draws": 0.1, **GIVEN}
SEEDS = range(3)
NAMES = "idle", "curve", "audited", "scored", "erased", *(f"mix{seed}" for seed in SEEDS)
SETTINGS = {
    "daemon": {"audit_interval": 0.1},
    "pools": dict.fromkeys(NAMES, PINNED)
    | {"plain": {}, "farmed": PINNED | {"eligibility": {"min_opponents": 3}}},
}


def mixed(seed, count=70):
    """Duels, uneven teams and races out of time order, among voids, bans and old ratings."""
    dice, names, messages = random.Random(seed), [f"p{n}" for n in range(14)], []
    for n in range(count):
        sizes = dice.choice([(1, 1), (1, 1), (2, 3), (3, 3), (1, 1, 1, 2)])
        seats = iter(dice.sample(names, sum(sizes)))
        fields = {"id": f"g{n}", "time": DAY * dice.choice(range(19_000, 19_400, 50))}
        if dice.random() < 0.3:
            fields["shares"] = json.dumps([[dice.choice([0.4, 1])] * size for size in sizes])
        if len(sizes) == 2:
            fields |= {"handicap": dice.choice([0, 120]), "advantage": dice.choice(["", "b"])}
        teams = [[next(seats) for _ in range(size)] for size in sizes]
        messages.append(match(teams, [dice.randint(1, 3) for _ in sizes], **fields))
    others = [void(f"g{dice.randrange(count)}") for _ in range(8)]
    others += [about(name, kind) for name in names[:2] for kind in ("ban", "unban")]
    for message in [*others, about("p5", "old_rating", rating=1800, weight=4)]:
        messages.insert(dice.randrange(len(messages)), message)
    return messages


def get(pool, route):
    return json.loads(pool.service.get(f"/v1/pools/{pool.name}{route}"))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_settled_board_is_the_exact_fit_after_every_batch(shared, seed):
    pool, messages = shared.pool(f"mix{seed}"), mixed(seed)
    for end in range(28, len(messages) + 28, 28):
        board = pool.settle(*messages[end - 28 : end])
        assert oracle.worst_gap(board, dynamic_oracle.solve(messages[:end], **GIVEN).ratings) < 0.5
    assert "agrees" in run(shared, "verify", "--pool", pool.name)
    assert pool.metric("ratingd_job_failures_total") == 0


def test_a_curve_has_each_day_in_hindsight_and_the_paper_model_has_none(shared):
    pool, messages = shared.pool("curve"), mixed(7)
    pool.settle(*messages[:40])
    pool.settle(*messages[40:])
    exact = dynamic_oracle.solve(messages, **GIVEN).curves["p7"]
    curve = get(pool, "/curve?player=p7")["curve"]
    assert [point["skill"] for point in curve] == pytest.approx([p[1] for p in exact], abs=0.5)
    assert curve[0]["day"] == "2022-01-08" and exact[0][0] == 19_000
    assert [point["deviation"] for point in curve] == pytest.approx([p[2] for p in exact], rel=0.03)
    for point in curve:
        assert point["high"] - point["low"] == pytest.approx(3.92 * point["deviation"], abs=0.05)

    shared.pool("plain").settle(game("a", "b"))
    assert get(shared.pool("plain"), "/curve?player=a") == {"curve": []}


def test_idleness_widens_a_deviation_and_moves_a_forecast_but_not_a_rating(shared):
    pool, day = shared.pool("idle"), 19_000
    messages = [game("ann", "bo", 0.75, time=day * DAY)] * 40
    before = pool.settle(*messages)["ann"], get(pool, "/player?player=ann")["deviation"]
    after = pool.settle(game("cy", "di", time=(day + 400) * DAY))["ann"]
    assert after == pytest.approx(before[0], abs=0.01)
    # One time of reversion halves the old doubt, and adds 3/4 of the drift's long-run variance.
    long_run = 150**2 / 365 * 400 / (2 * math.log(2))
    widened = max(math.hypot(before[1] / 2, math.sqrt(0.75 * long_run)), before[1])
    assert get(pool, "/player?player=ann")["deviation"] == pytest.approx(widened, rel=0.02)
    assert widened > 1.02 * before[1]

    idle = pool.redis.time()[0] // DAY - day
    kept = 2 ** (-idle / 400)
    variance = 2 * ((kept * before[1]) ** 2 + (1 - kept**2) * long_run) / oracle.PER_LOG**2
    gap = kept * 2 * (after - 1500) / oracle.PER_LOG / math.sqrt(1 + 3 * variance / math.pi**2)
    forecast = get(pool, "/forecast?a=ann&b=bo")
    assert forecast["chances"][0] == pytest.approx(1 / (1 + math.exp(-gap)), abs=1e-4)
    assert 0.09 < forecast["draw"] < 0.1


def test_the_audit_passes_a_sound_board_and_finds_a_wrong_rating(shared):
    pool = shared.pool("audited")
    board = pool.settle(*mixed(3))
    wait_for(lambda: pool.metric("ratingd_audit_error_points") is not None)
    assert pool.metric("ratingd_audit_error_points") < 0.5
    pool.redis.zadd(pool.keys.leaderboard, {"p7": board["p7"] + 50})
    wait_for(lambda: pool.metric("ratingd_audit_error_points") > 40)


def test_each_new_game_is_scored_once_before_it_is_rated(shared):
    pool, today = shared.pool("scored"), {"time": 19_000 * DAY}
    pool.settle(void("none"))  # what a worker finds when it starts is not scored
    pool.settle(game("cy", "di", **today))
    pool.settle(game("ann", "bo", id="g", **today))
    chance = 1 / (1 + 10 ** (-(pool.board()["ann"] - pool.board()["bo"]) / 400))
    pool.settle(game("bo", "ann", **today))
    pool.settle(void("g"), about("cy", "ban"), about("cy", "unban"))
    assert pool.metric("ratingd_forecasts_total") == 3
    elo = 2 * math.log(2) + math.log(1 + 10 ** (32 / 400))
    assert pool.metric("ratingd_forecast_log_loss_total", method="elo") == pytest.approx(elo)
    ours = pool.metric("ratingd_forecast_log_loss_total", method="ratingd") - 2 * math.log(2)
    expected = pool.metric("ratingd_favourite_expected_total") - 1
    assert ours == pytest.approx(-math.log(1 - expected))
    assert 0.6 < expected < chance  # doubt draws a forecast towards even
    assert pool.metric("ratingd_favourite_scored_total") == 1


def test_a_forgotten_id_is_in_no_key_of_a_dynamic_pool(shared):
    pool = shared.pool("erased")
    before = pool.settle(game(GONE, "bo"), game("bo", "cy"))
    assert pool.redis.hexists(pool.keys.last_days, GONE)
    assert pool.settle(about(GONE, "forget"))["bo"] == pytest.approx(before["bo"], abs=0.01)
    for key in pool.redis.scan_iter(pool.keys.prefix + "*", _type="hash"):
        assert GONE.encode() not in pool.redis.hkeys(key)


def test_a_farmer_of_fresh_accounts_is_not_ranked(shared):
    pool, club = shared.pool("farmed"), [f"club{n}" for n in range(4)]
    pool.send(*(game("farmer", f"alt{n}") for n in range(30)), game("alt0", "farmer"))
    assert not pool.settle(*(game(a, b) for a in club for b in club if a != b))
    assert pool.settle(*(game(a, b) for a in club for b in club if a != b)).keys() == set(club)
    assert get(pool, "/player?player=farmer")["provisional"]
    assert "agrees" in run(shared, "verify", "--pool", pool.name)


def uneven_games(count):
    """Among equal players the larger side nearly always wins, and so does the side at home."""
    dice, names = random.Random(0), [f"p{n}" for n in range(30)]
    for n in range(count):
        players, size = dice.sample(names, 9), dice.choice([4, 5])
        first_wins = dice.random() < (0.995 if size == 5 else 0.3)
        teams = [players[:size], players[size:]]
        yield match(
            teams, [2 - first_wins, 1 + first_wins], advantage="a", time=(19_000 + n // 50) * DAY
        )


def test_a_pool_tunes_itself_keeps_what_it_found_and_can_be_pinned(service, tmp_path):
    service.configure(pools={"default": {"model": "dynamic", "drift": 60}})
    pool, messages = service.start().pool(), list(uneven_games(600))
    pool.settle(*messages[:100])
    assert get(pool, "")["settings"]["advantage"] == 0
    pool.send(*messages[100:])

    def is_tuned():
        assert len(pool.board()) == 30  # the board has no gap
        return get(pool, "")["settings"]["advantage"] > 100

    wait_for(is_tuned, 120)  # in a thread of low priority
    pool.wait()
    status = get(pool, "")
    found = {name: status["settings"][name] for name in GIVEN}
    assert found["team_size"] > 800 and found["drift"] == 60 and "drift" not in status["auto"]
    assert "tuned on" in service.daemon.log.read_text()
    assert f"team_size: {found['team_size']}" in run(service, "status")
    assert "agrees" in run(service, "verify")

    run(service, "backup", tmp_path / "backup")
    run(service, "restore", tmp_path / "backup", "--pool", "copy")
    pinned = {
        name: v for name, v in status["settings"].items() if v is not None or name == "reversion"
    }
    kill(service.daemon)
    service.configure(pools={"default": pinned, "copy": {"model": "dynamic", "drift": 60}})
    service.start_daemon()
    exact = dynamic_oracle.solve(messages, **found).ratings
    for each in pool, service.pool("copy"):
        assert oracle.worst_gap(each.settle(void("none")), exact) < 0.5
        assert get(each, "")["settings"] == status["settings"]
    assert get(pool, "")["auto"] == []


def test_a_paper_pool_with_teams_says_once_that_the_dynamic_model_would_suit(shared):
    pool = shared.pool("plain")
    for _ in range(3):
        pool.settle(match([["a", "b"], ["c", "d"]], [1, 2]))
    wait_for(lambda: "model: dynamic" in shared.daemon.log.read_text())
    assert shared.daemon.log.read_text().count("model: dynamic") == 1
