"""Reading the catalog, and a daemon's announcements in it.

Its keys share a slot of their own. No pool's work depends on them, so while their shard of a
cluster is down the daemons keep the pools that they have.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import msgspec

from ratingd.config.pool_settings import checked
from ratingd.config.schema import Config
from ratingd.model.settings import PoolSettings
from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.formats.meta import Damaged
from ratingd.store.keys import Keys

_PREFIX = "ratingd:{:pools}:"  # no pool's name has a colon
DEFINITIONS = _PREFIX + "definitions"  # hash: pool -> Definition, as JSON
_APPLIED = _PREFIX + "applied"  # hash: pool -> the revision that its leader last ran with
_SERVED = _PREFIX + "served"  # sorted set: pool -> when a daemon last said that it serves it
_CONFIGURED = _PREFIX + "configured"  # the same, for the pools in a daemon's config

ANNOUNCE_EVERY = 1.0  # seconds
_BELIEVED_MS = 5000


class Definition(msgspec.Struct, frozen=True):
    """A pool that was created at run time. This is stored, so a new field needs a default."""

    settings: dict[str, Any]  # see config/pool_settings.py
    revision: str  # new at every change
    group: str | None = None  # only daemons of this worker group serve it
    closed_at: str | None = None  # the last entry of its stream when it was closed


@dataclass(slots=True)
class PoolEntry:
    """`waiting` means that no daemon leads the pool with these settings yet.

    `settings` are those that it was given, and null for a pool of the config.
    """

    pool: str
    origin: Literal["config", "runtime"]
    state: Literal["waiting", "open", "closing", "closed"]
    group: str | None = None
    settings: dict[str, Any] | None = None


class Catalog(NamedTuple):
    stored: dict[str, str]  # the definitions, still as JSON
    applied: dict[str, str]
    served: set[str]  # by a daemon that is running, though it may still be loading them
    configured: set[str]

    def definition(self, pool: str) -> Definition | None:
        return parse_definition(pool, self.stored[pool]) if pool in self.stored else None


class Activity(NamedTuple):
    has_leader: bool
    has_ledger: bool
    finished: bool
    last_entry: str


def parse_definition(pool: str, text: str) -> Definition:
    try:
        return msgspec.json.decode(text, type=Definition)
    except msgspec.DecodeError as error:
        raise Damaged(f"the definition of pool {pool} is damaged: {error}") from None


def read_catalog() -> Dialogue[Catalog]:
    keys = [DEFINITIONS, _APPLIED, _SERVED, _CONFIGURED]
    reply = yield from script("read_catalog", keys, {"ms": _BELIEVED_MS})
    stored, applied, served, configured = (
        [word.decode(errors="replace") for word in part] for part in reply
    )
    return Catalog(_mapping(stored), _mapping(applied), set(served), set(configured))


def read_definition(pool: str) -> Dialogue[Definition | None]:
    text = yield lambda client: client.hget(DEFINITIONS, pool)
    return parse_definition(pool, text.decode(errors="replace")) if text else None


def declared_settings(config: Config, pool: str) -> Dialogue[PoolSettings | None]:
    """What a daemon with this config would serve the pool with."""
    if pool in config.pools:
        return config.pools[pool]
    definition = yield from read_definition(pool)
    return checked(definition.settings) if definition else None


def read_activity(keys: Keys, through: str | None = None) -> Dialogue[Activity]:
    touched = [keys.lease, keys.meta, keys.status, keys.results, keys.erasing]
    *flags, last = yield from script("read_activity", touched, {"through": through or "0-0"})
    return Activity._make([*map(bool, flags), last.decode()])


def describe(catalog: Catalog, pool: str) -> Dialogue[PoolEntry]:
    """A config that has the pool overrules its definition."""
    definition = None if pool in catalog.configured else catalog.definition(pool)
    activity = yield from read_activity(Keys(pool), definition.closed_at if definition else None)
    if definition is None:
        return PoolEntry(pool, "config", "open" if activity.has_leader else "waiting")
    entry = PoolEntry(pool, "runtime", "waiting", definition.group, definition.settings)
    if definition.closed_at:
        entry.state = "closed" if activity.finished and not activity.has_leader else "closing"
    elif activity.has_leader and catalog.applied.get(pool) == definition.revision:
        entry.state = "open"
    return entry


def list_pools(configured: Iterable[str] = ()) -> Dialogue[list[PoolEntry]]:
    """The pools that are defined, in the config of a running daemon, or in `configured`."""
    catalog = yield from read_catalog()
    catalog.configured.update(configured)
    entries = []
    for pool in sorted({*catalog.stored, *catalog.configured}):
        entries.append((yield from describe(catalog, pool)))
    return entries


def announce(
    served: Iterable[str], configured: Iterable[str], applied: Mapping[str, str]
) -> Dialogue[None]:
    options = {"served": [*served], "configured": [*configured], "applied": applied}
    keys = [_APPLIED, _SERVED, _CONFIGURED]
    yield from script("announce", keys, options | {"ms": _BELIEVED_MS})


def _mapping(flat: list[str]) -> dict[str, str]:
    return dict(zip(flat[::2], flat[1::2], strict=True))
