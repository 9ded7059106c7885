"""The ladder through a running service."""

import json
import random
from functools import partial
from statistics import correlation

import pytest

from ratingd import Client
from ratingd.ladder import keeper
from ratingd.store.formats.meta import read_meta
from tests import oracle
from tests.data import data_file
from tests.ladder.audit import chain_ends, read_changes, read_ladder
from tests.servers import wait_for
from tests.service.harness import game

QUICK = {"ladder": {"placement": 1}}
SETTINGS = {
    "pools": {
        **dict.fromkeys(["away", "cheat", "forget", "old", "new", "pickups-paper"], QUICK),
        **dict.fromkeys(["auto", "pickups-dynamic"], {"model": "dynamic"} | QUICK),
        "strict": {"ladder": {"placement": 2}, "eligibility": {"min_games": 3}},
    }
}


def changes(pool):
    return read_changes(pool.redis, pool.keys)


def ladder(pool):
    return read_ladder(pool.redis, pool.keys)


def random_games(count, prefix="g", players=12):
    chance = random.Random(prefix)
    pairs = (sorted(chance.sample(range(players), 2)) for _ in range(count))
    return [
        game(f"p{a}", f"p{b}", int(chance.random() < 0.7), id=f"{prefix}{n}")
        for n, (a, b) in enumerate(pairs)
    ]


def test_points_stand_still_while_a_player_is_away_and_her_win_is_a_gain(shared):
    pool = shared.pool("away")
    rating = pool.settle(game("ada", "bex"), game("ada", "bex"), game("bex", "ada"))["ada"]
    points = ladder(pool)["ada"]
    assert pool.settle(*(game(f"other{n}", "bex") for n in range(6)))["ada"] < rating - 100
    assert ladder(pool)["ada"] == points
    entry = pool.send(game("ada", "bex", id="back"))
    pool.wait("rated_through")
    change = changes(pool)[-1]
    assert (change["cause"], change["entry"], change["game"]) == ("game", entry, "back")
    assert change["points"]["ada"][0] == points < change["points"]["ada"][1]
    assert ladder(pool) == chain_ends(changes(pool))


def test_a_ban_refunds_the_loss_and_leaves_the_win(shared):
    pool = shared.pool("cheat")
    pool.settle(game("ada", "bex"), game("ada", "cheat"), game("cheat", "ada"))
    _, won, lost = (change["points"]["ada"] for change in changes(pool))
    before = ladder(pool)
    pool.settle({"type": "ban", "player": "cheat"})
    assert changes(pool)[-1]["points"] == {"ada": lost[::-1]}
    assert ladder(pool) == {"ada": won[1], "bex": before["bex"]}
    (refund,) = json.loads(shared.get("/v1/pools/cheat/refunds?player=cheat"))["refunds"]
    assert (refund["player"], refund["amount"]) == ("ada", lost[0] - lost[1])
    history = json.loads(shared.get("/v1/pools/cheat/history?player=ada"))["changes"]
    assert [change["cause"] for change in history] == ["game", "game", "game", "ban"]
    pool.settle({"type": "unban", "player": "cheat"})
    assert ladder(pool) == before


def test_the_ladder_holds_those_who_are_placed_and_eligible(shared):
    pool = shared.pool("strict")
    pool.settle(game("a", "b"), game("a", "b"))
    assert json.loads(changes(pool)[-1]["moves"]) == {"a": "placed", "b": "placed"}
    assert not ladder(pool)
    pool.settle(game("a", "c", id="third"))
    assert set(ladder(pool)) == {"a"}
    pool.settle({"type": "void", "game": "third"})
    assert not ladder(pool)


def test_forget_erases_the_id_from_every_key(shared):
    pool, name = shared.pool("forget"), "private-name"
    pool.settle(game(name, "bo"), game("cheat", name), game("bo", "cy"))
    pool.settle({"type": "ban", "player": "cheat"})
    others = {player: points for player, points in ladder(pool).items() if player != name}
    pool.settle(game(name, "di"), {"type": "forget", "player": name})
    wait_for(lambda: not pool.redis.exists(pool.keys.erasing))
    keys = pool.keys
    held = [pool.redis.hgetall(key) for key in (keys.accounts, keys.points_history, keys.refunds)]
    assert name not in str([held, changes(pool), ladder(pool)])
    assert others.items() <= ladder(pool).items() <= chain_ends(changes(pool)).items()
    assert [list(change["points"]) for change in changes(pool)[:2]] == [["bo"], ["cheat"]]
    (refund,) = json.loads(shared.get("/v1/pools/forget/refunds?player=cheat"))["refunds"]
    assert refund["player"] is None


def test_an_import_sets_starting_points_and_a_season_keeps_half_of_them(shared, tmp_path):
    pool, file = shared.pool("old"), tmp_path / "games.jsonl"
    file.write_text("\n".join(map(json.dumps, random_games(200))))
    assert shared.command("import", file, "--pool", "old").returncode == 0
    pool.wait("rated_through")
    points = ladder(pool)
    assert points == pytest.approx(pool.wait(), abs=0.6)
    assert not changes(pool)

    merges = ("guest", "phone"), ("phone", "p0"), ("secret", "gone")
    pool.send(*({"type": "merge", "player": player, "into": into} for player, into in merges))
    pool.settle({"type": "forget", "player": "gone"})
    assert "Kept 2 merged ids" in shared.command("season", "old", "new").stdout
    new = shared.pool("new")
    new.wait()
    assert not ladder(new)  # everyone is to be placed again
    new.settle(game("guest", "p11"))
    assert set(ladder(new)) == {"p0", "p11"}
    for player, (before, _) in changes(new)[0]["points"].items():
        assert before == pytest.approx((1500 + points[player]) / 2, abs=0.5)
    assert ladder(pool) == points


def test_starting_points_wait_for_the_tuning_that_an_import_calls_for(shared):
    pool, chance = shared.pool("auto"), random.Random(1)
    pairs = (sorted(chance.sample(range(300), 2)) for _ in range(1500))
    games = [game(a, b, int(chance.random() < 0.97), history=1) for a, b in pairs]
    pool.send(*games[:-1], games[-1] | {"history": "last"})
    assert pool.wait() == pytest.approx(ladder(pool), abs=1)
    assert json.loads(shared.get("/v1/pools/auto"))["settings"]["gamma"] < 2  # it starts at 4


def test_a_backlog_of_live_games_is_tuned_on_again_as_it_doubles_the_pool(service):
    """With no worker, so that the daemon never finds the pool at ease."""
    service.configure(pools={"default": {"model": "dynamic"} | QUICK}, daemon={"batch_size": 200})
    pool, chance = service.pool(), random.Random(1)
    pairs = (sorted(chance.sample(range(300), 2)) for _ in range(5000))
    pool.send(*(game(f"coin{n % 20}", f"toss{n % 23}", chance.randrange(2)) for n in range(1200)))
    pool.send(*(game(a, b, int(chance.random() < 0.97)) for a, b in pairs))
    service.start_daemon()
    wait_for(lambda: read_meta(pool.redis, pool.keys).position == pool.last, 120)
    assert read_meta(pool.redis, pool.keys).settings.gamma < 2  # it starts at 4


def make_every_pool_large(has_worker):
    keeper._LARGE, keeper._PATIENCE = 0, 1 if has_worker else 0.001
    if has_worker:
        del keeper._solve


@pytest.mark.parametrize("has_worker", [True, False])
def test_a_large_pool_starts_from_the_settled_board_unless_none_comes(service, has_worker):
    service.configure(pools={"default": QUICK})
    pool, games = service.pool(), random_games(200)
    pool.send(*(each | {"history": 1} for each in games), game("p0", "p11"))
    service.start_daemon(patch=partial(make_every_pool_large, has_worker))
    if has_worker:
        service.start_worker()
    (change,) = wait_for(lambda: changes(pool), 120)
    expected = oracle.ratings([(each["a"], each["b"], each["result"]) for each in games])
    for player in "p0", "p11":
        assert change["points"][player][0] == pytest.approx(expected[player], abs=0.6)


def test_backup_restore_and_rebuild_keep_points(service, tmp_path):
    service.configure(pools={"a": QUICK, "b": QUICK})
    pool, copy = service.start().pool("a"), service.pool("b")
    merge = {"type": "merge", "player": "p1", "into": "renamed"}
    pool.settle(*random_games(60), {"type": "ban", "player": "p0"}, merge)
    pool.settle({"type": "void", "game": "g7"})

    def state(of):
        hashes = of.keys.accounts, of.keys.points_history, of.keys.refunds
        return ladder(of), changes(of), list(map(of.redis.hgetall, hashes))

    before = state(pool)
    service.redis.zadd(pool.keys.ladder, {"stranger": 1, "p2": 9})
    assert service.command("rebuild", "--pool", "a").returncode == 0
    wait_for(lambda: state(pool) == before)

    assert service.command("backup", tmp_path / "1", "--pool", "a").returncode == 0
    service.daemon.terminate()
    service.daemon.wait()
    assert service.command("restore", tmp_path / "1", "--pool", "b").returncode == 0
    assert state(copy) == before

    # Games that no daemon has read are paid in the backup.
    pool.send(*random_games(10, "late", players=4))
    assert service.command("backup", tmp_path / "2", "--pool", "a").returncode == 0
    assert service.command("restore", tmp_path / "2", "--pool", "b", "--overwrite").returncode == 0
    service.start_daemon()
    copy.settle(game("p2", "p3"))
    late = {m["id"] for m in random_games(10, "late", players=4) if m["a"] != "p0"}
    assert {change.get("game") for change in changes(copy)[len(before[1]) : -1]} == late
    assert ladder(copy).items() <= chain_ends(changes(copy)).items()


def test_turning_the_ladder_on_changing_it_and_turning_it_off(service):
    def restart(**settings):
        service.daemon.terminate()
        service.daemon.wait()
        service.configure(pools={"default": settings})
        service.daemon = service.start_daemon()

    pool = service.start().pool()
    board = pool.settle(*random_games(100), game("p0", "once"))
    epoch = service.redis.hget(pool.keys.meta, "epoch")
    restart(ladder={})
    wait_for(lambda: ladder(pool))
    points = ladder(pool)
    assert points == pytest.approx({p: r for p, r in board.items() if p != "once"}, abs=0.6)
    assert not changes(pool)

    restart(ladder={"placement": 1, "tiers": [{"name": "All"}]})
    wait_for(lambda: "once" in ladder(pool))
    with Client(service.url) as client:
        assert client.player("p0").tier == "All"
    assert service.redis.hget(pool.keys.meta, "epoch") == epoch  # so no worker fitted again

    restart()
    wait_for(lambda: not ladder(pool))
    restart(ladder={}, gamma=20)
    wait_for(lambda: ladder(pool) and abs(pool.board()["p0"] - board["p0"]) > 20)
    assert ladder(pool) == points


@pytest.mark.parametrize("name", ["pickups-paper", "pickups-dynamic"])
def test_points_follow_ratings_through_a_backlog_of_real_matches(shared, name):
    matches = map(json.loads, data_file("pickups.jsonl").read_text().splitlines())
    as_text = ({k: v if k == "time" else json.dumps(v) for k, v in m.items()} for m in matches)
    shared.pool(name).settle(*as_text)
    with Client(shared.url, name) as client:
        rows = [(row.points, row.rating) for row in client.board(0, 500).players if row.games >= 20]
    found = correlation(*zip(*rows, strict=True))
    assert len(rows) > 200 and found >= 0.95
