"""How far a pool has got, for operators."""

from typing import NamedTuple, cast

from redis import Redis

from ratingd.store.connection.clock import server_ms
from ratingd.store.formats.meta import Meta, read_meta
from ratingd.store.keys import Keys
from ratingd.store.writing import arrivals, results


class Progress(NamedTuple):
    version: int
    players: int
    games: int
    rated_through: str
    settled_through: str
    settled: bool  # through every committed entry
    lag: int  # entries not yet committed
    unrated_age: float  # seconds; 0 when the board reflects every entry
    has_leader: bool
    paused: bool  # for want of memory
    meta: Meta
    tallies: dict[str, float]  # by `tallies.Metric.field`


def read_progress(redis: Redis, keys: Keys) -> Progress:
    meta = read_meta(redis, keys)
    status = cast(dict[bytes, bytes], redis.hgetall(keys.status))
    rated = status.get(b"rated_through", b"0-0").decode()
    oldest = arrivals.first_after(redis, keys, rated)
    age = 0 if oldest is None else max(server_ms(redis, keys.results) - oldest, 1)
    extent = results.extent(redis, keys)
    tallies = cast(dict[bytes, bytes], redis.hgetall(keys.metrics))
    return Progress(
        version=int(status.get(b"version", 0)),
        players=int(status.get(b"players", 0)),
        games=int(status.get(b"games", 0)),
        rated_through=rated,
        settled_through=status.get(b"settled_through", b"0-0").decode(),
        settled=0 < meta.seq <= meta.settled,
        lag=0 if extent.last == meta.position else max(extent.added - meta.consumed, 0),
        unrated_age=age / 1000,
        has_leader=bool(redis.exists(keys.lease)),
        paused=bool(redis.exists(keys.paused)),
        meta=meta,
        tallies={name.decode(): float(value) for name, value in tallies.items()},
    )
