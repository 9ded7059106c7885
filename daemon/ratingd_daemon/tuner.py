"""Tunes a pool's `auto` settings in a background thread, each time that its games have grown."""

import threading

from ratingd.ledger.matches import Matches
from ratingd.lifecycle import lower_priority
from ratingd.model.settings import left_to_tune
from ratingd_daemon.pool import Pool

_GROWTH = 1.25


class Tuner:
    def __init__(self) -> None:
        self._games = 0  # when it last began
        self._thread: threading.Thread | None = None
        self._found: str | None = None

    def poll(self, pool: Pool) -> str | None:
        """Begin if that is due. Returns tuned values, once, when clearly better ones are found."""
        if self._thread and self._thread.is_alive():
            return None
        found, self._found = self._found, None
        if not found and pool.head.games > _GROWTH * self._games and left_to_tune(pool.configured):
            self._games, sample = pool.head.games, pool.tuning_sample()
            self._thread = threading.Thread(target=self._run, args=(pool, sample), daemon=True)
            self._thread.start()
        return found

    def _run(self, pool: Pool, sample: Matches) -> None:
        lower_priority()
        self._found = pool.find_tuning(sample)
