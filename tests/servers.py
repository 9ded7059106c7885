"""Real servers for tests: the program that `up` would choose, or TEST_REDIS_SERVER."""

import os
import random
import shutil
import signal
import time

from ratingd.store.connection.connect import connect
from ratingd_cli.up import programs
from ratingd_cli.up.embedded import EmbeddedServer
from ratingd_cli.up.ports import LOOPBACK, PortTakenError, try_port

PROGRAM = os.environ.get("TEST_REDIS_SERVER") or programs.preferred()

_ports = random.SystemRandom()


def free_port():
    """A port below the kernel's own range, so that no client takes it while its server is down."""
    while True:
        try:
            return try_port(LOOPBACK, _ports.randrange(10_000, 32_000))
        except OSError:
            continue


def wait_for(condition, timeout=30.0, *, interval=0.02, ignoring=()):
    """Poll until `condition()` is truthy, and return that. `ignoring` lists errors to poll past."""
    deadline = time.monotonic() + timeout
    while True:
        try:
            if last := condition():
                return last
        except ignoring as error:
            last = error
        if time.monotonic() > deadline:
            code = getattr(condition, "__code__", None)
            where = f"{code.co_filename}:{code.co_firstlineno}" if code else condition
            raise AssertionError(f"waited {timeout} s for {where}; it last gave {last!r}")
        time.sleep(interval)


class Server(EmbeddedServer):
    """Has `url`, `port`, `start`, `stop`, `kill` and `restart`; data survives all of them."""

    def __init__(self, folder, *arguments, program=None):
        super().__init__(folder, free_port(), [str(word) for word in arguments], program or PROGRAM)

    def start(self):
        while self.process is None:  # until it has first run, any port will do
            try:
                return super().start()
            except PortTakenError:
                self.port, self.process = free_port(), None
        super().start()

    def client(self, **options):
        return connect(self.url, **options)

    def remember(self):
        """Returns a function that restarts the server with the data that it has now."""
        older = self.folder.with_name(f"{self.folder.name}-older")
        self.freeze()
        shutil.copytree(self.folder, older, ignore=shutil.ignore_patterns("temp-*", "*.log"))
        self.thaw()

        def go_back():
            self.kill()
            shutil.rmtree(self.folder)
            older.rename(self.folder)
            self.start()

        return go_back

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)
