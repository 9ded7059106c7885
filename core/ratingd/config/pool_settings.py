"""The settings of a pool that is defined at run time, checked as those in a config file are."""

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

import msgspec
from msgspec import inspect

from ratingd.config.document import Node, show_key
from ratingd.config.loader import check_live_pool
from ratingd.config.values import convert
from ratingd.errors import InputError
from ratingd.model.settings import PoolSettings

Given = dict[str, Any]
"""The settings that someone has named, nested as in a config file. The rest take their defaults."""

STARTING: Given = {"model": "dynamic", "ladder": {}}

_DEEPEST = 8


def checked(given: Mapping[str, object]) -> PoolSettings:
    node = _node(given, 0)
    settings: PoolSettings = convert(node, _schema())
    check_live_pool(settings, node, ())
    return settings


def changed(given: Given, changes: Mapping[str, object], reset: Iterable[str] = ()) -> Given:
    """Take the dotted paths in `reset` back to their defaults, then make `changes`.

    The result is valid, and its values have their types: `"90d"` has become 90.0.
    """
    for path in [reset] if isinstance(reset, str) else reset:
        given = _without(given, path.split("."), path)
    if not isinstance(changes, Mapping):
        raise InputError("settings: must be a mapping, like a pool's section of the config")
    wanted = merged(STARTING | given, changes)
    typed: Given = _typed(wanted, msgspec.json.decode(msgspec.json.encode(checked(wanted))))
    return typed


def merged(given: Mapping[str, Any], changes: Mapping[str, Any]) -> Given:
    """Sections are merged, and any other value is replaced."""
    result = dict(given)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(given.get(key), Mapping)
        result[key] = merged(given[key], value) if both else value
    return result


def plain(node: Node) -> Any:
    """What a piece of YAML holds, with each single value still as text."""
    if isinstance(node.value, dict):
        return {key: plain(child) for key, child in node.value.items()}
    return list(map(plain, node.value)) if isinstance(node.value, list) else node.value


@cache
def _schema() -> inspect.Type:
    return inspect.type_info(PoolSettings)


def _node(value: object, depth: int) -> Node:
    if depth > _DEEPEST:
        raise InputError("settings: are nested too deeply")
    if isinstance(value, Mapping):
        return Node({str(key): _node(item, depth + 1) for key, item in value.items()}, "")
    if isinstance(value, list | tuple):
        return Node([_node(item, depth + 1) for item in value], "")
    return Node(None if value is None else str(value), "")


def _typed(wanted: object, complete: Any) -> Any:
    """The part of `complete` that `wanted` names."""
    if isinstance(wanted, Mapping):
        return {key: _typed(value, complete[key]) for key, value in wanted.items()}
    if isinstance(wanted, list | tuple):
        return list(map(_typed, wanted, complete))
    return None if wanted is None else complete


def _without(given: object, keys: list[str], path: str) -> Given:
    key, *deeper = keys
    if not isinstance(given, dict) or key not in given:
        raise InputError(f"reset: the pool has not been given {show_key(path)}")
    rest = {name: value for name, value in given.items() if name != key}
    return rest | {key: _without(given[key], deeper, path)} if deeper else rest
