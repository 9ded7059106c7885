"""Creating, changing, closing and reopening a pool. The daemons see the change and follow it.

Each waits up to `timeout` seconds for them, and returns the pool as it then stands.
"""

import secrets
import time
from collections.abc import Callable, Iterable, Mapping

import msgspec
from msgspec.structs import replace

from ratingd.config import pool_settings
from ratingd.config.schema import PoolName
from ratingd.config.values import NAME_RULE
from ratingd.errors import InputError
from ratingd.messages import show
from ratingd.model.settings import Scale
from ratingd.store.catalog import entries, rescaling
from ratingd.store.catalog.entries import Catalog, Definition, PoolEntry
from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.keys import Keys

MAX_OPEN = 100
"""Pools defined at run time. Even an idle one takes threads, connections and some CPU."""

_LOOK_EVERY = 0.05  # seconds

Settings = Mapping[str, object] | None


class UnknownPool(InputError):
    """No pool of that name was created."""


class PoolConflict(InputError):
    """The pool exists already or belongs to a config file, there are too many, or its points would
    be left on another scale.
    """


def check_name(field: str, name: str) -> str:
    try:
        return str(msgspec.convert(name, PoolName))
    except msgspec.ValidationError:
        raise InputError(f"{field}: must be {NAME_RULE}, not {show(str(name))}") from None


def refuse_configured(pool: str, configured: Iterable[str]) -> None:
    if pool in configured:
        raise PoolConflict(f"the pool {pool} belongs to the config; edit that, and restart")


def create(
    keys: Keys, settings: Settings, group: str | None, timeout: float
) -> Dialogue[PoolEntry]:
    """Creating it again just as it is does nothing, so a retry is safe."""
    given = pool_settings.changed({}, {} if settings is None else settings)
    wanted = Definition(given, "", None if group is None else check_name("group", group))
    earned_on = yield from rescaling.scale_of_points(keys)  # it may have been in a config

    def decide(catalog: Catalog) -> Definition:
        existing = catalog.definition(keys.pool)
        if existing is None:
            _check_room(catalog)
            _check_scale(keys.pool, given, earned_on)
        elif existing.closed_at:
            raise PoolConflict(f"the pool {keys.pool} exists and is closed; reopen it")
        elif replace(existing, revision="") != wanted:
            raise PoolConflict(f"the pool {keys.pool} exists with other settings; change it")
        return existing or wanted

    return (yield from _edit(keys, decide, timeout))


def change(
    keys: Keys, settings: Settings, reset: Iterable[str], timeout: float
) -> Dialogue[PoolEntry]:
    paths = [reset] if isinstance(reset, str) else list(reset)
    has_points = yield from rescaling.has_points(keys)
    earned_on = yield from rescaling.scale_of_points(keys)

    def decide(catalog: Catalog) -> Definition:
        existing = _existing(catalog, keys.pool)
        given = pool_settings.changed(
            existing.settings, {} if settings is None else settings, paths
        )
        if (was := _scale(existing.settings)) != _scale(given):
            is_unled = has_points and not earned_on  # as after a restore
            _check_scale(keys.pool, given, was if is_unled else earned_on)
        return replace(existing, settings=given)

    return (yield from _edit(keys, decide, timeout))


def close(keys: Keys, timeout: float) -> Dialogue[PoolEntry]:
    """The daemons let go of the pool once all that has been sent to it is on the board."""
    activity = yield from entries.read_activity(keys)

    def decide(catalog: Catalog) -> Definition:
        existing = _existing(catalog, keys.pool)
        return replace(existing, closed_at=existing.closed_at or activity.last_entry)

    return (yield from _edit(keys, decide, timeout))


def reopen(keys: Keys, timeout: float) -> Dialogue[PoolEntry]:
    def decide(catalog: Catalog) -> Definition:
        existing = _existing(catalog, keys.pool)
        if existing.closed_at:
            _check_room(catalog)
        return replace(existing, closed_at=None)

    return _edit(keys, decide, timeout)


def bring_back(keys: Keys, saved: str, position: str, overwrite: bool) -> Dialogue[PoolEntry]:
    """Define a pool as its backup did, now that it has been restored up to the entry `position`."""
    restored = entries.parse_definition(keys.pool, saved)
    restored = replace(restored, closed_at=restored.closed_at and position)

    def decide(catalog: Catalog) -> Definition:
        return restored if overwrite else catalog.definition(keys.pool) or restored

    return _edit(keys, decide, 0)


def _edit(
    keys: Keys, decide: Callable[[Catalog], Definition], timeout: float
) -> Dialogue[PoolEntry]:
    if not timeout >= 0:
        raise InputError(f"timeout: must be 0 or more seconds, not {timeout}")
    while not (yield from _store(keys.pool, decide)):
        pass  # someone else changed it meanwhile
    return (yield from followed(keys.pool, timeout))


def followed(pool: str, timeout: float) -> Dialogue[PoolEntry]:
    """The pool once the daemons have acted on its definition, or as it stands at the timeout."""
    deadline = time.monotonic() + timeout
    while True:
        catalog = yield from entries.read_catalog()
        entry = yield from entries.describe(catalog, pool)
        if entry.state in ("open", "closed") or time.monotonic() >= deadline:
            return entry
        yield _LOOK_EVERY


def _store(pool: str, decide: Callable[[Catalog], Definition]) -> Dialogue[bool]:
    catalog = yield from entries.read_catalog()
    refuse_configured(pool, catalog.configured)
    definition, previous = decide(catalog), catalog.stored.get(pool, "")
    if msgspec.json.encode(definition).decode() == previous:
        return True
    text = msgspec.json.encode(replace(definition, revision=secrets.token_hex(8))).decode()
    options = {"pool": pool, "previous": previous, "definition": text}
    return bool((yield from script("define", [entries.DEFINITIONS], options)))


def _existing(catalog: Catalog, pool: str) -> Definition:
    if definition := catalog.definition(pool):
        return definition
    raise UnknownPool(f"no pool {pool} has been created")


def _scale(given: pool_settings.Given) -> Scale:
    return pool_settings.checked(given).scale


def _check_scale(pool: str, given: pool_settings.Given, earned_on: Scale | None) -> None:
    if earned_on and earned_on != _scale(given):
        raise PoolConflict(f"scale: {rescaling.advice(pool, earned_on)}")


def _check_room(catalog: Catalog) -> None:
    definitions = (_existing(catalog, pool) for pool in catalog.stored)
    if sum(not definition.closed_at for definition in definitions) >= MAX_OPEN:
        raise PoolConflict(f"{MAX_OPEN} created pools are open, which is the limit; close one")
