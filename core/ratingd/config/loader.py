"""Layering the file, the environment and flags into one checked `Config`."""

import os
import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from msgspec import inspect

from ratingd.config import environment
from ratingd.config.document import Node, read_file, read_text
from ratingd.config.schema import Config
from ratingd.config.urls import parse_url
from ratingd.config.values import KeyPath, convert, entries, fault, leaves
from ratingd.errors import InputError
from ratingd.messages import show
from ratingd.model.settings import PoolSettings

_FLAGS = "command line"
_ORIGIN = re.compile(
    r"\*|(?!http:.*:80$|https:.*:443$)[a-z][a-z0-9+.-]*://([a-z0-9_.-]+|\[[0-9a-f:]+\])(:[0-9]+)?"
)


def load_config(path: Path | None = None, overrides: Mapping[str, object] | None = None) -> Config:
    """Read `path` (or `RATINGD_CONFIG`), then `RATINGD_*` variables, then `overrides`.

    `overrides` are by dotted path, such as `http.port`; those that are None are ignored.
    """
    source = path or os.environ.get(environment.CONFIG)
    root = read_file(Path(source)) if source else Node(None, "")
    if text := os.environ.get(environment.POOLS, "").strip():
        root = _put(root, ("pools",), read_text(text, environment.POOLS))
    pools = list(entries(_find(root, ("pools",)), ("pools",)))
    if not pools:
        pools = ["default"]
        root = _put(root, ("pools",), Node({"default": Node(None, "")}, ""))

    paths = list(leaves(_schema(), pools))
    for setting, text in environment.settings_in(os.environ, paths):
        root = _put(root, setting, Node(text, environment.variable(setting)))
    by_dotted = {".".join(setting): setting for setting in paths}  # a pool's name may have dots
    for dotted, value in (overrides or {}).items():
        if value is not None:
            setting = by_dotted.get(dotted, tuple(dotted.split(".")))
            root = _put(root, setting, Node(str(value), _FLAGS))

    config: Config = convert(root, _schema())
    _check(config, root)
    return config


def check_live_pool(settings: PoolSettings, root: Node, path: KeyPath) -> None:
    """Refuse what only a fit of a file can take. The settings were read from `path` in `root`."""
    if settings.gamma == 0:
        problem = (
            "must be above 0 in a live pool, or an unbeaten player has no finite rating;"
            " try 0.1 (`ratingd rate --gamma 0` rates a file without it)"
        )
        raise fault(_find(root, (*path, "gamma")), (*path, "gamma"), problem)


@cache
def _schema() -> inspect.Type:
    return inspect.type_info(Config)


def _find(node: Node, path: KeyPath) -> Node:
    for depth, key in enumerate(path):
        node = entries(node, path[:depth]).get(key, Node(None, ""))
    return node


def _put(root: Node, path: KeyPath, value: Node, depth: int = 0) -> Node:
    """A copy of `root` with `value` at `path`. Aliases share nodes, so none is changed in place."""
    if depth == len(path):
        return value
    children = entries(root, path[:depth])
    child = children.get(path[depth], Node(None, value.origin))
    return Node(children | {path[depth]: _put(child, path, value, depth + 1)}, root.origin)


def _check(config: Config, root: Node) -> None:
    """What the types alone cannot say."""

    def refuse(problem: str, *path: str) -> InputError:
        return fault(_find(root, path), path, problem)

    topologies = {}
    for key, url in (("url", config.redis.url), ("queue_url", config.redis.queue_url)):
        try:
            topologies[key] = parse_url(url).topology if url else None
        except InputError as error:
            raise refuse(str(error), "redis", key) from None
    if topologies["queue_url"] == "cluster":
        problem = "RQ cannot run on Redis Cluster; name a single server or a Sentinel service"
        raise refuse(problem, "redis", "queue_url")
    if topologies["url"] == "cluster" and not topologies["queue_url"]:
        problem = "is a cluster, where RQ cannot run; also set redis.queue_url to another server"
        raise refuse(problem, "redis", "url")

    for key in ("write_token", "read_token"):
        token = getattr(config.http, key)
        if token and (not token.isascii() or " " in token):
            raise refuse("must be ASCII with no spaces, to fit an HTTP header", "http", key)
    for origin in config.http.allowed_origins:
        if not _ORIGIN.fullmatch(origin):
            problem = (
                f"{show(origin)} is not an origin as a browser sends it: lower case, with no path"
                " and no default port, like https://game.example or http://localhost:8080"
            )
            raise refuse(problem, "http", "allowed_origins")
    for name, settings in config.pools.items():
        check_live_pool(settings, root, ("pools", name))
