"""Deleting the entries of the results stream that nobody needs any more."""

import logging
import threading

from ratingd.lifecycle import Every
from ratingd.store.connection.clock import server_ms
from ratingd.store.connection.fullness import fullness
from ratingd.store.formats.meta import entry_order, read_meta, read_range
from ratingd.store.writing import arrivals, results
from ratingd.store.writing.leader import Leader

log = logging.getLogger(__name__)

_FULL, _ROOMY = 0.95, 0.8  # shares of maxmemory
_CAREFUL_STEP = 1000  # entries


class Trimmer:
    def __init__(self, leader: Leader, retention: float, stop: threading.Event) -> None:
        self._leader, self._redis, self._keys = leader, leader.redis, leader.keys
        self._retention_ms, self._stop = int(retention * 1000), stop
        self._remind = Every(60)

    def run(self) -> None:
        while self._trim_expired() and not self._stop.wait(0.01):
            pass
        if fullness(self._redis, self._keys.results) >= _FULL:
            self._make_room()

    def _trim_expired(self) -> bool:
        """Returns whether more may be left."""
        redis, keys = self._redis, self._keys
        last = results.extent(redis, keys).last
        now = server_ms(redis, keys.results)
        if entry_order(last)[0] > now:
            arrivals.note(self._leader, last, now, last)
        before, position = max(now - self._retention_ms, 0), read_meta(redis, keys).position
        noted = arrivals.noted_before(redis, keys, before)
        expired = max((before, 0), results.successor(noted))
        limit = min(results.first_needed(redis, keys), results.successor(position), expired)
        more = self._leader.trim(_text(limit), position)
        if redis.exists(keys.arrivals) and not more:
            self._leader.fenced("XTRIM", keys.arrivals, "MINID", _text(limit))
        return more

    def _make_room(self) -> None:
        """Workers cannot run on a full server, so this waits neither for them nor for retention.

        It loses nothing, because the ledger has whatever it deletes.
        """
        redis, keys = self._redis, self._keys
        if self._remind.due():
            log.warning(
                "pool %s: Redis is at its maxmemory, so entries that are in the ledger and that"
                " other consumer groups have finished are trimmed early",
                keys.pool,
            )
        position, last = read_meta(redis, keys).position, results.extent(redis, keys).last
        limit = min(results.first_unread(redis, keys), results.successor(position))
        rated = results.rated_through(redis, keys)
        for entry, _ in read_range(redis, keys.results, rated, position, count=1):
            ms = min(entry_order(entry)[0], server_ms(redis, keys.results))
            arrivals.note(self._leader, entry.decode(), ms, last)
        while self._leader.trim(_text(limit), position, _CAREFUL_STEP):
            if self._stop.is_set() or fullness(redis, keys.results) < _ROOMY:
                return


def _text(order: tuple[int, int]) -> str:
    return f"{order[0]}-{order[1]}"
