"""Clients for every kind of Redis URL, all with the same behaviour.

Replies are bytes in RESP2's shapes. Nothing is sent twice behind the caller's back: after a lost
reply only the caller knows whether a command is safe to repeat. No client touches the network
before its first command, and each one works again once its server is back.
"""

from pathlib import Path
from typing import Any, cast

import redis
import redis.asyncio
import redis.asyncio.retry
import redis.retry
from redis.backoff import NoBackoff

from ratingd.config.urls import Address, parse_url
from ratingd.errors import InputError
from ratingd.store.connection.cluster import AsyncCluster, Cluster

_MAX_CONNECTIONS = 10_000  # redis-py's 100 would fail the 101st blocked reader
_CONNECT_TIMEOUT = 2.0
_SENTINEL_TIMEOUT = 1.0  # a sentinel that hangs must leave time to ask the next


def connect(url: str, *, timeout: float = 5.0) -> redis.Redis:
    """A client for `url`. `timeout` bounds each reply, so it must exceed any blocking read."""
    address = _address(url)
    options = _options(address, timeout, redis.retry.Retry(NoBackoff(), 0))
    if address.topology == "cluster":
        return Cluster(address.nodes, options)
    if address.topology == "sentinel":
        sentinels = redis.Sentinel(address.nodes, sentinel_kwargs=_for_sentinels(address, options))
        return cast(redis.Redis, sentinels.master_for(address.name, db=address.db, **options))
    return redis.Redis(**_server(address), **options)


def connect_async(url: str, *, timeout: float = 5.0) -> redis.asyncio.Redis:
    """Like `connect`, for asyncio."""
    address = _address(url)
    options = _options(address, timeout, redis.asyncio.retry.Retry(NoBackoff(), 0))
    if address.topology == "cluster":
        return AsyncCluster(address.nodes, options)
    if address.topology == "sentinel":
        sentinels = redis.asyncio.Sentinel(
            address.nodes, sentinel_kwargs=_for_sentinels(address, options)
        )
        pool = _AsyncSentinelPool(address.name, sentinels, db=address.db, **options)  # type: ignore[no-untyped-call]
        return redis.asyncio.Redis.from_pool(pool)
    return redis.asyncio.Redis(**_server(address), **options)


def is_outage(error: redis.RedisError) -> bool:
    """Whether the server is out of reach, as opposed to refusing one command."""
    down = redis.ConnectionError, redis.TimeoutError, redis.exceptions.ClusterError
    return isinstance(error, down)


class _AsyncSentinelPool(redis.asyncio.SentinelConnectionPool):
    async def aclose(self) -> None:
        await super().aclose()
        for sentinel in self.sentinel_manager.sentinels:
            await sentinel.aclose()


def _address(url: str) -> Address:
    try:
        address = parse_url(url)
    except InputError as error:
        raise InputError(f"the Redis URL {error}") from None
    for option, path in address.tls_files.items():
        if not Path(path).is_file():
            raise InputError(f"the Redis URL's {option} is not a file: {path}")
    return address


def _options(address: Address, timeout: float, retry: object) -> dict[str, Any]:
    return {
        "protocol": 2,
        "retry": retry,
        "socket_timeout": timeout,
        "socket_connect_timeout": min(timeout, _CONNECT_TIMEOUT),
        "max_connections": _MAX_CONNECTIONS,
        **address.login,
        **({} if address.tls is None else {"ssl": True, **address.tls}),
    }


def _server(address: Address) -> dict[str, Any]:
    if address.topology == "unix":
        return {"unix_socket_path": address.name, "db": address.db}
    host, port = address.nodes[0]
    return {"host": host, "port": port, "db": address.db}


def _for_sentinels(address: Address, options: dict[str, Any]) -> dict[str, Any]:
    timeout = min(options["socket_timeout"], _SENTINEL_TIMEOUT)
    shared = {key: value for key, value in options.items() if key not in address.login}
    timeouts = {"socket_timeout": timeout, "socket_connect_timeout": timeout}
    return shared | timeouts | address.sentinel_login
