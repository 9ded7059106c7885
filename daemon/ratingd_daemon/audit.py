"""Checks a sample of published ratings against the daemon's own matrix."""

import math
from typing import Any, cast

import numpy as np
from redis import Redis

from ratingd.ledger.standings import is_rated
from ratingd.model.curves import Curves
from ratingd.numerics.arrays import Floats, Ints
from ratingd.store.formats.curve_pages import CURVES_PER_PAGE
from ratingd.store.formats.meta import Meta, read_meta
from ratingd.store.formats.records import ABSENT, RANKED
from ratingd.store.keys import Keys
from ratingd.store.reading.curves import read_curves
from ratingd.store.writing.publisher import read_records, stored_name
from ratingd_daemon.pool import Pool

_SAMPLE = 64
_PAGES = 200  # of curves, that one audit reads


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
    if not pool.model.has_curves:
        sample = sample[pool.changed_at[sample] <= meta.published]
        return _worst(
            pool.model.audit(sample, published, meta.advantage), meta.settled >= pool.head.seq
        )

    # An equation holds the opponents' skills on earlier days, which only a settle stores. While the
    # board is ahead of that settle, it is the settle's own ratings that are checked.
    def curves(players: Ints) -> Curves:
        return read_curves(redis, keys, players)

    def settled(players: Ints) -> Floats:
        lengths, _, skill, _ = curves(players)
        return np.append(skill, np.nan)[np.where(lengths, np.cumsum(lengths) - 1, -1)]

    sample = _affordable(pool, sample[pool.changed_at[sample] <= meta.curves])
    current = min(meta.curves, meta.settled) >= pool.head.seq
    errors = pool.model.audit(sample, published if current else settled, meta.advantage, curves)
    return _worst(errors, current) if read_meta(redis, keys).curves == meta.curves else None


def _affordable(pool: Pool, sample: Ints) -> Ints:
    """Those whose opponents' curves are on few enough pages."""
    if pool.head.players <= _PAGES * CURVES_PER_PAGE:
        return sample
    pages: Floats = pool.log.standings["played"][sample] * pool.log.seats / pool.log.accepted
    sample, pages = sample[pages <= _PAGES], pages[pages <= _PAGES]
    return sample[: int((np.cumsum(pages) <= _PAGES).sum())]


def _worst(errors: Floats, settled: bool) -> float | None:
    if not settled:  # an opponent may be leaving the board just now
        errors = errors[~np.isnan(errors)]
    return float(np.where(np.isnan(errors), math.inf, errors).max()) if len(errors) else None
