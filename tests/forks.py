"""Starts the real commands by forking, in a fraction of the time that their imports would take."""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

_forks = multiprocessing.get_context("forkserver")
_forks.set_forkserver_preload(["pytest", "tests.faults.preload", __name__])


def _main(arguments, outputs, environment, patch):
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND), descriptor)
    os.environ.clear()
    os.environ.update(environment)
    if patch:
        patch()
    from ratingd_cli.main import main

    sys.argv = ["ratingd", *arguments]
    main()


class Forked:
    """As much of `subprocess.Popen` as the tests use. The new process calls `patch` first."""

    def __init__(self, arguments, log, patch=None, errors=None):
        outputs = log, errors or log
        for path in outputs:
            path.touch()
        settings = arguments, outputs, dict(os.environ), patch
        self._process = _forks.Process(target=_main, args=settings, daemon=True)
        self._process.start()
        self.pid, self.log = self._process.pid, log

    def poll(self):
        return self._process.exitcode

    returncode = property(poll)

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def terminate(self):
        self._process.terminate()

    def kill(self):
        self._process.kill()

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self.log.name, timeout)
        return self.poll()


def run_forked(*arguments):
    """Run a `ratingd` command to its end, as `subprocess.run` does when it captures text."""
    words = [*map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder:
        output, errors = Path(folder, "output"), Path(folder, "errors")
        status = Forked(words, output, errors=errors).wait()
        return subprocess.CompletedProcess(words, status, output.read_text(), errors.read_text())
