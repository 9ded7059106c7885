"""The daemon's loop, stepped by hand against a real server."""

import threading

import pytest

from ratingd.config.schema import Config, DaemonConfig
from ratingd.model.settings import PaperSettings
from ratingd.store.connection.scripts import Diverged
from ratingd.store.formats.meta import read_meta
from ratingd.store.keys import Keys
from ratingd.store.queue.workers import Workers
from ratingd.store.writing.leader import Leader
from ratingd_daemon import runner as runner_module
from ratingd_daemon.pool import Pool

KEYS = Keys("default")


@pytest.mark.parametrize("tail_seconds", [180, 0])
def test_a_standby_catches_up_with_seals_made_while_it_loaded(redis, monkeypatch, tail_seconds):
    monkeypatch.setattr(runner_module, "_SEAL_BATCHES", 1)
    monkeypatch.setattr(runner_module, "_TAIL_SECONDS", tail_seconds)
    config, stop = Config(daemon=DaemonConfig(batch_wait=0, lease=200)), threading.Event()
    leader = runner_module.Runner(config, Leader(redis, KEYS, "me"), Workers(redis, "none"), stop)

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
