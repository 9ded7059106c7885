"""The options that several commands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import msgspec
import typer

from ratingd.config import Config, load_config
from ratingd.config.durations import parse_duration
from ratingd.config.schema import PoolName
from ratingd.errors import InputError

ConfigOption = Annotated[
    Path | None,
    typer.Option("--config", metavar="FILE", help="YAML settings. Default: $RATINGD_CONFIG."),
]
RedisUrlOption = Annotated[
    str | None,
    typer.Option("--redis-url", metavar="URL", help="The Redis server. Default: redis.url."),
]
PoolOption = Annotated[
    str | None,
    typer.Option("--pool", metavar="NAME", help="Default: the config's only pool, or `default`."),
]
Timeout = Annotated[str, typer.Option(metavar="TIME", help="How long to wait.")]


def seconds(timeout: str) -> float:
    try:
        return parse_duration(timeout)
    except InputError as error:
        raise InputError(f"--timeout: {error}") from None


def load(
    config: Path | None, redis_url: str | None = None, flags: Mapping[str, object] | None = None
) -> Config:
    """The settings, given --config, --redis-url and any other `flags` by dotted path."""
    return load_config(config, {"redis.url": redis_url, **(flags or {})})


def choose_pool(config: Config, pool: str | None, *, declared: bool = True) -> str:
    """The pool that --pool means.

    A command that only talks to Redis passes `declared=False`: it needs no copy of the service's
    config to name one of its pools.
    """
    names = ", ".join(config.pools)
    if pool is None:
        if len(config.pools) == 1:
            return next(iter(config.pools))
        if "default" in config.pools:
            return "default"
        raise InputError(f"--pool: choose one of {names}")
    if pool not in config.pools:
        if declared:
            raise InputError(f"--pool: {pool!r} is not in the config, which has {names}")
        try:
            msgspec.convert(pool, PoolName)
        except msgspec.ValidationError:
            raise InputError(f"--pool: {pool!r} is not a pool's name") from None
    return pool
