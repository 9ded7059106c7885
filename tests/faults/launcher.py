"""A service for fault tests, and ways to find and freeze its processes."""

import signal
from contextlib import contextmanager

from ratingd.store.formats.meta import read_meta
from tests.servers import wait_for
from tests.service.harness import Service


class Rig(Service):
    """A service whose processes can be told apart by what they hold."""

    forks = True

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
