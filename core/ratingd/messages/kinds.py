"""The messages of the contract."""

from collections.abc import Mapping
from typing import ClassVar, Literal

import msgspec

DAY = 86_400
# A field that marks a message as history, which pays no points. It is no part of the content.
HISTORY_FIELD, HISTORY, HISTORY_END = b"history", b"1", b"last"
DETAILS = "scores", "handicap", "shares"

Fields = Mapping[str, str]
PlayerActionType = Literal["ban", "unban", "forget"]
Teams = tuple[tuple[str, ...], ...]


class Details(msgspec.Struct, frozen=True, gc=False):
    """The fields of a game that only some models read."""

    scores: tuple[float, ...] = ()  # by side
    handicap: float = 0.0  # rating points for the first side
    shares: tuple[tuple[float, ...], ...] = ()  # shaped like the teams


class BadDetails(msgspec.Struct, frozen=True, gc=False):
    """Invalid details, kept as they were sent. It depends on the pool whether that matters."""

    reason: str
    fields: tuple[tuple[str, str], ...]


class Game(msgspec.Struct, frozen=True, gc=False):
    """One game. Two sides are decided by `score`, more than two by `ranks`."""

    teams: Teams
    score: float = 0.5  # the first side's
    ranks: tuple[int, ...] = ()  # places counted from 0, with no gaps
    weight: float = 1.0
    time: float | None = None  # Unix seconds
    advantage: int = 0  # 1 for the first side, -1 for the second
    id: str | None = None
    details: Details | BadDetails | None = None


class Void(msgspec.Struct, frozen=True, gc=False):
    type: ClassVar = "void"
    game: str
    id: str | None = None


class PlayerAction(msgspec.Struct, frozen=True, gc=False):
    type: PlayerActionType
    player: str
    id: str | None = None


class OldRating(msgspec.Struct, frozen=True, gc=False):
    type: ClassVar = "old_rating"
    player: str
    rating: float
    weight: float = 1.0
    id: str | None = None
    start_points: int | None = None  # on a ladder, in the place of the rating


class Merge(msgspec.Struct, frozen=True, gc=False):
    type: ClassVar = "merge"
    player: str
    into: str
    id: str | None = None


Message = Game | Void | PlayerAction | OldRating | Merge
