"""When entries of the results stream arrived, where their ids do not tell.

An id is normally the time of arrival. But once a sender has chosen one in the future, such as a
time in microseconds, every later id is in the future too. The leader then notes each second how
far the stream has got. It also notes the age of an entry that it must trim before it is rated.
"""

from typing import cast

from redis import Redis

from ratingd.ledger.entries import Entry
from ratingd.store.formats.meta import entry_order, read_range
from ratingd.store.keys import Keys
from ratingd.store.writing.leader import Leader

_AT_ONCE = 100


def note(leader: Leader, entry: str, ms: int, last: str) -> None:
    """`entry` had arrived by `ms`. `last` is the stream's newest id."""
    leader.run("note_arrival", [leader.keys.arrivals], {"entry": entry, "ms": ms, "last": last})


def first_after(redis: Redis, keys: Keys, entry: str) -> int | None:
    """When the first entry after `entry` arrived, in ms. None if there is none."""
    times = [_ms(found) for found in read_range(redis, keys.arrivals, entry, count=1)]
    times += [entry_order(found)[0] for found, _ in read_range(redis, keys.results, entry, count=1)]
    return min(times, default=None)


def noted_before(redis: Redis, keys: Keys, ms: int) -> str:
    """An entry that is noted to have arrived before `ms`, or 0-0. Trimming brings later ones."""
    notes = cast(list[Entry], redis.xrange(keys.arrivals, count=_AT_ONCE))
    return next((found[0].decode() for found in reversed(notes) if _ms(found) < ms), "0-0")


def _ms(found: Entry) -> int:
    return int(found[1][b"ms"])
