"""What the daemon deletes from the results stream, and what it says when others do."""

import json
import time

from ratingd import Client
from ratingd.store.keys import Keys
from ratingd.store.writing.leader import Leader
from tests.faults.launcher import frozen, logged
from tests.servers import wait_for
from tests.service.harness import game


def stream(pool):
    return [entry.decode() for entry, _ in pool.redis.xrange(pool.keys.results)]


def send_each(pool, count):
    return [pool.send(game("a", f"p{number}")) for number in range(count)]


def test_only_rated_entries_past_their_retention_are_trimmed(rig):
    rig.configure(daemon={"retention": "1h"}, pools={"rated": {}, "unrated": {}})
    rated, unrated = rig.pool("rated"), rig.pool("unrated")
    now = rig.redis.time()[0] * 1000
    old, older, recent = (f"{now - minutes * 60_000}-0" for minutes in (70, 80, 50))
    for pool in rated, unrated:
        pool.redis.xadd(pool.keys.results, game("a", "b"), id=older)
    rig.start()
    wait_for(lambda: stream(rated) == stream(unrated) == [])
    with frozen(rig.worker):
        unrated.redis.xadd(unrated.keys.results, game("a", "b"), id=old)
        wait_for(lambda: rig.meta(unrated).position == old)
        trims = rig.redis.info("commandstats")["cmdstat_xtrim"]["calls"]
        wait_for(lambda: rig.redis.info("commandstats")["cmdstat_xtrim"]["calls"] > trims + 6)
        assert stream(unrated) == [old]
    for entry in old, recent:
        rated.redis.xadd(rated.keys.results, game("a", "b"), id=entry)
    rated.wait()
    wait_for(lambda: stream(rated) == [recent])
    assert rated.status()["games"] == "3"


def test_trimming_stops_at_other_groups_pending_entries_and_positions(rig, pool):
    rig.configure(daemon={"retention": 0})
    redis, key = pool.redis, pool.keys.results
    entries = send_each(pool, 9)
    for group, read, done in ("slow", 6, entries[:2] + entries[3:6]), ("quick", 8, entries[:8]):
        redis.xgroup_create(key, group, "0")
        redis.xreadgroup(group, "reader", {key: ">"}, read)
        redis.xack(key, group, *done)
    rig.start()
    wait_for(lambda: stream(pool) == entries[2:])
    redis.xack(key, "slow", entries[2])
    wait_for(lambda: stream(pool) == entries[6:])
    redis.xgroup_destroy(key, "slow")
    wait_for(lambda: stream(pool) == entries[8:])
    assert pool.status()["games"] == "9"


def test_a_limit_chosen_before_redis_went_back_trims_nothing(redis):
    keys = Keys("default")
    leader = Leader(redis, keys, "me")
    leader.hold_lease(60)
    for entry in "9-0", "10-0", "11-0":
        redis.xadd(keys.results, game("a", "b"), id=entry)
    redis.hset(keys.meta, "position", "9-0")
    leader.trim("10-1", position="10-0")
    assert redis.xlen(keys.results) == 3
    leader.trim("9-1", position="9-0")
    assert redis.xlen(keys.results) == 2


def test_entries_deleted_unread_are_reported(rig, pool):
    redis, key = pool.redis, pool.keys.results
    send_each(pool, 5)
    redis.xtrim(key, maxlen=3, approximate=False)
    rig.start()
    pool.wait()
    logged(rig.daemon, "2 entries were deleted")

    now = redis.time()[0] * 1000 + 1000
    with redis.pipeline() as at_once:  # from the middle, and from the end
        for sequence in range(4):
            at_once.xadd(key, game("a", "b"), id=f"{now}-{sequence}")
        at_once.xdel(key, f"{now}-1", f"{now}-3").execute()
    pool.last = f"{now}-3"
    pool.wait()
    assert pool.metric("ratingd_entries_lost_total") == 4
    assert pool.status()["games"] == "5"


def test_a_stream_that_was_made_anew_is_read_from_its_start(rig, pool):
    rig.configure(daemon={"retention": 0})
    rig.start()
    pool.settle(game("a", "b"))
    with pool.redis.pipeline() as at_once:
        at_once.delete(pool.keys.results).xadd(
            pool.keys.results, game("b", "c"), id="1-0"
        ).execute()
    pool.last = "1-0"
    assert len(pool.wait()) == 3
    assert pool.status()["games"] == "2"


def test_an_id_in_microseconds_stops_neither_trimming_nor_the_age_of_unrated_results(rig, pool):
    rig.configure(daemon={"retention": 2})
    seconds, microseconds = rig.redis.time()
    pool.redis.xadd(pool.keys.results, game("a", "b"), id=f"{seconds * 10**6 + microseconds}-0")
    began = time.monotonic()
    rig.start().pool().settle(game("b", "c"))
    assert len(stream(pool)) == 2 or time.monotonic() - began > 2  # none goes before its time
    with frozen(rig.worker):
        waiting = pool.send(game("c", "d"))
        wait_for(lambda: 1 < pool.metric("ratingd_oldest_unrated_age_seconds") < 60)
        assert json.loads(rig.get("/v1/pools/default"))["unrated_seconds"] > 1
        wait_for(lambda: stream(pool) == [waiting])
    pool.wait()
    assert pool.metric("ratingd_oldest_unrated_age_seconds") == 0
    wait_for(lambda: not stream(pool) and not pool.redis.xlen(pool.keys.arrivals))


def test_a_huge_entry_at_the_head_is_not_read_again(rig, pool):
    """XINFO STREAM returns it whole."""
    pool.send(game("a", "b", note="x" * 50_000_000))
    rig.start().pool().settle(game("a", "b"))
    assert len(pool.rejected()) == 1
    with Client(rig.url) as client, pool.redis.monitor() as monitor:
        trims = 0
        for _ in range(5):
            client.wait(client.report("a", "b", 1), 60)
            assert pool.metric("ratingd_stream_lag_entries") == 0
        while trims < 2:
            command = monitor.next_command()["command"]
            assert command != f"XINFO STREAM {pool.keys.results}"
            trims += command.startswith(f"XTRIM {pool.keys.results} MINID ~")
    assert len(stream(pool)) == 7
