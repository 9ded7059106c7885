import os
import re
import subprocess
import sys
from importlib.metadata import version

import pytest

from ratingd_cli.printing.failures import explained
from tests.servers import free_port

RATINGD = [sys.executable, "-m", "ratingd_cli"]


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run([*RATINGD, *map(str, arguments)], text=True, **options)


def test_version():
    assert run("--version").stdout == f"ratingd {version('ratingd')}\n"


def test_help_imports_nothing_heavy():
    shown = run("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    modules = {line.split()[-1] for line in shown.stderr.splitlines()}
    assert "Usage: ratingd" in shown.stdout and "typer" in modules
    assert not modules & {"numpy", "numba", "redis", "fastapi"}


def test_help_has_every_command_in_a_named_group():
    panels = run("--help").stdout.split("╭─ ")[1:]
    groups = {panel.split(" ─")[0]: re.findall(r"^│ (\w+)", panel, re.M) for panel in panels}
    assert "Commands" not in groups  # where one with no group would be
    assert groups["Run the service"] == ["up", "daemon", "worker"]
    assert {"ban", "void", "bans"} <= set(groups["Moderate"]) and "pool" in groups["Set up pools"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["daemon", "--pool", "absent"], "'absent' is not in the config, which has default"),
        (["daemon", "--port", "70000"], "http.port: must be a whole number"),
        (["worker", "--config", "absent\x1b[2J"], r"cannot read the config absent\x1b[2J"),
        (["worker", "--redis-url", "redis://:hunter2/@h"], "redis.url: has a bad host or port"),
        (["up", "--port", "0", "--redis-url", "redis://:hunter2@{}"], "cannot reach Redis"),
    ],
)
def test_a_failure_is_one_line_with_no_password(arguments, cause):
    failed = run(*(word.format(f"127.0.0.1:{free_port()}") for word in arguments))
    (line,) = failed.stderr.splitlines()
    assert failed.returncode == 1
    assert line.startswith("ratingd: ") and cause in line and "hunter2" not in line


def test_a_url_given_without_its_flag_is_not_echoed_whole():
    failed = run("worker", "redis://:hunter2@h")
    assert failed.returncode == 2
    assert "redis://:***@h" in failed.stderr


@pytest.mark.parametrize("form", ["csv", "table"])
def test_a_closed_pipe_is_one_line(tmp_path, form):
    (tmp_path / "games.csv").write_text("winner,loser\nann,bo\n")
    read, write = os.pipe()
    os.close(read)
    failed = run("rate", tmp_path / "games.csv", "--format", form, stdout=write)
    os.close(write)
    assert failed.returncode == 1
    assert failed.stderr.endswith("ratingd: the output was closed before the end (broken pipe)\n")
    assert "Traceback" not in failed.stderr


def test_a_bug_is_not_disguised():
    with pytest.raises(KeyError), explained():
        raise KeyError("bug")
