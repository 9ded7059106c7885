"""`forget` erases all that names the player, bytes included, and nothing else."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from ratingd import Client
from ratingd.client import Rejected
from ratingd.store.connection.connect import connect
from tests.servers import wait_for
from tests.service.harness import game
from tests.service.operating import about, match

POOLS = "seven emptied reused bytes merged groups retried"
SETTINGS = {"pools": {name: {} for name in POOLS.split()}}


def forget(pool, player, **fields):
    pool.settle(about(player, "forget", **fields))
    wait_for(lambda: not pool.redis.exists(pool.keys.erasing))


def entries(pool, key):
    return [entry.decode() for entry, _ in pool.redis.xrange(key)]


def keys_holding(pool, text):
    """As a fresh dump would have them."""
    pool.redis.config_set("rdbcompression", "no")
    keys = pool.redis.scan_iter(pool.keys.prefix + "*")
    return [key for key in keys if text in (pool.redis.dump(key) or b"")]


def test_only_the_players_rejects_go_and_they_still_read_as_rejected(shared):
    pool = shared.pool("seven")
    others = [pool.send({"teams": teams}) for teams in ("[[1075], [2]", '[["7a"], 2]', "[[7.5]]")]
    own = [pool.send({"teams": teams}) for teams in ("[[7], [2]", '["7", [[2]]]')]
    forget(pool, 7)
    assert entries(pool, pool.keys.rejected) == entries(pool, pool.keys.results) == others
    with Client(shared.url, pool.name) as client:
        assert {client.outcome(entry).state for entry in others + own} == {"rejected"}
        with pytest.raises(Rejected, match="was forgotten"):
            client.wait(own)


def test_a_good_game_is_rated_after_the_rejects_were_emptied(shared):
    pool = shared.pool("emptied")
    before = pool.send(game("a", "b"))
    pool.send(game("gone", "gone"))
    forget(pool, "gone")
    after = pool.send(game("a", "b"))
    pool.settle(game("a", "a"))
    with Client(shared.url, pool.name) as client:
        client.wait([before, after])
    info = pool.redis.xinfo_stream(pool.keys.rejected)
    assert info["entries-added"] == info["length"] == 1  # which the first release's client asks


def test_erasing_does_not_move_the_point_from_which_rejects_are_known(service):
    service.configure(daemon={"rejected_length": 2})
    pool = service.start().pool()
    dropped = pool.send(game("a", "a"))
    pool.send(game("gone", "gone"))
    good = pool.send(game("a", "b"))
    pool.send(game("gone", "gone"))
    forget(pool, "gone")
    with Client(service.url) as client:
        for _ in range(2):
            assert [client.outcome(e).state for e in (dropped, good)] == ["unknown", "rated"]
            pool.settle(game("b", "b"))


def test_what_a_new_player_of_that_id_does_is_kept(shared):
    pool = shared.pool("reused")
    pool.redis.xgroup_create(pool.keys.results, "slow", "0", mkstream=True)
    pool.settle(game("x", "a"), game("x", "x"), about("x", "forget"))
    later = [pool.send(game("x", "x")), pool.send(game("x", "a"))]
    pool.settle(about("someone else", "forget"))
    wait_for(lambda: entries(pool, pool.keys.rejected) == later[:1])
    pool.redis.xgroup_destroy(pool.keys.results, "slow")
    wait_for(lambda: not pool.redis.exists(pool.keys.erasing))
    assert entries(pool, pool.keys.rejected) == later[:1]
    assert entries(pool, pool.keys.results) == later
    named = [
        fields[b"rated_through"].decode()
        for _, fields in pool.redis.xrange(pool.keys.updates)
        if "x" in json.loads(fields[b"ratings"])
    ]
    assert named and min(named) >= later[1]


def test_no_byte_of_the_id_is_left_however_it_was_written(shared):
    pool, name = shared.pool("bytes"), "Secret/josé😀"
    escaped = json.dumps(name)
    kept = [pool.send(game("a", "b")), pool.send(game("a", "a"))]
    pool.wait()
    pool.settle(
        match([[name], ["a"]], [1, 2]),
        {"teams": f"[[{escaped}], ", "ranks": "[1]"},
        {"teams": f"[[[{escaped}]]]".replace("/", r"\/"), "ranks": "[1]"},
        {"teams": f"a, {name}", "ranks": "1, 2"},
        game(name, name),
    )
    kept.append(pool.send(game("b", "a") | {f"f{n}": n for n in range(4000)}))
    assert len(keys_holding(pool, b"Secret")) >= 6
    forget(pool, name)
    assert keys_holding(pool, b"Secret") == []
    assert entries(pool, pool.keys.results) == kept
    assert len(pool.settle(game("a", "c"))) == 3
    assert pool.metric("ratingd_entries_lost_total") == 0


def test_ids_that_were_merged_go_together(shared):
    pool = shared.pool("merged")
    pool.settle(game("Secret1", "a"), about("Secret1", "merge", into="Secret2"))
    pool.settle(
        game("Secret2", "a"), game("Secret1", "Secret1"), about("", "merge", into="Secret2")
    )
    forget(pool, "Secret2")
    assert keys_holding(pool, b"Secret") == []


def test_other_consumers_keep_their_places_and_their_blocked_reads(shared):
    pool = shared.pool("groups")
    redis, key = pool.redis, pool.keys.results
    redis.xgroup_create(key, "slow", "0", mkstream=True)  # holds the rewrite back until all is set
    pool.send(*[game("a", "b")] * 1200, game("Secret", "a"))
    last_read = pool.send(about("Secret", "forget"))
    redis.xgroup_create(key, "theirs", last_read, entries_read=1202)
    held = pool.send(game("a", "b"))
    redis.xreadgroup("theirs", "first", {key: ">"})
    with ThreadPoolExecutor() as threads, connect(shared.url, timeout=90) as patient:
        blocked = threads.submit(patient.xreadgroup, "theirs", "second", {key: ">"}, block=60_000)
        wait_for(
            lambda: ("xreadgroup", "b") in [(c["cmd"], c["flags"]) for c in redis.client_list()]
        )
        redis.xgroup_destroy(key, "slow")
        pool.wait()
        wait_for(lambda: not redis.exists(pool.keys.erasing))
        newest = pool.send(game("a", "b"))
        assert blocked.result()[0][1][0][0].decode() == newest
    assert keys_holding(pool, b"Secret") == []
    pending = redis.xpending_range(key, "theirs", "-", "+", 10)
    assert [(p["message_id"].decode(), p["consumer"]) for p in pending] == [
        (held, b"first"),
        (newest, b"second"),
    ]
    info = redis.xinfo_stream(key)
    assert (info["entries-added"], info["length"], redis.ttl(key)) == (1204, 1202, -1)


def test_a_retry_erases_no_new_player_and_undoes_no_unban(shared):
    pool = shared.pool("retried")
    pool.send(game("Secret", "a"), game("b", "a"))
    with Client(shared.url, pool.name) as client, pool.redis.pipeline() as together:
        pool.redis.xgroup_create(pool.keys.results, "slow", "0")
        sent = client.ban("b"), client.forget("Secret")
        client.unban("b")
        kept = client.report("Secret", "a", 1).entry
        for receipt in sent:
            ((_, fields),) = pool.redis.xrange(pool.keys.results, receipt.entry, receipt.entry)
            together.xadd(pool.keys.results, fields)
        pool.last = together.execute()[-1].decode()
    assert set(pool.wait()) == {"a", "b", "Secret"}
    pool.redis.xgroup_destroy(pool.keys.results, "slow")
    wait_for(lambda: not pool.redis.exists(pool.keys.erasing))
    naming = [
        e for e, fields in pool.redis.xrange(pool.keys.results) if b"Secret" in fields.values()
    ]
    assert naming == [kept.encode()]
