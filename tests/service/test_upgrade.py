"""From the release of format 1 to this code and back, with that release's own processes."""

import signal
import subprocess
import sys

from ratingd.store.connection import scripts
from ratingd.store.connection.dialogues import run as talk
from ratingd.store.formats.meta import FORMAT, read_meta
from ratingd.store.reading import leaderboard
from tests import oracle, released
from tests.faults.proxy import COMMIT, Proxy
from tests.servers import wait_for
from tests.service.harness import game, kill
from tests.service.operating import COUNTING, GONE, PAIRS, STORY, about, story_ratings

MODEL = {"half_life": 30, "advantage": 50}
FILE = "date,home_team,away_team,home_score,away_score,neutral\n2022-02-17,cy,ann,2,0,TRUE\n"
IMPORTED, UNREAD = ("cy", "ann", 1, 1, 19_040), ("bo", "ann", 0.5, 1, 19_040)
READ_AS_RELEASED = """
import sys, ratingd
with ratingd.Client(sys.argv[1]) as client:
    print(client.board().players[0].player, len(client.history("ann")) > 0)
"""


def succeed(service, *arguments, **options):
    result = service.command(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def history(pool, player):
    return talk(pool.redis, leaderboard.history(pool.keys, player))


def check(pool, file, points):
    """All that the release stored still holds."""
    succeed(pool.service, "import", file, "--pool", pool.name)
    board = pool.settle(STORY[2], game("bo", "ann", id="late"), game("cheat", "bo"))
    expected = story_ratings([*PAIRS, IMPORTED, UNREAD], **MODEL)
    assert oracle.worst_gap(board, expected) < 0.5
    assert pool.status()["games"] == str(COUNTING + 2)
    assert [fields[b"a"] for fields in pool.rejected()] == [b"bo"]
    assert history(pool, "ann")[: len(points)] == points
    assert not pool.redis.hexists(pool.keys.history, GONE)
    assert "agrees" in succeed(pool.service, "verify", "--pool", pool.name)


def test_a_released_pool_and_its_backup_are_taken_over_and_can_be_given_back(
    service, redis_server, tmp_path
):
    old = {"env": released.environment(released.FORMAT_1)}
    file, backup, pool = tmp_path / "games.csv", tmp_path / "backup", service.pool()
    file.write_text(FILE)
    settings = {"pools": {"default": MODEL}}
    service.configure(daemon={"lease": 1}, **settings)
    old_daemon, old_worker = service.start_daemon(**old), service.start_worker(**old)
    succeed(service, "import", file, **old)
    pool.settle(*STORY[:9])
    pool.settle(*STORY[9:])
    wait_for(lambda: not pool.redis.exists(pool.keys.erasing))
    points = history(pool, "ann")
    old_daemon.send_signal(signal.SIGSTOP)  # to wake up after the migration
    wait_for(lambda: not pool.redis.exists(pool.keys.lease))
    pool.send(game("bo", "ann", 0.5, time="2022-02-17"))
    succeed(service, "backup", backup, **old)
    assert read_meta(pool.redis, pool.keys).format == 1

    # The migration is one script. Daemons are killed just before it, and just after.
    for delivered in False, True:
        with Proxy(redis_server.port) as link:
            service.configure(redis={"url": link.url}, **settings)
            pool.redis.script_load(scripts.source("commit")[0])
            trap, daemon = link.hold(COMMIT), service.start_daemon()
            trap.wait()
            kill(daemon)
            if delivered:
                trap.deliver()
        assert read_meta(pool.redis, pool.keys).format == (FORMAT if delivered else 1)

    settings["pools"]["restored"] = MODEL
    service.configure(**settings)
    succeed(service, "restore", backup, "--pool", "restored")
    old_daemon.send_signal(signal.SIGCONT)
    service.start()
    for each in pool, service.pool("restored"):
        check(each, file, points)
    wait_for(lambda: "upgrade ratingd" in old_daemon.log.read_text())
    assert old_daemon.poll() is None and old_worker.poll() is None
    command = [sys.executable, "-c", READ_AS_RELEASED, service.url]
    shown = subprocess.check_output(command, text=True, **old)
    assert shown.split() == [next(iter(pool.board())), "True"]

    # Going back, as docs/guides/production.md has it. What arrived since the backup counts again.
    board = pool.settle(game("cy", "bo", time="2022-02-17"), about("idle", "forget"))
    for process in service.daemon, service.worker, old_daemon:
        kill(process)
    pool.redis.delete(pool.keys.meta, pool.keys.ledger, pool.keys.tail, pool.keys.lease)
    succeed(service, "restore", backup, "--overwrite", **old)
    service.start_daemon("--pool", "default", **old)
    assert oracle.worst_gap(pool.wait(), board) < 0.5
    assert read_meta(pool.redis, pool.keys).format == 1
