"""A pool's status as the API, the page and `ratingd status` show it."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, Literal

import msgspec
from redis import Redis
from redis.exceptions import RedisError

from ratingd.errors import RatingdError
from ratingd.model.settings import PoolSettings, left_to_tune, parse_settings
from ratingd.store.catalog.entries import describe, read_catalog
from ratingd.store.connection.dialogues import run
from ratingd.store.keys import Keys
from ratingd.store.reading.points import LadderStatus, ladder_status
from ratingd.store.reading.progress import Progress, read_progress
from ratingd.store.writing import tallies

STALE_AFTER = 5.0  # seconds

State = Literal["empty", "settled", "updating", "stale", "closed", "unreadable"]

_POOL_KEY = re.compile(rb"ratingd:\{([A-Za-z0-9_.-]+)\}:(?:results|meta)")


@dataclass(slots=True)
class Status:
    """`lag` counts the entries that no daemon has committed, and `unrated_seconds` is the age of
    the oldest that the board lacks. `estimated_error` is the worst player's, in rating points,
    after the latest sweep. `settings` are those in force, and `auto` names the ones that the pool
    tunes itself.
    """

    pool: str
    state: State
    reason: str | None = None
    version: int = 0
    players: int = 0
    ranked: int = 0
    games: int = 0
    rejected: int = 0
    rated_through: str = "0-0"
    settled_through: str = "0-0"
    lag: int = 0
    unrated_seconds: float = 0.0
    has_leader: bool = False
    estimated_error: float | None = None
    settings: dict[str, Any] | None = None
    auto: list[str] = field(default_factory=list)
    ladder: LadderStatus | None = None


def read_status(redis: Redis, keys: Keys) -> Status:
    try:
        progress = read_progress(redis, keys)
    except RatingdError as error:  # one damaged pool must not hide the others
        return Status(keys.pool, "unreadable", str(error))
    error_points = progress.tallies.get(tallies.ESTIMATED_ERROR.field(), math.nan)
    return Status(
        keys.pool,
        *_state(progress, not progress.has_leader and _is_closed(redis, keys.pool)),
        version=progress.version,
        players=progress.players,
        ranked=redis.zcard(keys.leaderboard),
        games=progress.games,
        rejected=int(progress.tallies.get(tallies.MESSAGES.field("rejected"), 0)),
        rated_through=progress.rated_through,
        settled_through=progress.settled_through,
        lag=progress.lag,
        unrated_seconds=progress.unrated_age,
        has_leader=progress.has_leader,
        estimated_error=error_points if math.isfinite(error_points) else None,
        settings=_shown(progress.meta.settings) if progress.meta.model else None,
        auto=left_to_tune(parse_settings(progress.meta.model)),
        ladder=run(redis, ladder_status(keys, progress.meta.ladder)),
    )


def find_pools(redis: Redis) -> set[str]:
    """Every pool that was created, served or sent a message. This scans the whole database."""
    keys = redis.scan_iter(match="ratingd:{*}:*", count=2000)
    used = {found[1].decode() for key in keys if (found := _POOL_KEY.fullmatch(key))}
    return used | set(run(redis, read_catalog()).stored)


def _shown(settings: PoolSettings) -> dict[str, Any]:
    """As a config would give them. The ladder has a field of its own."""
    return {name: v for name, v in msgspec.to_builtins(settings).items() if name != "ladder"}


def _is_closed(redis: Redis, pool: str) -> bool:
    try:
        return run(redis, describe(run(redis, read_catalog()), pool)).state == "closed"
    except (RedisError, RatingdError):  # the catalog may be on a shard that is down
        return False


def _state(progress: Progress, is_closed: bool) -> tuple[State, str | None]:
    if is_closed:
        return "closed", "later messages wait for `ratingd pool reopen`" if progress.lag else None
    if progress.unrated_age > STALE_AFTER:
        if not progress.has_leader:
            return "stale", "no daemon is serving this pool"
        if progress.lag and progress.paused:
            return "stale", "intake is paused for want of memory; the daemon's log says whose"
        return "stale", "the daemon is behind" if progress.lag else "results wait for a worker"
    if progress.unrated_age or progress.lag:
        return "updating", None
    if not progress.players:
        return "empty", None
    return "settled" if progress.settled else "updating", None
