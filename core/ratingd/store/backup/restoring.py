"""Loads a backup into keys beside the pool's own, then swaps them in with one script."""

import math
import secrets
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np
from redis import Redis
from redis.exceptions import RedisError, ResponseError

from ratingd.errors import RatingdError
from ratingd.ledger.chunks import Chunk
from ratingd.ledger.roster import NAMES_PER_PAGE
from ratingd.store.backup import carry_over
from ratingd.store.backup.archive import Backup, LedgerPart, Published
from ratingd.store.backup.carry_over import CarryOver
from ratingd.store.backup.ladder_keys import LadderKeys
from ratingd.store.connection import scripts
from ratingd.store.formats import blobs
from ratingd.store.formats.meta import FORMAT, Damaged, read_meta
from ratingd.store.formats.records import RANKED, RECORD
from ratingd.store.keys import Keys
from ratingd.store.reading import inspection

_AT_ONCE = 500
_STAGED_SECONDS = 600  # after the last write; so a restore that is killed leaves nothing for long

_REFUSALS = {
    b"data": "pool {} has data; restore under another name with --pool, or replace it with"
    " --overwrite",
    b"led": "a daemon leads pool {}; stop its daemons first (the lease of one that was killed"
    " lapses within daemon.lease)",
    b"moved": "pool {} took more results during the restore; stop its daemons and run this again",
    b"expired": "Redis dropped part of what was loaded for pool {}; run this again",
}


def restore(redis: Redis, keys: Keys, backup: Backup, overwrite: bool) -> CarryOver:
    """The pool is untouched until the last step, and whole after it."""
    with suppress(Damaged, ResponseError):
        read_meta(redis, keys)  # refuses a newer format
    _swap(redis, keys, [], {"check": True, "overwrite": overwrite})
    plan = carry_over.plan(redis, keys, backup)
    names = list(backup.names)
    for number in plan.forgotten:
        names[number] = None
    erased = [str(backup.names[number]).encode() for number in plan.forgotten]
    nonce, previous = secrets.token_hex(8), ""
    stage = _Stage(redis, keys, nonce)
    ladder, ranked = LadderKeys(len(names), backup.games), set[str]()
    try:
        for frame in backup.frames():
            if isinstance(frame, LedgerPart):
                stage.add(keys.ledger, "RPUSH", [[blobs.encode(frame.chunk)]])
                ladder.take(frame.chunk)
                previous = frame.chunk.nonce
            elif isinstance(frame, Published):
                ranked.update(_stage_published(stage, keys, frame, names))
        _stage_names(stage, keys, names)
        for entry, fields in inspection.without_players(backup.rejects, erased):
            stage.add(keys.rejected, "XADD", [[entry, *(x for f in fields.items() for x in f)]])
        _stage_ladder(stage, keys, ladder, names, ranked)
        forgets = dict.fromkeys(erased, backup.header.through.encode())
        changes = inspection.without_changes_of(backup.changes, forgets)
        for entry, fields in changes:
            stage.add(keys.changes, "XADD", [[entry, *(x for f in fields.items() for x in f)]])
        # One more batch, empty, gives the pool a head that no daemon has and its own position.
        seq = backup.seq + 1
        head = Chunk(backup.seq, seq, nonce, plan.position, len(names), previous=previous)
        stage.add(keys.tail, "XADD", [[f"{seq}-0", "data", blobs.encode(head)]])
        stage.flush()

        # With no model in it, the leader starts an epoch: a checkpoint, then the whole board.
        meta = {"format": FORMAT, "seq": seq, "nonce": nonce, "sealed": backup.seq}
        meta |= {"position": plan.position, "consumed": plan.consumed}
        meta |= {"ladder": backup.header.ladder, "tuned": backup.header.tuned}
        meta["last_change"] = changes[-1][0].decode() if changes else ""
        options: dict[str, Any] = {"overwrite": overwrite, "previous": plan.previous}
        options |= {"meta": {name: str(value) for name, value in meta.items()}}
        moves = [key for place in stage.sizes for key in (stage.key(place), place)]
        derived = [keys.deltas, keys.checkpoint, keys.next_checkpoint, keys.updates, keys.job]
        derived += keys.last_days, keys.curves
        options |= {"sizes": list(stage.sizes.values()), "erasing": list(plan.erasing)}
        _swap(redis, keys, moves + derived, options, *plan.erasing.values())
    finally:
        with suppress(RedisError):
            redis.unlink(*map(stage.key, stage.sizes))
    return plan


def _swap(redis: Redis, keys: Keys, more: list[str], options: dict[str, Any], *data: bytes) -> None:
    named = [keys.lease, keys.meta, keys.names, keys.leaderboard, keys.status, keys.erasing]
    reply = scripts.run(redis, "restore", named + more, options, *data)
    if reply != b"ok":
        raise RatingdError(_REFUSALS[reply].format(keys.pool))


class _Stage:
    """Keys that expire unless they are swapped in. `sizes` is by the key that each will replace."""

    def __init__(self, redis: Redis, keys: Keys, token: str) -> None:
        places = [keys.ledger, keys.tail, keys.names, keys.forgotten, keys.rejected]
        places += keys.ladder, keys.accounts, keys.points_history, keys.refunds, keys.changes
        self.sizes = dict.fromkeys([*places, keys.players, keys.history, keys.leaderboard], 0)
        self._token = token
        self._pipeline: Any = redis.pipeline()  # a transaction: no key is ever without its expiry
        self._bytes = 0

    def key(self, place: str) -> str:
        return f"{place}:restore:{self._token}"

    def add(self, place: str, command: str, items: Sequence[Sequence[Any]]) -> None:
        """Each of `items` is the arguments that add one element."""
        if items:
            arguments = [argument for item in items for argument in item]
            self._pipeline.execute_command(command, self.key(place), *arguments)
            self.sizes[place] += len(items)
            self._bytes += sum(len(a) + 50 if isinstance(a, bytes) else 50 for a in arguments)
        if self._bytes > 200_000:
            self.flush()

    def flush(self) -> None:
        for place in self.sizes:
            self._pipeline.expire(self.key(place), _STAGED_SECONDS)
        self._pipeline.execute()
        self._bytes = 0


def _stage_published(
    stage: _Stage, keys: Keys, frame: Published, names: Sequence[str | None]
) -> list[str]:
    """The board as it was: it is there at once, and the first solve starts warm from it.

    Returns those who are ranked.
    """
    records, histories, board = [], [], []
    own = names[frame.first : frame.first + len(frame.records)]
    for name, record, history in zip(own, frame.records, frame.histories, strict=True):
        if name is not None and history:
            histories.append((name, history))
        if name is not None and len(record) == RECORD.itemsize:
            row = np.frombuffer(record, RECORD)[0]
            records.append((name, record))
            if row["state"] == RANKED and math.isfinite(row["rating"]):
                board.append((float(row["rating"]), name))
    stage.add(keys.players, "HSET", records)
    stage.add(keys.history, "HSET", histories)
    stage.add(keys.leaderboard, "ZADD", board)
    return [name for _, name in board]


def _stage_ladder(
    stage: _Stage, keys: Keys, ladder: LadderKeys, names: Sequence[str | None], ranked: set[str]
) -> None:
    accounts = ladder.accounts(names)
    while some := list(islice(accounts, _AT_ONCE)):
        stage.add(keys.accounts, "HSET", [(name, account) for name, account, _ in some])
        shown = [(points, name) for name, _, points in some if points is not None]
        stage.add(keys.ladder, "ZADD", [row for row in shown if row[1] in ranked])
    hashes = {
        keys.points_history: ladder.histories(names),
        keys.refunds: iter(ladder.refunds.items()),
    }
    for key, fields in hashes.items():
        while items := list(islice(fields, _AT_ONCE)):
            stage.add(key, "HSET", items)


def _stage_names(stage: _Stage, keys: Keys, names: Sequence[str | None]) -> None:
    for page, begin in enumerate(range(0, len(names), NAMES_PER_PAGE)):
        some = list(names[begin : begin + NAMES_PER_PAGE])
        stage.add(keys.names, "HSET", [(page, blobs.encode_names(some))])
        forgotten = [[number] for number, name in enumerate(some, begin) if name is None]
        stage.add(keys.forgotten, "RPUSH", forgotten)
