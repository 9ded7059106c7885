"""What the daemon's and the worker's loops share: stopping, timers and backing off."""

import ctypes
import logging
import os
import random
import re
import secrets
import signal
import socket
import sys
import threading
import time

from redis.exceptions import RedisError

from ratingd.errors import RatingdError

_TIME_TO_STOP = 3.5


def process_name() -> str:
    """Unique, and tells an operator where the process runs."""
    host = re.sub(r"[^A-Za-z0-9-]", "-", socket.gethostname())[:40]
    return f"{host}-{os.getpid()}-{secrets.token_hex(4)}"


def stop_on_signals() -> threading.Event:
    """Set by SIGTERM and SIGINT. The process then ends within 5 s, even if Redis is silent."""

    def exit_if_stuck() -> None:
        stop.wait()
        time.sleep(_TIME_TO_STOP)
        os._exit(0)  # ending at any point loses nothing

    stop = threading.Event()
    threading.Thread(target=exit_if_stuck, name="deadline", daemon=True).start()
    for number in signal.SIGTERM, signal.SIGINT:
        # From a thread, because the handler may interrupt a wait that holds the event's lock.
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    return stop


def release_free_memory() -> None:
    """glibc keeps the holes that outgrown arrays leave in its heap until it is asked."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


def lower_priority() -> None:
    """Of the calling thread, on Linux. No lower: other threads wait while it holds the GIL."""
    if sys.platform == "linux":
        os.nice(10)


class Every:
    """Due at once, and then at most once in `seconds`."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._next = float("-inf")

    def due(self) -> bool:
        now = time.monotonic()
        if now < self._next:
            return False
        self._next = now + self._seconds
        return True


class Backoff:
    """Waits longer after each failure, and logs an outage without flooding."""

    def __init__(self, log: logging.Logger, subject: str, stop: threading.Event) -> None:
        self._log, self._subject, self._stop = log, subject, stop
        self._failures = 0
        self._remind = Every(30)

    def failed(self, error: Exception) -> None:
        self._failures += 1
        if self._remind.due() or self._failures == 1:
            expected = isinstance(error, RedisError | RatingdError)
            trace = None if expected else error
            self._log.error("%s: %s; trying again", self._subject, error, exc_info=trace)
        longest = 1.0 if isinstance(error, RedisError) else 10.0
        wait = min(0.05 * 2 ** min(self._failures, 10), longest)
        self._stop.wait(wait * random.uniform(0.5, 1))

    def succeeded(self) -> None:
        if self._failures:
            self._log.info("%s: recovered", self._subject)
        self._failures = 0
