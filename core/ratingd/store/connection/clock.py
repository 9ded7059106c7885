"""Redis's clock. It alone times leases and retention, so the processes' own clocks may differ."""

from redis import Redis

from ratingd.store.connection import scripts


def server_ms(redis: Redis, key: str) -> int:
    """The time on the server that has `key`, which stream ids come from."""
    return int(scripts.run(redis, "now", [key], {}))
