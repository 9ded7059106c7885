"""`ratingd up` with real processes."""

import re
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest
from redis import RedisError

from ratingd import Client
from ratingd.store.connection.connect import connect
from ratingd.store.keys import Keys
from ratingd_cli.up import folder, programs
from ratingd_cli.up.supervisor import restart_delay
from tests.servers import Server, free_port, wait_for
from tests.topologies import PASSWORD, url_of

PATIENCE = 150  # the first start compiles the kernels
DEFAULT, DEMO, RANKED = Keys("default"), Keys("demo"), Keys("demo-5v5")


class Up:
    def __init__(self, cwd, log, arguments):
        self.log = log
        command = [sys.executable, "-P", "-m", "ratingd_cli", "up", "--port", "0"]
        with log.open("wb") as output:
            self.process = psutil.Popen(
                [*command, *map(str, arguments)],
                cwd=cwd,
                stdout=output,
                stderr=subprocess.STDOUT,
            )

    @property
    def output(self):
        return self.log.read_text()

    def says(self, pattern):
        def found():
            ended = self.process.poll() is not None
            match = re.search(pattern, self.output)
            assert match or not ended, self.output
            return match

        return wait_for(found, PATIENCE)

    def refusal(self):
        assert self.process.wait(30) == 1
        (line,) = self.output.splitlines()
        return line

    def child(self, word):
        """The one child whose command ends in `word`."""
        (child,) = [c for c in self.process.children() if c.cmdline()[-1:] == [word]]
        return child

    def end(self, number):
        children = self.process.children(recursive=True)
        assert children
        self.process.send_signal(number)
        status = self.process.wait(30)
        if number == signal.SIGKILL:
            wait_for(lambda: not any(map(is_running, children)))
        assert not any(map(is_running, children))
        return status


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def games(client, keys=DEFAULT):
    return int(client.hget(keys.status, "games") or 0)


@pytest.fixture
def up(tmp_path):
    """Starts `up` in a folder whose embedded server already has a port, so none takes 6379."""
    (tmp_path / "ratingd-data").mkdir()
    folder.remember_port(tmp_path / "ratingd-data", free_port())
    started = []

    def start(*arguments):
        started.append(Up(tmp_path, tmp_path / f"up{len(started)}.log", arguments))
        return started[-1]

    yield start
    for run in started:
        if run.process.poll() is None:
            run.process.terminate()
            run.process.wait(60)


def test_the_demo_moves_beside_real_data_and_both_outlast_a_restart(up, tmp_path):
    (tmp_path / "redis.py").write_text("raise SystemExit('a file of the user was imported')")
    first = up("--demo")
    _, _, url, *sample = shlex.split(first.says(r"redis-cli .* XADD .*")[0])
    client = connect(url)
    client.execute_command(*sample)
    first.says(r"\d\. [A-Z][a-z]+[A-Z][a-z]+ +\d+ +[-+]\d")
    first.says(r"averaging [\d.]+ iterations")
    wait_for(lambda: games(client) == 1 and games(client, DEMO) > 12_000, PATIENCE)
    wait_for(lambda: games(client, RANKED) > 6_000, PATIENCE)
    first.says("pool demo-5v5: tuned on")
    site = first.says(r"Page +(\S+)")[1]
    first.says(rf"(?s)(Pool demo-5v5, by points.*?Watch it live at {site}.*?){{2}}")
    with Client(url, RANKED.pool) as ranked:
        assert [len(team) for team in ranked.games(limit=1)[0].teams] == [5, 5]
        assert len({row.tier for row in ranked.board(limit=200, order="points").players}) > 6
    assert client.zrange(DEFAULT.leaderboard, 0, -1) == [b"bob", b"alice"]
    assert 300 < client.zcard(DEMO.leaderboard) < 400  # the others are not eligible
    top = subprocess.run(
        first.says(r"(?m)^  (.* top .*)")[1], shell=True, cwd=tmp_path, capture_output=True
    )
    assert b"alice" in top.stdout, top.stderr
    assert client.config_get("bind") == {"bind": "127.0.0.1"}
    assert f"in use by another `ratingd up` (process {first.process.pid})" in up().refusal()
    before = games(client, DEMO)
    assert first.end(signal.SIGINT) == 0
    assert not re.search("restarting|Traceback", first.output)

    second = up("--demo")
    second.says(re.escape(url) + r"(?s:.*)ready on")
    wait_for(lambda: games(client, DEMO) > before + 10, PATIENCE)
    assert games(client) == 1
    assert client.xlen(DEMO.results) < before + 6000  # no second backlog
    assert client.xlen(RANKED.results) < 9000
    assert second.end(signal.SIGHUP) == 0


def test_every_child_is_restarted_and_none_outlives_the_supervisor(up, tmp_path):
    config = tmp_path / "ratingd.yaml"
    config.write_text("pools: {blitz: }")
    run, keys = up("--config", config), Keys("blitz")
    client = connect(run.says(r"Redis +(\S+)")[1])
    run.says("ready on")
    client.xadd(keys.results, {"winner": "a", "loser": "b"})
    config.write_text("an edit that was left: [half done")
    for child in run.process.children():
        child.kill()
    for name in ("the embedded server", "the daemon", "worker 1"):
        run.says(f"restarted {name}")
    wait_for(client.ping, ignoring=RedisError)
    client.xadd(keys.results, {"winner": "b", "loser": "c"})
    wait_for(lambda: games(client, keys) == 2, PATIENCE)
    if sys.platform == "linux":
        run.child("worker").suspend()
        run.end(signal.SIGKILL)


def test_on_another_server_with_the_documented_acl_and_no_password_shown(
    up, start_server, pytestconfig
):
    server = start_server()
    client = server.client()
    manual = (pytestconfig.rootpath / "docs/reference/redis.md").read_text()
    rule = re.search(r"^ACL SETUSER .*", manual, re.MULTILINE)[0]
    client.execute_command(*rule.replace("PASSWORD", PASSWORD).split())
    url = url_of("redis", [server], user="ratingd", password=PASSWORD)
    run = up("--redis-url", url, "--workers", "2")
    run.says(r"(?s)(worker \S+: started.*){2}")
    client.xadd(DEFAULT.results, {"winner": "a", "loser": "b"})
    wait_for(
        lambda: client.hget(DEFAULT.status, "settled_through") and games(client) == 1, PATIENCE
    )
    commands = [" ".join(child.cmdline()) for child in run.process.children()]
    assert sorted(command.split()[-1] for command in commands) == ["daemon", "worker", "worker"]
    assert run.end(signal.SIGTERM) == 0
    assert "s3cr" not in run.output + "".join(commands)
    assert client.acl_log() == []


def test_a_folder_of_the_first_release_opens_whatever_is_installed(up, tmp_path):
    """Redis cannot read what the bundled Valkey wrote."""
    with Server(tmp_path / "ratingd-data", program=programs.BUNDLED) as released:
        released.client().xadd(DEFAULT.results, {"winner": "a", "loser": "b"})
    run = up()
    client = connect(run.says(r"Redis +(\S+)")[1])
    wait_for(lambda: games(client) == 1, PATIENCE)
    assert run.end(signal.SIGTERM) == 0


@pytest.mark.parametrize("flag", ["--port", "--redis-port"])
def test_a_taken_port_is_named(up, flag):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert re.search(f"port {port} .*is taken", up(flag, port).refusal())


def test_the_last_redis_port_is_kept_only_while_it_is_free(monkeypatch):
    last, usual = free_port(), free_port()
    monkeypatch.setattr(folder, "_USUAL_PORTS", [usual])
    assert folder.choose_port(last, http_port=1) == last
    assert folder.choose_port(last, http_port=last) == usual
    with socket.create_server(("127.0.0.1", last)):
        assert folder.choose_port(last, http_port=1) == usual


def test_what_up_cannot_use_is_refused_in_one_line(up, tmp_path, start_server):
    (tmp_path / "file").write_text("pools: {demo: }")
    damaged = tmp_path / "damaged" / "appendonlydir"
    damaged.mkdir(parents=True)
    (damaged / "appendonly.aof.manifest").write_text("not a manifest\n")
    wrong = url_of("redis", [start_server("--requirepass", "right")], password="hunter2")
    with Client(taken := start_server().url, "demo-5v5") as client:
        client.create_pool(timeout=0)
    runs = {
        "demo-5v5 has been created here": up("--demo", "--redis-url", taken),
        "it is not a folder": up("--data", "file"),
        "its own pool called demo": up("--demo", "--config", "file"),
        "server.log": up("--data", "damaged", "--redis-port", free_port()),
        "refused the login": up("--redis-url", wrong),
        "for the embedded server": up("--redis-url", wrong, "--data", "x"),
    }
    for cause, run in runs.items():
        assert cause in run.refusal() and "hunter2" not in run.output


def test_restarts_slow_down_until_a_child_stays_up():
    delays = [0.0]
    for ran_for in [1] * 7 + [60]:
        delays.append(restart_delay(delays[-1], ran_for))
    assert delays[1:] == [0.25, 0.5, 1, 2, 4, 8, 8, 0.25]
