"""The ledger's record: chunks of accepted messages, with players and games numbered from 0.

These are stored, so a new field needs a default, and an old one keeps its meaning.
"""

from collections.abc import Sequence
from typing import Literal

import msgspec
import numpy as np

from ratingd.ladder.journal import Journal, join_journals
from ratingd.ledger.matches import Packed, join_packed
from ratingd.numerics.arrays import Ints

ID = np.dtype([("game", "<i4"), ("digest", "<u4"), ("arrived", "<u4")])
"""What an id stands for: a game's number, or one of the two values below."""

NOT_A_GAME, VOID_IN_WAITING = -1, -2


class Action(msgspec.Struct, array_like=True):
    type: Literal["ban", "unban", "old_rating", "merge"]
    player: int
    rating: float = 0
    weight: float = 0
    into: int = -1  # who has the player's games from now on


class Chunk(msgspec.Struct):
    """What the batches after `after` up to `seq` added to the ledger."""

    after: int
    seq: int
    nonce: str
    through: str  # the last stream entry read
    players: int  # player numbers given out so far
    games: Packed = {}
    ids: list[str] = []
    id_rows: bytes = b""  # an ID for each
    voids: list[int] = []
    actions: list[Action] = []
    journal: Journal | None = None  # what the ladder paid
    previous: str | None = None  # the nonce of the batch `after`; format 1 did not keep it


class Head(msgspec.Struct):
    """A pool as of the batch `seq`. The nonce tells it from another batch of the same number."""

    seq: int = 0
    nonce: str = ""
    through: str = "0-0"
    players: int = 0
    accepted: int = 0  # games in the ledger
    games: int = 0  # games that count
    newest: int | None = None  # the day of the newest of them


def named_in(chunk: Chunk) -> Ints:
    """The players of a chunk's actions."""
    named = [n for action in chunk.actions for n in (action.player, action.into) if n >= 0]
    return np.array(named, np.int32)


def join_chunks(chunks: Sequence[Chunk]) -> Chunk:
    """One chunk with the effect of several consecutive ones."""
    return msgspec.structs.replace(
        chunks[-1],
        after=chunks[0].after,
        previous=chunks[0].previous,
        games=join_packed([chunk.games for chunk in chunks]),
        ids=[id_ for chunk in chunks for id_ in chunk.ids],
        id_rows=b"".join(chunk.id_rows for chunk in chunks),
        voids=[game for chunk in chunks for game in chunk.voids],
        actions=[action for chunk in chunks for action in chunk.actions],
        journal=join_journals([chunk.journal for chunk in chunks]),
    )
