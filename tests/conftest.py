import os
import re
import signal
from pathlib import Path

import pytest

from ratingd.store.connection.connect import connect
from tests.servers import Server
from tests.service.harness import Service

Service.forks = True


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Under TEST_NEEDS_ALL_TOOLS, only missing data files or history are a reason to skip."""
    report = yield
    strict = os.environ.get("TEST_NEEDS_ALL_TOOLS")
    if strict and report.skipped and not re.search("shared/data|git history", str(report.longrepr)):
        report.outcome = "failed"
    return report


@pytest.fixture(autouse=True, scope="session")
def _no_settings_from_the_developers_shell():
    sections = ("CONFIG", "REDIS", "HTTP", "LOG", "DAEMON", "WORKER", "POOLS")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(tuple(f"RATINGD_{section}" for section in sections)):
                patch.delenv(name)
        if folders := os.environ.get("PYTHONPATH"):  # children run in folders of their own
            absolute = (str(Path(folder).resolve()) for folder in folders.split(os.pathsep))
            patch.setenv("PYTHONPATH", os.pathsep.join(absolute))
        yield


@pytest.fixture(autouse=True, scope="session")
def _children_hear_signals():
    """`nohup` and `&` ignore a signal, and children inherit that. They do not inherit a handler."""
    for number in signal.SIGINT, signal.SIGHUP:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)


@pytest.fixture
def start_server(tmp_path_factory):
    """`start_server("--maxmemory", "2mb")` gives a running, durable `Server` of the test's own."""
    servers = []

    def start(*arguments, kind=Server, **options):
        servers.append(kind(tmp_path_factory.mktemp("redis"), *arguments, **options))
        servers[-1].start()
        return servers[-1]

    yield start
    for server in servers:
        server.kill()


@pytest.fixture
def redis_server(start_server):
    """The server behind `redis_url`. Its data survives a kill, though not a power cut."""
    return start_server("--appendfsync", "no")


@pytest.fixture
def redis_url(redis_server):
    return redis_server.url


@pytest.fixture
def redis(redis_url):
    with connect(redis_url) as client:
        yield client
