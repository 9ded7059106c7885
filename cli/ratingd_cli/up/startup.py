"""Following the start of the service, and saying why a first one is slow."""

import logging
import re
import time
from collections.abc import Callable

from ratingd.config.schema import HttpConfig
from ratingd_cli.up.ports import fetch

log = logging.getLogger("ratingd.up")

_NOTICE_EVERY = 8.0  # seconds; a start with nothing to compile is over before the first
_SCRAPE_EVERY = 1.0
_SOME_WORKER = re.compile(r"^ratingd_workers(\{.*\})? [1-9]", re.MULTILINE)


class Startup:
    """Its methods are polled, until they return True."""

    def __init__(self, http: HttpConfig, clock: Callable[[], float] = time.monotonic) -> None:
        self._http, self._clock = http, clock
        self._began = self._noticed = self._scraped = clock()

    def daemon_is_ready(self) -> bool:
        return self._explained(fetch(self._http, "/readyz") is not None, "the daemon")

    def has_worker(self) -> bool:
        if self._clock() < self._scraped + _SCRAPE_EVERY:
            return False
        self._scraped = self._clock()
        page = fetch(self._http, "/metrics") or ""
        return self._explained(bool(_SOME_WORKER.search(page)), "a worker")

    def _explained(self, done: bool, awaited: str) -> bool:
        now = self._clock()
        if not done and now >= self._noticed + _NOTICE_EVERY:
            self._noticed = now
            log.info(
                "waiting for %s (%.0f s): a first start compiles the models' kernels,"
                " and later starts load them from the cache",
                awaited,
                now - self._began,
            )
        return done
