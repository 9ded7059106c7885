"""Redis Cluster behind the ordinary client's interface.

redis-py's cluster clients do the routing, but callers cannot use them as they are: they raise
errors that are not `RedisError`s, their pipelines refuse registered scripts, and the synchronous
one connects in its constructor and sends a pipeline again when its replies are lost.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import redis
import redis.asyncio
from redis._parsers import AsyncCommandsParser
from redis.cluster import ClusterNode, PipelineCommand
from redis.crc import key_slot
from redis.exceptions import AskError, RedisClusterException, TryAgainError

Addresses = Sequence[tuple[str, int]]

# Keep the URL's host names, which outlive the addresses that nodes announce; and serve the pools
# of the shards that are up.
_ROUTING: dict[str, Any] = {"dynamic_startup_nodes": False, "require_full_coverage": False}

_SILENT = redis.ConnectionError, redis.TimeoutError


class _Router(redis.RedisCluster):
    def command(self, **options: Any) -> Any:
        """redis-py asks one node for the table of commands, and cannot start if that is down."""
        *others, last = self.get_primaries()  # type: ignore[no-untyped-call]
        for node in others:
            with suppress(*_SILENT):
                return super().command(target_nodes=node, **options)
        return super().command(target_nodes=last, **options)

    def determine_slot(self, *args: Any) -> int | None:
        key = _stream_read_by(args)
        return key_slot(key.encode()) if key else super().determine_slot(*args)


class _AsyncCommands(AsyncCommandsParser):
    """As `_Router`, for asyncio."""

    def __init__(self, router: Any) -> None:
        super().__init__()
        self._router = router

    async def initialize(self, node: Any = None) -> None:
        *others, last = self._router.get_primaries()
        for other in others:
            with suppress(*_SILENT):
                return await super().initialize(other)
        return await super().initialize(last)

    async def get_keys(self, *args: Any) -> tuple[str, ...] | None:
        key = _stream_read_by(args)
        return (key,) if key else await super().get_keys(*args)


def _stream_read_by(command: Sequence[Any]) -> Any:
    """redis-py would ask a node for XREAD's key each time, and fail while that node is down."""
    return command[command.index(b"STREAMS") + 1] if command[0] == "XREAD" else None


class Cluster(redis.Redis):
    def __init__(self, nodes: Addresses, options: dict[str, Any]) -> None:
        self._routed: Any = None
        super().__init__(*nodes[0], **options)
        self._nodes, self._options = nodes, options | _ROUTING
        self._first_use = threading.Lock()

    def router(self) -> Any:
        with self._first_use, _ordinary_errors():
            if self._routed is None:
                nodes = [ClusterNode(*node) for node in self._nodes]  # type: ignore[no-untyped-call]
                self._routed = _Router(startup_nodes=nodes, **self._options)
            return self._routed

    def primaries(self) -> dict[str, redis.Redis]:
        router = self.router()
        return {node.name: router.get_redis_connection(node) for node in router.get_primaries()}

    def owner(self, key: str) -> redis.Redis:
        router = self.router()
        with _ordinary_errors():
            primary: redis.Redis = router.get_redis_connection(router.get_node_from_key(key))
        return primary

    def execute_command(self, *args: Any, **options: Any) -> Any:
        with _ordinary_errors():
            return self.router().execute_command(*args, **options)

    def scan_iter(self, *args: Any, **options: Any) -> Iterator[Any]:
        for primary in self.primaries().values():
            yield from primary.scan_iter(*args, **options)

    def pipeline(self, transaction: bool = True, shard_hint: Any = None) -> redis.client.Pipeline:
        return _Pipeline(self, transaction)

    def close(self) -> None:
        router, self._routed = self._routed, None
        if router is not None:
            router.close()
        super().close()


class _Pipeline(redis.client.Pipeline):
    def __init__(self, cluster: Cluster, transaction: bool) -> None:
        super().__init__(cluster.connection_pool, cluster.response_callbacks, transaction, None)
        self._cluster, self._atomic = cluster, transaction

    def execute(self, raise_on_error: bool = True) -> list[Any]:
        commands, scripts = self.command_stack, self.scripts
        self.reset()
        for script in scripts:
            self._cluster.script_load(script.script)
        with _ordinary_errors():
            routed = self._cluster.router().pipeline(self._atomic)
            if self._atomic:
                for args, options in commands:
                    routed.execute_command(*args, **options)
                return list(routed.execute(raise_on_error))
            stack = [
                PipelineCommand(args, dict(options), position)  # type: ignore[no-untyped-call]
                for position, (args, options) in enumerate(commands)
            ]
            replies = routed.send_cluster_commands(stack, False, allow_redirections=False)
        for position, (args, options) in enumerate(commands):
            if isinstance(replies[position], redis.ConnectionError | redis.TimeoutError):
                raise replies[position]
            if isinstance(replies[position], AskError | TryAgainError):  # so it has not run
                try:
                    replies[position] = self._cluster.execute_command(*args, **options)
                except redis.ResponseError as error:
                    replies[position] = error
        return _checked(replies, raise_on_error)


class AsyncCluster(redis.asyncio.Redis):
    def __init__(self, nodes: Addresses, options: dict[str, Any]) -> None:
        super().__init__(host=nodes[0][0], port=nodes[0][1], **options)
        startup = [redis.asyncio.cluster.ClusterNode(*node) for node in nodes]
        self.router: Any = redis.asyncio.RedisCluster(startup_nodes=startup, **options | _ROUTING)
        self.router.commands_parser = _AsyncCommands(self.router)

    async def execute_command(self, *args: Any, **options: Any) -> Any:
        with _ordinary_errors():
            await self.router.initialize()
            return await self.router.execute_command(*args, **options)

    def pipeline(
        self, transaction: bool = True, shard_hint: Any = None
    ) -> redis.asyncio.client.Pipeline:
        return _AsyncPipeline(self, transaction)

    async def aclose(self, close_connection_pool: bool | None = None) -> None:
        await self.router.aclose()
        await super().aclose(close_connection_pool)


class _AsyncPipeline(redis.asyncio.client.Pipeline):
    def __init__(self, cluster: AsyncCluster, transaction: bool) -> None:
        super().__init__(cluster.connection_pool, cluster.response_callbacks, transaction, None)
        self._cluster = cluster

    async def execute(self, raise_on_error: bool = True) -> list[Any]:
        commands, scripts = self.command_stack, self.scripts
        await self.reset()  # type: ignore[no-untyped-call]
        for script in scripts:
            await self._cluster.script_load(script.script)
        with _ordinary_errors():
            await self._cluster.router.initialize()
            routed = self._cluster.router.pipeline(self.is_transaction)
            for args, options in commands:
                routed.execute_command(*args, **options)
            return _checked(await routed.execute(raise_on_error=False), raise_on_error)


def _checked(replies: Sequence[Any], raise_on_error: bool) -> list[Any]:
    """As on a single server, a lost connection is always raised and a refusal only on request."""
    raised = Exception if raise_on_error else (redis.ConnectionError, redis.TimeoutError)
    for reply in replies:
        if isinstance(reply, raised):
            raise reply
    return list(replies)


@contextmanager
def _ordinary_errors() -> Iterator[None]:
    try:
        yield
    except RedisClusterException as error:
        if isinstance(error.__cause__, redis.AuthenticationError):
            raise error.__cause__ from None
        raise redis.ConnectionError(str(error)) from error
