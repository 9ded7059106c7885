"""Keeping child processes running until a signal asks for the end."""

import logging
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from ratingd_cli.up import processes

log = logging.getLogger("ratingd.up")

_FIRST_DELAY = 0.25
_LONGEST_DELAY = 8.0
_STEADY = 30.0  # a child that ran this long was not in a crash loop


def restart_delay(previous: float, ran_for: float) -> float:
    if ran_for >= _STEADY:
        return _FIRST_DELAY
    return min(max(2 * previous, _FIRST_DELAY), _LONGEST_DELAY)


@dataclass
class _Child:
    name: str
    launch: Callable[[], processes.Process]
    process: processes.Process | None
    started: float  # or, with no process, when it is due to start
    delay: float = 0.0


class Supervisor:
    """On leaving its `with` block, every child has ended. The server goes last."""

    def __init__(self) -> None:
        self.stopping = False
        self._children: list[_Child] = []
        self._server: _Child | None = None

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._request_stop)
        return self

    def __exit__(self, *exception: object) -> None:
        clients = [child for child in self._children if child is not self._server]
        processes.stop((child.process for child in clients if child.process), grace=6)
        if self._server and self._server.process:
            processes.stop([self._server.process], grace=30)

    def add(self, name: str, launch: Callable[[], processes.Process], server: bool = False) -> None:
        child = _Child(name, launch, launch(), time.monotonic())
        self._children.append(child)
        if server:
            self._server = child

    def run_until(self, done: Callable[[], object] = lambda: False) -> bool:
        """Restart children as they exit. False if a signal came before `done`."""
        while not self.stopping:
            if done():
                return True
            for child in self._children:
                self._tend(child, time.monotonic())
            time.sleep(0.1)
        return False

    def _tend(self, child: _Child, now: float) -> None:
        if child.process is None:
            if now >= child.started:
                try:
                    child.process, child.started = child.launch(), now
                    log.info("restarted %s as process %d", child.name, child.process.pid)
                except OSError as error:
                    self._postpone(child, now, f"could not start ({error})")
        elif (status := child.process.poll()) is not None:
            how = (
                f"was killed by signal {-status}" if status < 0 else f"exited with status {status}"
            )
            self._postpone(child, now, how)

    def _postpone(self, child: _Child, now: float, how: str) -> None:
        child.delay = restart_delay(child.delay, now - child.started)
        child.process, child.started = None, now + child.delay
        log.warning("%s %s; restarting it in %g s", child.name, how, child.delay)

    def _request_stop(self, *_: object) -> None:
        self.stopping = True
