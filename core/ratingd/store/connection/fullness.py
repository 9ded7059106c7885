"""How near a server is to refusing writes."""

from redis import Redis
from redis.exceptions import OutOfMemoryError

from ratingd.store.connection import scripts


def fullness(redis: Redis, key: str, copied: bool = False) -> float:
    """The share of `maxmemory` in use on the server that has `key`, or once that is `copied`."""
    try:
        return int(scripts.run(redis, "fullness", [key], {"copy": copied})) / 1000
    except OutOfMemoryError:
        return 1.0
