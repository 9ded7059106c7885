"""What `ratingd up` tells a newcomer."""

import logging

from ratingd.config.schema import HttpConfig
from ratingd_cli.up.banner import own_command
from ratingd_cli.up.startup import Startup
from tests.servers import free_port


def test_the_banner_names_a_command_that_the_shell_will_find(tmp_path, monkeypatch):
    ours, other = tmp_path / "my game" / ".venv" / "bin", tmp_path / "other"
    for folder in ours, other:
        folder.mkdir(parents=True)
        (folder / "ratingd").touch(0o755)
    monkeypatch.chdir(tmp_path / "my game")
    monkeypatch.setenv("PATH", f"{other}:{ours}")
    assert own_command(ours / "python") == ".venv/bin/ratingd"
    monkeypatch.chdir(other)
    assert own_command(ours / "python") == f"'{ours}/ratingd'"
    monkeypatch.setenv("PATH", str(ours))
    assert own_command(ours / "python") == "ratingd"
    (ours / "ratingd").unlink()
    assert own_command(ours / "python") == f"'{ours}/python' -m ratingd_cli"


def test_a_slow_start_is_explained_now_and_then_and_a_quick_one_is_not(caplog):
    caplog.set_level(logging.INFO, "ratingd.up")
    now = 0
    startup = Startup(HttpConfig(port=free_port()), lambda: now)
    for now in range(20):
        assert not (startup.daemon_is_ready() if now < 10 else startup.has_worker())
    said = [message.partition(": a first start compiles")[0] for message in caplog.messages]
    assert said == ["waiting for the daemon (8 s)", "waiting for a worker (16 s)"]
