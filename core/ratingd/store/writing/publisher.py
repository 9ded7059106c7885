"""A worker's reads and writes of a pool. A write is refused unless the worker's job is current."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from redis import Redis

from ratingd.numerics.arrays import Flags, Structs
from ratingd.store.connection import scripts
from ratingd.store.formats import blobs
from ratingd.store.formats.derived import CheckpointHeader, CheckpointPart, Delta
from ratingd.store.formats.meta import FORMAT, Meta, parse_meta, read_range
from ratingd.store.formats.records import RECORD, as_rows
from ratingd.store.keys import Keys

_LONGEST_BACKOFF_MS = 30_000


class Version(NamedTuple):
    """What is written after the last chunk of players."""

    status: dict[str, str | int]
    meta: dict[str, str | int | float]
    update: dict[str, str | int]
    updates_length: int


def stored_name(name: str | None, number: int) -> bytes:
    """A player's field in the stored vector. A forgotten player's is no valid id."""
    return b"\xff%d" % number if name is None else name.encode()


def read_records(redis: Redis, keys: Keys, names: Sequence[bytes]) -> Structs:
    """Published records. One that is missing or damaged reads as absent."""
    packed = cast(list[bytes | None], redis.hmget(keys.players, names)) if names else []
    records = as_rows(packed, RECORD)
    records[~np.isfinite(records["rating"])] = np.zeros((), RECORD)
    return records


class Publisher:
    def __init__(self, redis: Redis, keys: Keys) -> None:
        self.redis, self.keys = redis, keys
        self.unbroken = False  # whether Redis shows this job's predecessor to be our last one
        self._token = self._run_id = ""

    def begin(self, token: str) -> tuple[Meta, int]:
        """Start the job `token`. Returns the pool's state and how many players are forgotten."""
        self._token, run = token, secrets.token_hex(8)
        options = {"new_run": run, "format": FORMAT}
        fields, forgotten, before = self._run("begin_job", [self.keys.forgotten], options)
        self.unbroken, self._run_id = before.decode() == self._run_id, run
        meta = parse_meta(self.keys.pool, dict(zip(fields[::2], fields[1::2], strict=True)))
        return meta, forgotten

    def finish(self, seq: int, next_token: str, more: bool, tally: dict[str, Any]) -> bool:
        """End the job. Returns whether `next_token` must be enqueued."""
        options = {"seq": seq, "next": next_token, "more": more, **tally}
        return bool(self._run("finish_job", [self.keys.metrics], options))

    def fail(self, damaged: bool, tally: dict[str, Any]) -> None:
        """End the job and back off. `damaged` asks the daemon for a new checkpoint."""
        options = {"failed": True, "damaged": damaged, "longest_wait_ms": _LONGEST_BACKOFF_MS}
        self._run("finish_job", [self.keys.metrics], options | tally)

    def read_header(self) -> CheckpointHeader:
        return blobs.decode(self._checkpoint("header"), CheckpointHeader, self.keys.checkpoint)

    def read_part(self, number: int) -> CheckpointPart:
        what = f"part {number} of {self.keys.checkpoint}"
        return blobs.decode(self._checkpoint(str(number)), CheckpointPart, what)

    def read_deltas(self, after: int, last: int, count: int) -> list[Delta]:
        key = self.keys.deltas
        return [
            blobs.decode(fields.get(b"data"), Delta, f"delta {entry.decode()} of {key}")
            for entry, fields in read_range(self.redis, key, f"{after}-0", f"{last}-0", count=count)
        ]

    def scan_names(self) -> Iterator[list[bytes]]:
        """Everyone on the leaderboard, on the ladder or in the stored vector, a few at a time."""
        scans: Any = {self.keys.leaderboard: self.redis.zscan, self.keys.players: self.redis.hscan}
        scans[self.keys.ladder] = self.redis.zscan
        for key, scan in scans.items():
            cursor = None
            while cursor != 0:
                cursor, found = scan(key, cursor or 0, count=500)
                yield list(dict(found))

    def publish(
        self,
        names: Sequence[bytes],
        records: Structs,
        active: Flags,
        last_days: bytes,
        version: Version | None,
        **options: str | int,
    ) -> int:
        """See lua/publish.lua."""
        keys = self.keys
        touched = [keys.forgotten, keys.leaderboard, keys.players, keys.history]
        all_options: dict[str, Any] = dict(options)
        if version:
            update = [item for field in version.update.items() for item in field]
            all_options |= version._asdict() | {"update": update}
        data = records.tobytes(), active.tobytes(), last_days, *names
        touched += keys.status, keys.updates, keys.ladder, keys.accounts, keys.last_days
        return int(self._run("publish", touched, all_options, *data))

    def write_curves(self, pages: Mapping[int, bytes], epoch: str, seq: int) -> None:
        """See lua/write_curves.lua."""
        options = {"pages": list(pages), "epoch": epoch, "seq": seq}
        self._run("write_curves", [self.keys.curves], options, *pages.values())

    def _checkpoint(self, field: str) -> bytes | None:
        return cast(bytes | None, self.redis.hget(self.keys.checkpoint, field))

    def _run(self, script: str, keys: list[str], options: dict[str, Any], *data: bytes) -> Any:
        options |= {"token": self._token, "run": self._run_id}
        keys = [self.keys.job, self.keys.meta, *keys]
        return scripts.run(self.redis, script, keys, options, *data)
