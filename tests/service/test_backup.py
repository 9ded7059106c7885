"""`ratingd backup` and `restore` beside running daemons and workers."""

import signal
import subprocess
import sys
import threading

import pytest

from ratingd.evaluation.simulation import Population
from ratingd.store.backup import archive, restoring
from ratingd.store.backup.snapshot import Snapshot
from ratingd.store.formats.meta import read_meta
from tests import oracle, topologies
from tests.servers import wait_for
from tests.service.harness import Service, game, ladder_games
from tests.service.operating import (
    COUNTING,
    GONE,
    PAIRS,
    STORY,
    about,
    dump,
    file_contents,
    run,
    story_ratings,
    void,
)

POOLS = "story copy live live2 from_idle racing racing2 retried"
SETTINGS = {"daemon": {"batch_size": 50, "retention": 0}, "pools": dict.fromkeys(POOLS.split())}


@pytest.fixture(scope="module")
def saved(shared, tmp_path_factory):
    pool, path = shared.pool("story"), tmp_path_factory.mktemp("backup") / "story.backup"
    pool.settle(*STORY[:4])
    pool.settle(*STORY[4:])
    assert "9 games" in run(shared, "backup", path, "--pool", "story")
    return path


def served(pool):
    """Wait for the first settled board after a restore."""

    def settled():
        meta = read_meta(pool.redis, pool.keys)
        return meta.epoch and meta.settled == meta.seq

    wait_for(settled, 120)
    return pool.board()


def test_a_pool_moves_whole_into_a_running_deployment(shared, saved):
    old, new = shared.pool("story"), shared.pool("copy")
    wait_for(lambda: read_meta(new.redis, new.keys).epoch)  # an empty pool, with a leader
    run(shared, "restore", saved, "--pool", "copy")
    assert oracle.worst_gap(served(new), story_ratings()) < 0.01
    assert new.status()["games"] == str(COUNTING)
    assert [fields[b"a"] for fields in new.rejected()] == [b"bo"]
    points = [len(pool.redis.hget(pool.keys.history, "ann")) for pool in (old, new)]
    assert points[0] == points[1] >= 32
    assert GONE.encode() not in file_contents(saved)
    assert b"cheat" in file_contents(saved)
    assert saved.stat().st_mode & 0o077 == 0
    assert all(new.redis.ttl(key) == -1 for key in dump(new.redis, "copy") if b"lease" not in key)

    # Ids, the waiting void and the ban all still hold.
    board = new.settle(STORY[2], game("bo", "ann", id="late"), game("cheat", "bo"), void("g9"))
    assert oracle.worst_gap(board, story_ratings(PAIRS[:-1])) < 0.01
    assert new.metric("ratingd_messages_total", outcome="duplicate") == 1
    assert new.metric("ratingd_entries_lost_total") == 0


def test_a_backup_under_load_is_a_prefix_with_all_that_came_before_it(shared, tmp_path):
    pool, (messages, games) = shared.pool("live"), ladder_games(Population(2500, seed=1), 24_000)
    pool.send(*messages[:14_000])  # 280 batches, so chunks are sealed and the stream is trimmed
    done = threading.Event()

    def feed():
        for at in range(14_000, len(messages), 20):
            if not done.wait(0.02):
                pool.send(*messages[at : at + 20])

    feeder = threading.Thread(target=feed)
    feeder.start()
    try:
        run(shared, "backup", tmp_path / "b", "--pool", "live")
        assert "agrees" in run(shared, "verify", "--pool", "live")
    finally:
        done.set()
        feeder.join()
    run(shared, "restore", tmp_path / "b", "--pool", "live2")
    copy = shared.pool("live2")
    board, count = served(copy), int(copy.status()["games"])
    assert count >= 14_000
    assert oracle.worst_gap(board, oracle.ratings(games[:count])) < 0.5


def test_entries_that_no_daemon_has_read_are_saved_too(shared, tmp_path):
    idle = shared.pool("idle")  # not in the config
    idle.send(*STORY, STORY[2])
    before = dump(idle.redis, "idle")
    run(shared, "backup", tmp_path / "b", "--pool", "idle")
    assert dump(idle.redis, "idle") == before
    assert GONE.encode() not in file_contents(tmp_path / "b")
    run(shared, "restore", tmp_path / "b", "--pool", "from_idle")
    copy = shared.pool("from_idle")
    assert oracle.worst_gap(served(copy), story_ratings()) < 0.01
    assert [fields[b"a"] for fields in copy.rejected()] == [b"bo"]


def test_a_player_forgotten_during_the_backup_is_not_in_it(shared, tmp_path):
    pool = shared.pool("racing")
    pool.settle(game(GONE, "a"), game("a", "b"), game(GONE, GONE))
    frames = Snapshot(pool.redis, pool.keys, 1000).frames()
    header = next(frames)
    pool.settle(about(GONE, "forget"))
    with (tmp_path / "b").open("wb") as file:
        archive.write(file, [header, *frames])
    assert GONE.encode() not in file_contents(tmp_path / "b")
    run(shared, "restore", tmp_path / "b", "--pool", "racing2")
    expected = oracle.ratings([(GONE, "a", 1), ("a", "b", 1)])
    del expected[GONE]
    assert oracle.worst_gap(served(shared.pool("racing2")), expected) < 0.01


@pytest.mark.parametrize("state", ["committed", "unread", "wiped"])
def test_a_restore_in_mid_forget_goes_on_to_erase_the_merged_ids(service, tmp_path, state):
    pool = service.start().pool()
    redis, results = pool.redis, pool.keys.results
    redis.xgroup_create(results, "slow", "0", mkstream=True)
    merge = pool.send(about("Secret1", "merge", into="Secret2"))
    pool.settle(game("Secret1", "a"), game("a", "b"), about("c", "merge", into="b"))
    if state != "wiped":  # then only the stream can tell
        redis.xdel(results, merge)
    forget = about("Secret2", "forget")
    if state == "committed":
        pool.settle(forget)
    service.daemon.terminate()
    service.daemon.wait()
    if state != "committed":
        pool.send(forget)
    run(service, "backup", tmp_path / "b")
    assert b"Secret" not in file_contents(tmp_path / "b")
    if state == "wiped":
        redis.delete(*(key for key in dump(redis, "default") if b"results" not in key))
    run(service, "restore", tmp_path / "b", "--overwrite")
    redis.xgroup_destroy(results, "slow")
    service.start_daemon()
    wait_for(lambda: not redis.exists(pool.keys.erasing))
    left = [fields for _, fields in redis.xrange(results)]
    assert [fields.get(b"a") or fields[b"player"] for fields in left] == [b"a", b"c"]


def test_a_pool_with_data_is_not_replaced_unasked_or_under_its_leader(shared, saved):
    pool = shared.pool("story")
    nonce = read_meta(pool.redis, pool.keys).nonce
    assert "--overwrite" in run(shared, "restore", saved, status=1)
    assert "a daemon leads" in run(shared, "restore", saved, "--overwrite", status=1)
    assert read_meta(pool.redis, pool.keys).nonce == nonce


def test_a_killed_restore_changes_nothing_and_can_be_run_again(shared, saved):
    die = (
        "import os, sys; from ratingd.store.backup import restoring\n"
        "from ratingd_cli.main import main\n"
        "flush = restoring._Stage.flush\n"
        "restoring._Stage.flush = lambda stage: (flush(stage), os.kill(os.getpid(), 9))\n"
        "main()"
    )
    words = ["restore", saved, "--pool", "retried", "--config", shared.config]
    assert subprocess.run([sys.executable, "-c", die, *words]).returncode == -signal.SIGKILL
    pool = shared.pool("retried")
    left = [key for key in dump(pool.redis, "retried") if b":restore:" in key]
    assert left
    assert all(pool.redis.ttl(key) > 0 for key in left)
    assert not pool.redis.exists(pool.keys.names, pool.keys.ledger, pool.keys.leaderboard)
    run(shared, "restore", saved, "--pool", "retried")
    assert oracle.worst_gap(served(pool), story_ratings()) < 0.01


def test_a_staged_key_that_vanishes_stops_the_swap(shared, saved, monkeypatch):
    flush, keys = restoring._Stage.flush, shared.pool("evicted").keys

    def flush_and_lose(stage):
        flush(stage)
        shared.redis.delete(stage.key(keys.ledger))

    monkeypatch.setattr(restoring._Stage, "flush", flush_and_lose)
    assert "dropped part" in run(shared, "restore", saved, "--pool", "evicted", status=1)
    assert dump(shared.redis, "evicted") == {}


@pytest.mark.parametrize(
    "command", ["backup", "restore", "export", "verify", "rebuild", "rejected", "season"]
)
def test_a_pool_of_a_newer_format_is_refused_untouched(shared, saved, command, tmp_path):
    shared.redis.hset(shared.pool("future").keys.meta, "format", 3)
    before = dump(shared.redis, "future")
    words = {
        "backup": [tmp_path / "b", "--pool", "future"],
        "restore": [saved, "--overwrite", "--pool", "future"],
        "season": ["story", "future"],
    }.get(command, ["--pool", "future"])
    assert "has format 3" in run(shared, command, *words, status=1)
    assert dump(shared.redis, "future") == before
    assert not list(tmp_path.iterdir())


def test_a_failed_backup_leaves_the_last_one(shared, saved, tmp_path):
    run(shared, "restore", saved, "--pool", "broken")
    shared.redis.lset(shared.pool("broken").keys.ledger, 0, b"\x01junk")
    (tmp_path / "b").write_bytes(b"the last one")
    assert "damaged" in run(shared, "backup", tmp_path / "b", "--pool", "broken", status=1)
    assert "no pool" in run(shared, "backup", tmp_path / "b", "--pool", "typo", status=1)
    assert "regular file" in run(shared, "backup", tmp_path, "--pool", "story", status=1)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"the last one"]


def test_a_pool_moves_to_a_cluster_and_between_its_shards(shared, saved, start_server, tmp_path):
    cluster = topologies.Cluster(start_server)
    far = next(name for name in "abc" if cluster.owner(name) is not cluster.owner("story"))
    urls = {"url": cluster.url, "queue_url": shared.url}
    with Service(tmp_path, cluster.url, redis=urls) as there:
        run(there, "restore", saved)
        run(there, "backup", tmp_path / "b", "--pool", "story")
        run(there, "restore", tmp_path / "b", "--pool", far)
        run(there, "restore", tmp_path / "b", "--overwrite")
        assert oracle.worst_gap(there.pool(far).board(), story_ratings()) < 0.01
        assert run(there, "export", "--pool", "story") == run(shared, "export", "--pool", "story")


def test_each_entry_in_the_stream_counts_once_after_a_restore(service, tmp_path):
    """The games have no ids, so nothing but the stream's position can keep them from repeating."""
    names = "ahead", "wiped", "trimmed", "moved", "other", "private"
    service.configure(pools=dict.fromkeys(names))
    ahead, wiped, trimmed, moved, other, private = map(service.pool, names)
    first, unread, later = [("a", "b", 1)] * 3, [("b", "c", 1)] * 2, [("c", "d", 0.5)]
    service.start()

    def restart(between):
        service.daemon.terminate()
        service.daemon.wait()
        between()
        service.daemon = service.start_daemon()

    other.settle(game("x", "y"))
    private.settle(game(GONE, "a"), game("a", "b"), game(GONE, GONE))
    for pool in ahead, wiped, trimmed:
        pool.settle(*(game(*played) for played in first))

    def save():
        for pool in ahead, wiped, trimmed:
            pool.send(*(game(*played) for played in unread))
        for pool in ahead, wiped, trimmed, private:
            run(service, "backup", tmp_path / pool.name, "--pool", pool.name)

    restart(save)
    for pool in ahead, wiped, trimmed:
        pool.settle(game(*later[0]))
    private.settle(game(GONE, "b"), about(GONE, "forget"))
    wait_for(lambda: not private.redis.exists(private.keys.erasing))
    version = int(ahead.status()["version"])

    def restore():
        output = run(service, "restore", tmp_path / "ahead", "--overwrite")
        assert "1 more message" in output
        assert "no longer" not in output
        wiped.redis.delete(*(key for key in dump(wiped.redis, "wiped") if b"results" not in key))
        run(service, "restore", tmp_path / "wiped")
        trimmed.redis.xtrim(trimmed.keys.results, 0, approximate=False)
        assert "no longer holds" in run(service, "restore", tmp_path / "trimmed", "--overwrite")
        # A game that reached the new server before the backup was made on the old one.
        moved.redis.xadd(moved.keys.results, game(*later[0]), id="1600000000000-0")
        run(service, "restore", tmp_path / "ahead", "--pool", "moved")
        run(service, "restore", tmp_path / "ahead", "--pool", "other", "--overwrite")
        output = run(service, "restore", tmp_path / "private", "--overwrite")
        assert "1 player forgotten" in output and "erased 2 messages" in output
        assert "no longer" not in output

    restart(restore)
    for pool, more in (ahead, later), (wiped, later), (trimmed, []), (moved, later), (other, []):
        games = [*first, *unread, *more, ("d", "e", 1)]
        assert oracle.worst_gap(pool.settle(game("d", "e")), oracle.ratings(games)) < 0.01
        assert pool.status()["games"] == str(len(games))
        assert pool.metric("ratingd_entries_lost_total") == 0
    assert int(ahead.status()["version"]) > version
    assert set(private.settle(game("a", "b"))) == {"a", "b"}
    assert private.rejected() == []
    assert not private.redis.hexists(private.keys.history, GONE)
