"""A pool's bookkeeping hash, and stream ids."""

from collections.abc import Mapping
from typing import cast

import msgspec
from redis import Redis

from ratingd.errors import RatingdError
from ratingd.ledger.entries import Entry
from ratingd.model.settings import PoolSettings, in_force, parse_settings, parse_tuned
from ratingd.store.keys import Keys

FORMAT = 2


class Damaged(RatingdError):
    """Something stored is missing or fails its checksum."""


class NewerFormat(RatingdError):
    """The data was written by a later release."""


class Meta(msgspec.Struct, frozen=True):
    format: int = FORMAT

    # Written by the leading daemon.
    seq: int = 0  # the last batch
    nonce: str = ""
    position: str = "0-0"  # the last stream entry committed
    consumed: int = 0  # entries up to there
    backlog: int = 0  # entries beyond there at the time
    sealed: int = 0  # the last batch in a sealed chunk
    epoch: str = ""  # changes when replicas must start again from a new checkpoint
    model: str = ""  # JSON: the settings as they are configured
    tuned: str = ""  # JSON: values for those that are `auto`
    ladder: str = ""  # JSON, spelt out; empty for none
    last_change: str = "0-0"  # the newest entry of the stream `changes`
    peak: int | None = None  # the newest day that has been in the matrix in this epoch
    checkpoint: int | None = None  # its batch
    rebuild: bool = False  # an operator asked for a new epoch

    # Written by the worker.
    writer: str = ""  # changes with every write to the board
    published: int = 0  # the last batch on the board
    published_epoch: str = ""
    published_games: int = 0  # games in the ledger as of that batch
    settled: int = 0
    curves: int = 0  # the batch that the stored curves are of; 0 while they are being written
    has_curves: bool = False  # whether the model on the board has them, and LAST_DAYs
    advantage: float = 0  # rating points

    @property
    def settings(self) -> PoolSettings:
        """Those in force."""
        return in_force(parse_settings(self.model), parse_tuned(self.tuned))


def refuse_newer(version: int, what: str) -> None:
    if version > FORMAT:
        raise NewerFormat(
            f"{what} has format {version}, and this release reads up to {FORMAT}: upgrade ratingd"
        )


def parse_meta(pool: str, fields: Mapping[bytes, bytes]) -> Meta:
    try:
        refuse_newer(int(fields.get(b"format", FORMAT)), f"pool {pool}")
        text = {name.decode(): value.decode() for name, value in fields.items() if value}
        meta = msgspec.convert(text, Meta, strict=False)
        # An older format's checkpoint is not read; the leader writes a new one.
        return meta if meta.format == FORMAT else msgspec.structs.replace(meta, checkpoint=None)
    except ValueError as error:
        raise Damaged(f"the meta hash of pool {pool} is damaged: {error}") from None


def read_meta(redis: Redis, keys: Keys) -> Meta:
    return parse_meta(keys.pool, cast(dict[bytes, bytes], redis.hgetall(keys.meta)))


def request_rebuild(redis: Redis, keys: Keys) -> None:
    """Have the leading daemon derive the matrix, the checkpoint and the board from the ledger."""
    redis.hset(keys.meta, "rebuild", 1)


def entry_order(entry: str | bytes) -> tuple[int, int]:
    """A stream id as (Unix ms, sequence), which sorts as the stream does."""
    ms, _, sequence = (entry if isinstance(entry, str) else entry.decode()).partition("-")
    return int(ms), int(sequence or 0)


def read_range(
    redis: Redis, key: str, after: str | bytes, last: str = "+", *, count: int
) -> list[Entry]:
    """Up to `count` entries after the id `after`."""
    start = b"(" + (after.encode() if isinstance(after, str) else after)
    return cast(list[Entry], redis.xrange(key, start, last, count))
