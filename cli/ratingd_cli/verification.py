"""Compares the board with a fresh fit of the ledger."""

import math
import time
from typing import NamedTuple

import numpy as np
from redis import Redis

from ratingd.errors import RatingdError
from ratingd.model.eligibility import is_eligible
from ratingd.offline.refit import refit
from ratingd.store.formats.meta import Meta, read_meta
from ratingd.store.formats.records import ABSENT, RANKED, RECORD, as_rows
from ratingd.store.keys import Keys
from ratingd.store.reading import inspection
from ratingd.store.reading.frozen_ledger import FrozenLedger
from ratingd.store.reading.progress import read_progress

SETTLED, BUSY = 0.5, 5.0
"""How far a published rating may be from the exact one, in points."""

_ATTEMPTS = 3


class Verdict(NamedTuple):
    faults: dict[str, str]  # by player; the pool's own is under ""
    checked: int
    skipped: int  # players whose games changed while the board was read
    games: int
    worst: float
    tolerance: float
    moved: bool


def verify(redis: Redis, keys: Keys, timeout: float) -> Verdict:
    """A board that is written while it is read can look wrong once. A fault stays."""
    inspection.require_pool(redis, keys)
    verdict = _compare(redis, keys, timeout)
    for _ in range(_ATTEMPTS - 1):
        if verdict.faults and verdict.moved:
            again = _compare(redis, keys, timeout)
            faults = {who: why for who, why in again.faults.items() if who in verdict.faults}
            verdict = again._replace(faults=faults)
    return verdict


def _compare(redis: Redis, keys: Keys, timeout: float) -> Verdict:
    """The board is read between two cuts of the ledger, and may stand anywhere between the fits."""
    early, meta = _wait_for_board(redis, keys, timeout)
    known = {name.encode() for name in early.names() if name}
    board, blobs = inspection.scan_board(redis, keys)
    progress, late = read_progress(redis, keys), FrozenLedger(redis, keys)
    names, settings = late.names(), meta.settings
    quiet = late.meta.nonce == early.meta.nonce
    tolerance = SETTLED if quiet and meta.settled >= early.meta.seq else BUSY
    before = refit(early.chunks(), settings)
    after = before if quiet else refit(late.chunks(), settings)

    count = min(len(before.rated), len(after.rated))
    steady = before.standings[:count] == after.standings[:count]
    numbers = [n for n in np.flatnonzero(steady).tolist() if names[n] is not None]
    fields = [str(names[number]).encode() for number in numbers]
    records = as_rows([blobs.get(field) for field in fields], RECORD)
    scores = np.array([board.get(field, math.nan) for field in fields])

    rated, rating = after.rated[numbers], after.rating[numbers]
    low, high = np.sort([before.rating[numbers], rating], axis=0)
    listed, ranked = records["state"] != ABSENT, records["state"] == RANKED
    on_board = ~np.isnan(scores)
    gaps = [np.abs(x - x.clip(low, high)) for x in (records["rating"], scores)]
    checks = [
        (~rated & (listed | on_board), "has a rating, and is banned or has no game that counts"),
        (rated & ~listed, "has no rating, and should have {fit:.2f}"),
        (ranked & ~on_board, "is missing from the leaderboard"),
        (~ranked & on_board, "is on the leaderboard, and is provisional"),
        (gaps[1] > tolerance, "has {score:.2f} on the leaderboard, and should have {fit:.2f}"),
        (listed & ~(gaps[0] <= tolerance), "has {stored:.2f} stored, and should have {fit:.2f}"),
        (
            listed & (records["record"] != after.standings["record"][numbers]).any(axis=1),
            "has the wrong numbers of wins, draws and losses",
        ),
    ]
    if tolerance == SETTLED:
        own = after.standings[numbers]
        due = is_eligible(settings.eligibility, own, records["deviation"], after.newest)
        wrong = listed & (ranked != due)
        checks.append((wrong, "is ranked or provisional against the eligibility settings"))
    faults: dict[str, str] = {}
    if quiet and progress.games != after.games:
        faults[""] = f"has {progress.games:,} games in its status, and {after.games:,} that count"
    for wrong, text in checks:
        for at in np.flatnonzero(wrong).tolist():
            values = {"fit": rating[at], "score": scores[at], "stored": records["rating"][at]}
            faults.setdefault(fields[at].decode(), text.format(**values))
    known.update(name.encode() for name in names if name)
    anonymous = {field for field in blobs if field.startswith(b"\xff")}
    for stranger in sorted((board.keys() | (blobs.keys() - anonymous)) - known):
        faults[stranger.decode(errors="backslashreplace")] = "has a rating, and is in no game"

    worst = float(np.nanmax(np.fmax(*gaps)[rated & listed], initial=0))
    skipped = len(names) - int(steady.sum())
    moved = not quiet or late.meta.writer != meta.writer
    return Verdict(faults, int(rated.sum()), skipped, after.games, worst, tolerance, moved)


def _wait_for_board(redis: Redis, keys: Keys, timeout: float) -> tuple[FrozenLedger, Meta]:
    """A cut that the board has reached. A quiet pool is also given time to settle."""
    cut, deadline = FrozenLedger(redis, keys), time.monotonic() + timeout
    while True:
        meta, late = read_meta(redis, keys), time.monotonic() > deadline
        if meta.epoch != cut.meta.epoch:
            cut = FrozenLedger(redis, keys)
        elif meta.epoch and meta.published_epoch == meta.epoch and meta.published >= cut.meta.seq:
            if late or meta.settled >= cut.meta.seq or meta.seq > cut.meta.seq:
                return cut, meta
        elif late:
            raise RatingdError(
                f"the board of pool {keys.pool} is behind its ledger, and did not catch up in"
                f" {timeout:g} s; check that a daemon and a worker are running"
            )
        time.sleep(0.02)
