"""The daemon's loop, stepped by hand against a real server."""

import itertools
import threading
from contextlib import suppress

import pytest
import redis as redis_py

from ratingd.config.schema import Config, DaemonConfig
from ratingd.ladder.settings import LadderSettings
from ratingd.model.settings import PaperSettings
from ratingd.store.connection.scripts import Diverged
from ratingd.store.formats.meta import read_meta
from ratingd.store.keys import Keys
from ratingd.store.queue.workers import Workers
from ratingd.store.reading import ledger
from ratingd.store.writing.leader import Leader
from ratingd_daemon import sealer
from ratingd_daemon.pool import Pool
from ratingd_daemon.runner import Runner

KEYS = Keys("default")


@pytest.mark.parametrize("tail_seconds", [180, 0])
def test_a_standby_catches_up_with_seals_made_while_it_loaded(redis, monkeypatch, tail_seconds):
    monkeypatch.setattr(sealer, "_BATCHES", 1)
    monkeypatch.setattr(sealer, "_TAIL_SECONDS", tail_seconds)
    config, stop = Config(daemon=DaemonConfig(batch_wait=0, lease=200)), threading.Event()
    leader = Runner(config, Leader(redis, KEYS, "me"), Workers(redis, "none"), stop)

    def commit_and_seal():
        entry = redis.xadd(KEYS.results, {"winner": "a", "loser": "b"}).decode()
        while (meta := read_meta(redis, KEYS)).position != entry or meta.sealed < meta.seq:
            leader.cycle()

    commit_and_seal()
    standby = Pool.load(redis, KEYS, read_meta(redis, KEYS), PaperSettings())
    for _ in range(4):
        commit_and_seal()
    stop.set()
    if tail_seconds:
        standby.follow(redis, KEYS, read_meta(redis, KEYS))
        assert standby.head.games == 5
    else:  # the tail is trimmed in the end
        with pytest.raises(Diverged):
            standby.follow(redis, KEYS, read_meta(redis, KEYS))


@pytest.mark.parametrize("ladder", [None, LadderSettings()])
def test_a_backlog_is_committed_once_and_in_order_though_sends_and_replies_are_lost(redis, ladder):
    calls, in_background = itertools.count(), []

    class Unlucky(Leader):
        def commit(self, *arguments):
            call = next(calls)
            if threading.current_thread() is not threading.main_thread():
                in_background.append(call % 7)
            lost = call % 7 != 3 and super().commit(*arguments)
            if call % 7 in (3, 6):
                raise redis_py.ConnectionError
            return lost

    games = [{"id": f"g{n}", "winner": f"p{n % 9}", "loser": f"q{n % 7}"} for n in range(300)]
    entries = [redis.xadd(KEYS.results, game).decode() for game in games]
    pools, stop = {"default": PaperSettings(ladder=ladder)}, threading.Event()
    config = Config(daemon=DaemonConfig(batch_size=10, lease=200), pools=pools)
    runner = Runner(config, Unlucky(redis, KEYS, "me"), Workers(redis, "none"), stop)
    while read_meta(redis, KEYS).position != entries[-1]:
        with suppress(redis_py.ConnectionError):
            runner.cycle()
    stop.set()
    assert {3, 6} <= set(in_background)
    chunks = ledger.read_chunks(redis, KEYS, read_meta(redis, KEYS).seq)
    assert [id_ for chunk in chunks for id_ in chunk.ids] == [game["id"] for game in games]
    paid = [fields[b"entry"].decode() for _, fields in redis.xrange(KEYS.changes)]
    assert paid == (entries if ladder else [])


def test_a_tail_that_changed_since_it_was_read_is_not_sealed(redis):
    def write_history(winner):
        redis.flushall()
        leader.hold_lease(200)
        entry = redis.xadd(KEYS.results, fields := {b"winner": winner, b"loser": b"z"})
        leader.commit(Pool(PaperSettings()).take([(entry, fields)], 0), 10, 10)

    class Overtaken(Leader):
        def run(self, script, *arguments):
            if script == "seal":
                write_history(b"b")  # as after a failover to a replica with other batches
            return super().run(script, *arguments)

    leader = Leader(redis, KEYS, "me")
    write_history(b"a")
    assert Overtaken(redis, KEYS, "me").seal(0) == 0 and not redis.exists(KEYS.ledger)
    assert leader.seal(0) == 1 and redis.llen(KEYS.ledger) == 1


@pytest.mark.parametrize("sealed", [True, False])
def test_a_load_never_joins_the_start_of_one_history_to_the_rest_of_another(redis, sealed):
    def write_history(winner):
        redis.flushall()
        leader, pool = Leader(redis, KEYS, "me"), Pool(PaperSettings())
        leader.hold_lease(200)
        for after in range(2):
            entry = redis.xadd(KEYS.results, fields := {b"winner": winner, b"loser": b"z"})
            leader.commit(pool.take([(entry, fields)], 0), 10, 10)
            if sealed or not after:
                leader.seal(after)

    write_history(b"a")
    assert [chunk.seq for chunk in ledger.read_chunks(redis, KEYS, 2)] == [1, 2]
    chunks = ledger.read_chunks(redis, KEYS, 2)
    next(chunks)
    write_history(b"b")
    with pytest.raises(Diverged, match="replaced while it was read"):
        next(chunks)


@pytest.mark.parametrize("sealed", [0, 1])
def test_a_load_ends_when_redis_goes_back_to_fewer_chunks_than_it_has_read(redis_server, sealed):
    redis = redis_server.client()
    leader, pool = Leader(redis, KEYS, "me"), Pool(PaperSettings())
    leader.hold_lease(200)
    for after in range(3):
        if after == sealed:
            go_back = redis_server.remember()
        entry = redis.xadd(KEYS.results, fields := {b"winner": b"a", b"loser": b"z"})
        leader.commit(pool.take([(entry, fields)], 0), 10, 10)
        leader.seal(after)
    chunks = ledger.read_chunks(redis, KEYS, 3)
    assert [next(chunks).seq, next(chunks).seq] == [1, 2]
    go_back()
    redis.connection_pool.disconnect()
    with pytest.raises(Diverged, match="replaced while it was read"):
        next(chunks)


@pytest.mark.parametrize("instead", [[], [1]])
def test_a_forget_that_redis_has_since_lost_is_noticed(redis, instead):
    def commit(fields):
        leader.commit(pool.take([(redis.xadd(KEYS.results, fields), fields)], 0), 10, 10)

    leader, pool = Leader(redis, KEYS, "me"), Pool(PaperSettings())
    leader.hold_lease(200)
    commit({b"winner": b"a", b"loser": b"b"})
    roster = Pool.load(redis, KEYS, read_meta(redis, KEYS), PaperSettings()).roster
    commit({b"type": b"forget", b"player": b"a"})
    for _ in range(2):
        ledger.update_roster(redis, KEYS, roster, 2)
    assert roster.names == [None, "b"]
    redis.delete(KEYS.forgotten)
    for number in instead:
        redis.rpush(KEYS.forgotten, number)
    with pytest.raises(Diverged, match="no longer holds a forget"):
        ledger.update_roster(redis, KEYS, roster, 2)
