import gzip
import os
import pty
import subprocess
import sys
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from ratingd.store.keys import Keys
from ratingd_cli.main import app
from tests import oracle
from tests.service.harness import Service

SEASON = """\
date,home_team,away_team,home_score,away_score,neutral
2024-01-01,ann,bo,2,1,FALSE
2024-01-01,ann,bo,2,1,FALSE
2024-01-08,bo,cy,0,0,TRUE
2024-01-15,cy,ann,NA,NA,FALSE
"""


@pytest.fixture
def run(tmp_path, redis_url):
    def run(content, *flags, name="games.csv", url=redis_url):
        (tmp_path / name).write_text(content)
        words = ["import", str(tmp_path / name), "--redis-url", url, *flags]
        return CliRunner().invoke(app, words, catch_exceptions=False)

    return run


def entries(redis, pool="default"):
    return [
        {name.decode(): value.decode() for name, value in fields.items() if name != b"history"}
        for _, fields in redis.xrange(Keys(pool).results)
    ]


def test_games_arrive_in_the_contracts_fields_with_distinct_ids(run, redis):
    result = run(SEASON, "--pool", "cup")
    sent = entries(redis, "cup")
    assert len({fields.pop("id") for fields in sent}) == 3
    assert [fields.pop("scores") for fields in sent][:2] == ["[2.0,1.0]"] * 2
    win = {"a": "ann", "b": "bo", "result": "1", "time": "2024-01-01", "advantage": "a"}
    assert sent == [win, win, {"a": "bo", "b": "cy", "result": "0.5", "time": "2024-01-08"}]
    marks = [fields[b"history"] for _, fields in redis.xrange(Keys("cup").results)]
    assert marks == [b"1", b"1", b"last"]
    last = redis.xrevrange(Keys("cup").results, count=1)[0][0].decode()
    assert result.stdout == f"Sent 3 games to the pool cup, up to entry {last}.\n"
    assert "1 row skipped as unplayed: line 5" in result.stderr
    assert "waits in its stream for a daemon" in result.stderr


def test_a_bad_last_row_sends_nothing_unless_it_is_skipped(run, redis):
    content = "a,b,result\n" + "ann,bo,1\n" * 2500 + "ann,bo,\x1b[2J\n"
    result = run(content)
    assert result.exit_code == 1
    assert "games.csv, line 2502: result: must be" in result.output
    assert "\x1b" not in result.output
    assert not redis.keys()

    result = run(content, "--skip-bad")
    assert "1 row skipped as bad: line 2502" in result.stderr
    assert len(entries(redis)) == 2500


def test_old_ratings_are_discounted(run, redis):
    result = run("Name,Elo,Games\nann,1700,40\nbo,1450.5,\n", "--old-ratings", "--discount", "0.25")
    assert "Sent 2 old ratings" in result.stdout
    assert entries(redis) == [
        {"type": "old_rating", "player": "ann", "rating": "1700.0", "weight": "10.0"},
        {"type": "old_rating", "player": "bo", "rating": "1450.5", "weight": "0.25"},
    ]


def test_wrong_flags_send_nothing(run, redis):
    for flags, cause in [
        (["--discount", "0.5"], "--discount: goes with --old-ratings"),
        (["--old-ratings", "--discount", "0"], "--discount: must be above 0 and at most 1"),
        (["--old-ratings", "--discount", "nan"], "--discount: must be above 0 and at most 1"),
        (["--old-ratings"], "player: is missing"),
        (["--pool", "a}b"], "is not a pool's name"),
    ]:
        result = run(SEASON, *flags)
        assert result.exit_code == 1
        assert cause in result.output
    assert not redis.keys()


def test_a_server_that_is_down_is_named(run, redis_server):
    redis_server.kill()
    result = run(SEASON)
    assert result.exit_code == 1
    assert "cannot reach Redis" in result.output


def test_after_a_server_fills_up_a_second_run_sends_the_same_ids(run, redis):
    content = "winner,loser\n" + "".join(f"{n:0200},bo\n" for n in range(8000))
    redis.config_set("maxmemory", redis.info("memory")["used_memory"] + 1_500_000)
    result = run(content)
    arrived = entries(redis)
    assert 0 < len(arrived) < 8000
    assert result.exit_code == 1
    assert f"Sent {len(arrived):,} of 8,000. Run the same command again" in result.output

    redis.config_set("maxmemory", 0)
    assert run(content).exit_code == 0
    assert entries(redis)[len(arrived) : 2 * len(arrived)] == arrived


def test_a_terminal_gets_a_progress_bar_while_standard_input_is_read(redis, redis_url):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "ratingd_cli", "import", "-", "--redis-url", redis_url]
    environment = os.environ | {"TERM": "xterm", "NO_COLOR": "1"}
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stderr=theirs, env=environment
    ) as process:
        os.close(theirs)
        process.stdin.write(gzip.compress(SEASON.encode()))
        process.stdin.close()
        shown = b""
        with suppress(OSError), open(ours, "rb", buffering=0) as terminal:  # noqa: PTH123
            while piece := terminal.read(4096):
                shown += piece
    assert process.returncode == 0
    assert b"Sending" in shown
    assert b"3/3" in shown
    assert len(entries(redis)) == 3


def test_a_pool_counts_each_game_once_however_often_it_is_imported(run, tmp_path, redis_url):
    longer = SEASON.replace("NA,NA", "1,0") + "2024-01-01,ann,bo,2,1,FALSE\n"
    undated = "winner,loser\ndi,ann\ndi,ann\n"
    with Service(tmp_path, redis_url) as service:
        service.start()
        for content, name, flags in [
            (SEASON[: SEASON.index("2024-01-08")], "interrupted.csv", []),
            (SEASON, "games.csv", []),
            (SEASON.replace(",", ";"), "renamed.txt", []),
            (longer, "games.csv", []),
            (undated, "undated.csv", []),
            (undated + "bo,di\n", "undated.csv", []),
            ("player,rating,weight\ncy,1800,8\n", "old.csv", ["--old-ratings", "--discount", ".5"]),
        ]:
            assert run(content, *flags, name=name).exit_code == 0
        pool = service.pool()
        board = pool.wait()
        assert (pool.status()["games"], pool.rejected()) == ("8", [])
    games = [("ann", "bo", 1)] * 3 + [("bo", "cy", 0.5), ("cy", "ann", 1)]
    games += [("di", "ann", 1)] * 2 + [("bo", "di", 1)]
    assert oracle.worst_gap(board, oracle.ratings(games, old={"cy": (1800, 4)})) < 0.5


def test_files_get_the_same_ids_together_as_alone(run, redis, tmp_path):
    (other := tmp_path / "other.csv").write_text("winner,loser\nann,di\nann,bo\n")
    assert run("winner,loser\nann,bo\n", str(other)).stdout.startswith("Sent 3 games")
    run(other.read_text())
    ids = [fields["id"] for fields in entries(redis)]
    assert len(set(ids)) == 3 and ids[1:3] == ids[3:]


def test_a_file_that_the_first_version_misread_is_sent_again_with_a_warning(run):
    shoot_out = "team1,team2,score1,score2,winner\nx,y,1,1,y\n"
    assert "count twice" not in run(shoot_out).stderr  # the pool was empty
    assert "may now count twice" in run(shoot_out).stderr
    assert "count twice" not in run(SEASON).stderr
