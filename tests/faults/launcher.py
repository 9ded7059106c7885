"""Starts the real commands by forking, in a fraction of the time that their imports would take."""

import multiprocessing
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

from ratingd.store.formats.meta import read_meta
from tests.servers import wait_for
from tests.service.harness import Service

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["pytest", "tests.faults.preload", __name__])


def _main(arguments, log, patch):
    output = os.open(log, os.O_WRONLY | os.O_APPEND)
    os.dup2(output, 1)
    os.dup2(output, 2)
    if patch:
        patch()
    from ratingd_cli.main import main

    sys.argv = ["ratingd", *arguments]
    main()


class Forked:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, log, patch):
        log.touch()
        self._process = _forks.Process(target=_main, args=(arguments, log, patch), daemon=True)
        self._process.start()
        self.pid, self.log = self._process.pid, log

    def poll(self):
        return self._process.exitcode

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._process.kill()

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.log.name, timeout)
        return self.poll()


class Rig(Service):
    """A service with short leases. `patch` is a function that each new process calls first."""

    patch = None

    def configure(self, **settings):
        for section in "daemon", "worker":
            settings[section] = {"lease": 1} | settings.get(section, {})
        super().configure(**settings)

    def spawn(self, *arguments, patch=None):
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        words = [*arguments, "--config", str(self.config)]
        self.processes.append(Forked(words, log, patch or self.patch))
        return self.processes[-1]

    def leader(self, pool):
        return wait_for(lambda: self._named(self.redis.get(pool.keys.lease)), 60)

    def worker_of(self, pool):
        return wait_for(lambda: self._named(self.redis.hget(pool.keys.job, "worker")), 60)

    def rest(self, pool):
        """Wait until the pool is settled and has no job."""
        board = pool.wait()
        wait_for(lambda: not self.redis.hexists(pool.keys.job, "token"))
        return board

    def meta(self, pool):
        return read_meta(self.redis, pool.keys)

    def _named(self, name):
        pid = name and int(name.rsplit(b"-", 2)[1])
        return next((p for p in self.processes if p.pid == pid and p.poll() is None), None)


@contextmanager
def frozen(*processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    try:
        yield
    finally:
        for process in processes:
            process.send_signal(signal.SIGCONT)


def logged(process, text):
    wait_for(lambda: text in process.log.read_text(), 60)
