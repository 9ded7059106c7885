"""Lets others see that a process has died, long before its lease would run out.

The process subscribes to a channel named after it, on which nothing is ever sent. When it dies the
system closes the connection, and the channel has no subscriber. A busy or frozen process keeps its
subscription, and so its whole lease. A connection can also close for other reasons, so a missing
subscriber only cuts the lease to `GRACE`, which a live process makes good at its next renewal.
"""

import threading
from contextlib import suppress

from redis import Redis
from redis.client import PubSub
from redis.exceptions import ResponseError

from ratingd.lifecycle import Every
from ratingd.store.connection.cluster import Cluster

GRACE = 0.8  # seconds
OPTIONS = {"channel": "rq:ratingd:", "grace_ms": int(GRACE * 1000)}
"""For `is_connected` in lua/common.lua. Users made for RQ already have the channels under `rq:`."""

UNSEEN = 2
"""A script's reply when it renewed a lease whose holder has no subscription on that server."""


def renewal_interval(lease: float) -> float:
    return min(lease / 5, GRACE / 4)


class Presence:
    def __init__(self, redis: Redis, key: str, name: str) -> None:
        self._redis, self._key, self._channel = redis, key, f"{OPTIONS['channel']}{name}"
        self._subscription: PubSub | None = None
        self._lock, self._again = threading.Lock(), Every(1.0)

    def show(self) -> bool:
        """Subscribe afresh on the server that has the key. Returns False if it is too soon."""
        with self._lock:
            if not self._again.due():
                return False
            redis = self._redis
            server = redis.owner(self._key) if isinstance(redis, Cluster) else redis
            if self._subscription:
                self._subscription.close()
            self._subscription = server.pubsub()
            with suppress(ResponseError):  # behind a proxy with no Pub/Sub, the lease alone serves
                self._subscription.subscribe(self._channel)
                self._subscription.get_message(timeout=GRACE / 4)
            return True
