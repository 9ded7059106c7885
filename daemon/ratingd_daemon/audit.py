"""Checks published ratings against the daemon's own matrix, with none of the workers' code."""

import math
from typing import Any, cast

import numpy as np
from redis import Redis
from scipy.special import expit

from ratingd.model.paper.matrix import AWAY, HOME
from ratingd.numerics.arrays import Floats
from ratingd.store.formats.blobs import ABSENT, RANKED
from ratingd.store.formats.meta import Meta
from ratingd.store.keys import Keys
from ratingd.store.writing.publisher import read_records, stored_name
from ratingd_daemon.pool import Pool

_SAMPLE = 64
_MAX_ENTRIES = 2000
_MAX_ROW = 5000


def audit(redis: Redis, keys: Keys, pool: Pool, meta: Meta) -> float | None:
    """The furthest that a sampled player stands from where their own equation puts them.

    In rating points: infinite if a rating is missing, and None if nobody could be checked.
    """
    players, rows, settings = pool.head.players, pool.matrix.rows, pool.model
    if not players or meta.published_epoch != meta.epoch:
        return None
    sample = np.random.default_rng().choice(players, min(players, _SAMPLE), replace=False)
    standings = pool.history.standings[sample]
    rated = standings["record"].any(axis=1) | (standings["old_weight"] > 0)
    published = pool.changed_at[sample] <= meta.published
    sample = sample[rated & ~standings["banned"] & published & (rows.length[sample] <= _MAX_ROW)]
    sample = sample[np.cumsum(rows.length[sample]) - rows.length[sample] < _MAX_ENTRIES]
    if not len(sample):
        return None
    spans = [np.arange(rows.start[i], rows.start[i] + rows.length[i]) for i in sample]
    # Games that were taken back leave their entries, at nothing or at a rounding error.
    record = pool.history.standings["record"]
    spans = [span[record[rows.key[span] >> 2].any(axis=1)] for span in spans]
    needed = np.unique(np.concatenate([sample, rows.key[np.concatenate(spans)] >> 2]))
    ratings = _published(
        redis, keys, [stored_name(pool.roster.names[i], i) for i in needed.tolist()]
    )
    logs = (ratings - settings.scale.base) / settings.scale.per_log
    decay, edge = pool.matrix.decay(pool.head.newest), meta.advantage / settings.scale.per_log
    worst = None
    for player, span in zip(sample, spans, strict=True):
        standing, venue = pool.history.standings[player], rows.key[span] & 3
        opponents = logs[np.searchsorted(needed, rows.key[span] >> 2)]
        opponents += edge * ((venue == AWAY) * 1.0 - (venue == HOME))
        old = (standing["old_rating"] - settings.scale.base) / settings.scale.per_log
        priors = np.array([settings.gamma, standing["old_weight"]])
        won = rows.won[span].astype(np.float64)
        games = np.append(decay * (won + rows.lost[span]), priors)
        gaps = logs[np.searchsorted(needed, player)] - np.append(opponents, [0, old])
        actual = decay * won.sum() + priors.sum() / 2
        curvature = max((games * expit(gaps) * expit(-gaps)).sum(), 1e-9)
        error = abs(actual - (games * expit(gaps)).sum()) / curvature * settings.scale.per_log
        if math.isnan(error) and meta.settled < pool.head.seq:
            continue  # an opponent may be leaving the board, or losing their name, just now
        worst = max(worst or 0.0, math.inf if math.isnan(error) else float(error))
    return worst


def _published(redis: Redis, keys: Keys, names: list[bytes]) -> Floats:
    """What users see, which for the ranked is the leaderboard. NaN where there is nothing."""
    records = read_records(redis, keys, names)
    board = np.array(redis.zmscore(keys.leaderboard, cast(Any, names)), np.float64)
    ratings = np.where(records["state"] == RANKED, board, records["rating"])
    return np.where(records["state"] == ABSENT, np.nan, ratings)
