"""Stored format 1. A blob is a version byte, then zlib (which has a checksum) of MessagePack.

Columns are little-endian arrays. Players and games are numbered from 0 in order of arrival.
"""

import zlib
from collections.abc import Sequence
from typing import Any, Literal, TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from ratingd.ledger.matches import Matches
from ratingd.model.paper.matrix import Entries
from ratingd.model.paper.pairs import Pairs
from ratingd.store.formats.meta import FORMAT, Damaged, refuse_newer

Structs = NDArray[np.void]

NO_DAY = -(2**31)

STANDING = np.dtype(
    [
        ("record", "<u4", 3),  # wins, draws and losses that count
        ("played", "<u4"),  # games accepted, whether or not they count
        ("last_day", "<i4"),
        ("banned", "?"),
        ("old_rating", "<f8"),
        ("old_weight", "<f8"),
    ]
)
"""What the ledger says about a player."""

RECORD = np.dtype(
    [
        ("rating", "<f8"),
        ("deviation", "<f4"),
        ("record", "<u4", 3),
        ("played", "<u4"),
        ("last_day", "<i4"),
        ("state", "u1"),
    ]
)
"""What is published about a player. lua/publish.lua and reads.py read the same layout."""

ABSENT, PROVISIONAL, RANKED, ANONYMOUS = range(4)

ID = np.dtype([("game", "<i4"), ("digest", "<u4"), ("arrived", "<u4")])
"""What an id stands for: a game's number, or one of the two values below."""

NOT_A_GAME, VOID_IN_WAITING = -1, -2

_NAMES = "score", "weight", "day", "advantage", "player", "team", "rank"
_GAME_COLUMNS = "<i8", "<f8", "<f8", "<i4", "i1", "<i4", "u1", "u1"
_PAIR_COLUMNS = "<i4", "<i4", "<f8", "<f8", "<i4", "i1"
_ENTRY_COLUMNS = "<i4", "<i4", "<f8", "<f8"


class Action(msgspec.Struct, array_like=True):
    type: Literal["ban", "unban", "old_rating"]
    player: int
    rating: float = 0
    weight: float = 0


class Chunk(msgspec.Struct):
    """What the batches after `after` up to `seq` added to the ledger."""

    after: int
    seq: int
    nonce: str
    through: str  # the last stream entry read
    players: int  # player numbers given out so far
    games: list[bytes]
    ids: list[str]
    id_rows: bytes  # an ID for each
    voids: list[int]
    actions: list[Action]


class Head(msgspec.Struct):
    """A pool as of the batch `seq`. The nonce tells it from another batch of the same number."""

    seq: int = 0
    nonce: str = ""
    through: str = "0-0"
    players: int = 0
    accepted: int = 0  # games in the ledger
    games: int = 0  # games that count
    newest: int | None = None  # the day of the newest of them


class Delta(msgspec.Struct):
    """What one batch changed in the matrix and the standings."""

    previous: str  # the nonce before
    head: Head
    pairs: list[bytes]
    touched: bytes  # player numbers
    standings: bytes  # a STANDING for each
    entries: int
    arrivals: list[int]  # Unix ms of some of the entries, evenly spaced


class CheckpointHeader(msgspec.Struct):
    head: Head
    origin: int | None  # see ScoreMatrix
    lengths: bytes  # of the rows
    parts: int


class CheckpointPart(msgspec.Struct):
    nonce: str
    first: int
    standings: bytes  # of the players from `first` on
    entries: list[bytes]  # above the diagonal in their rows


_Stored = TypeVar("_Stored")


def encode(value: object) -> bytes:
    return bytes([FORMAT]) + zlib.compress(msgspec.msgpack.encode(value), 1)


def decode(blob: bytes | None, kind: type[_Stored], what: str) -> _Stored:
    """Read a blob. `what` names it in the error."""
    if not blob:
        raise Damaged(f"{what} is missing")
    try:
        content = zlib.decompress(blob[1:])
        refuse_newer(blob[0], what)
        return msgspec.msgpack.decode(content, type=kind)
    except (zlib.error, msgspec.DecodeError) as error:
        raise Damaged(f"{what} is damaged: {error}") from None


def pack_games(games: Matches) -> list[bytes]:
    """The columns, with the number of seats of each game in place of `first`."""
    return _pack((np.diff(games.first), *(getattr(games, name) for name in _NAMES)), _GAME_COLUMNS)


def unpack_games(columns: Sequence[bytes]) -> Matches:
    sizes, *rest = _unpack(columns, _GAME_COLUMNS)
    return Matches.from_columns(sizes, **dict(zip(_NAMES, rest, strict=True)))


def pack_pairs(pairs: Pairs) -> list[bytes]:
    return _pack(pairs, _PAIR_COLUMNS)


def unpack_pairs(columns: Sequence[bytes]) -> Pairs:
    return Pairs._make(_unpack(columns, _PAIR_COLUMNS))


def pack_entries(entries: Entries) -> list[bytes]:
    return _pack(entries, _ENTRY_COLUMNS)


def unpack_entries(columns: Sequence[bytes]) -> Entries:
    return Entries._make(_unpack(columns, _ENTRY_COLUMNS))


def join_columns(tables: Sequence[Sequence[bytes]]) -> list[bytes]:
    """The rows of several packed tables, one table after another."""
    return [b"".join(column) for column in zip(*tables, strict=True)]


def join_chunks(chunks: Sequence[Chunk]) -> Chunk:
    """One chunk with the effect of several consecutive ones."""
    return msgspec.structs.replace(
        chunks[-1],
        after=chunks[0].after,
        games=join_columns([chunk.games for chunk in chunks]),
        ids=[id_ for chunk in chunks for id_ in chunk.ids],
        id_rows=b"".join(chunk.id_rows for chunk in chunks),
        voids=[game for chunk in chunks for game in chunk.voids],
        actions=[action for chunk in chunks for action in chunk.actions],
    )


def _pack(columns: Sequence[NDArray[Any]], types: Sequence[str]) -> list[bytes]:
    return [np.asarray(column, kind).tobytes() for column, kind in zip(columns, types, strict=True)]


def _unpack(columns: Sequence[bytes], types: Sequence[str]) -> list[NDArray[Any]]:
    # Copied, because numba compiles a kernel again for read-only arrays.
    return [np.frombuffer(data, kind).copy() for data, kind in zip(columns, types, strict=True)]
