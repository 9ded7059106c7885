"""Checks a sample of published ratings against the daemon's own matrix."""

import math
from typing import Any, cast

import numpy as np
from redis import Redis

from ratingd.ledger.standings import is_rated
from ratingd.numerics.arrays import Floats, Ints
from ratingd.store.formats.meta import Meta
from ratingd.store.formats.records import ABSENT, RANKED
from ratingd.store.keys import Keys
from ratingd.store.writing.publisher import read_records, stored_name
from ratingd_daemon.pool import Pool

_SAMPLE = 64


def audit(redis: Redis, keys: Keys, pool: Pool, meta: Meta) -> float | None:
    """The furthest that a sampled player stands from where their own equation puts them.

    In rating points: infinite if a rating is missing, and None if nobody could be checked.
    """

    def published(players: Ints) -> Floats:
        """What users see, which for the ranked is the leaderboard. NaN where there is nothing."""
        names = [stored_name(pool.roster.names[i], i) for i in players.tolist()]
        records = read_records(redis, keys, names)
        board = np.array(redis.zmscore(keys.leaderboard, cast(Any, names or [""])), np.float64)
        ratings = np.where(records["state"] == RANKED, board, records["rating"])
        return np.where(records["state"] == ABSENT, np.nan, ratings)

    players = pool.head.players
    if not players or meta.published_epoch != meta.epoch:
        return None
    sample = np.random.default_rng().choice(players, min(players, _SAMPLE), replace=False)
    sample = sample[is_rated(pool.log.standings[sample])]
    sample = sample[pool.changed_at[sample] <= meta.published]
    errors = pool.model.audit(sample, published, meta.advantage)
    if meta.settled < pool.head.seq:  # an opponent may be leaving the board just now
        errors = errors[~np.isnan(errors)]
    return float(np.where(np.isnan(errors), math.inf, errors).max()) if len(errors) else None
