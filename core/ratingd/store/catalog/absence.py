"""Telling a pool that nobody serves from one whose daemon is restarting or loading."""

from typing import NamedTuple

from redis.exceptions import RedisError

from ratingd.store.catalog import entries
from ratingd.store.connection.dialogues import Dialogue
from ratingd.store.keys import Keys


class Absence(NamedTuple):
    reason: str
    lasting: bool  # it takes an operator to end it, so waiting is no use


def find_absence(keys: Keys) -> Dialogue[Absence | None]:
    """None if a daemon has the pool, or if this user of Redis cannot tell."""
    try:
        activity = yield from entries.read_activity(keys)
        if activity.has_leader:
            return None
        catalog = yield from entries.read_catalog()
        entry = yield from entries.describe(catalog, keys.pool)
    except RedisError:
        return None
    if entry.state == "closed":
        return Absence("it is closed; `ratingd pool reopen` opens it again", True)
    if keys.pool in catalog.served:
        return None
    is_known = activity.has_ledger or keys.pool in {*catalog.stored, *catalog.configured}
    if catalog.served and not is_known:
        advice = "check its name, or make it with `ratingd pool create`"
        return Absence(f"the running daemons have no such pool; {advice}", True)
    return Absence("no daemon that has it is running", False)
