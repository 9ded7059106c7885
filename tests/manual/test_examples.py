"""The examples of the README and the guides run as written, but for the service's addresses."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ratingd import Client
from tests.forks import run_forked
from tests.servers import Server
from tests.service.harness import Service, game

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^(<!-- not run -->\n)?```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
TOKEN = "the-manuals-token"


def blocks(page):
    found = BLOCK.findall(page.read_text())
    return [(language, code) for skipped, language, code in found if not skipped]


PAGES = [page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/guides/*"))] if blocks(page)]


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("redis"), "--appendfsync", "no")
    server.start()
    try:
        folder = tmp_path_factory.mktemp("service")
        # A dynamic pool has the kernels compiled here, and not within an example's timeout.
        pools = {"default": {"model": "dynamic", "ladder": {}}}
        with Service(folder, server.url, http={"write_token": TOKEN}, pools=pools) as service:
            service.start().pool().settle(game("ann", "bo"))

            yield service
    finally:
        server.kill()


def run_line(line):
    words = shlex.split(os.path.expandvars(line), comments=True)
    if words == [".", ".venv/bin/activate"]:
        return ""
    if words[0] == "ratingd":
        done = run_forked(*words[1:])
    else:
        program = {"python": [sys.executable], "curl": ["curl", "--fail", "--noproxy", "*"]}
        if not shutil.which(program[words[0]][0]):
            pytest.skip(f"{words[0]} is not on the PATH")
        done = subprocess.run(program[words[0]] + words[1:], capture_output=True, text=True)
    assert done.returncode == 0, f"{line}\n{done.stderr}"
    return done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_examples_run_and_print_what_it_shows(page, service, tmp_path, monkeypatch, capsys):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RATINGD_REDIS_URL", service.url)
    monkeypatch.setenv("RATINGD_HTTP_WRITE_TOKEN", TOKEN)
    names, printed = {}, None
    for language, code in blocks(page):
        code = code.replace("redis://127.0.0.1:6379/0", service.url)
        code = code.replace("127.0.0.1:9310", f"127.0.0.1:{service.port}")
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = "".join(map(run_line, code.replace("\\\n", "").splitlines()))
        else:
            assert (language, code) == ("text", printed)
    for value in names.values():
        if isinstance(value, Client):
            value.close()
