"""Games and bans as a daemon gives them, over HTTP and to the clients."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from ratingd.store.reading.changes import PlayerChange


@dataclass(slots=True)
class GameReply:
    """A forgotten player is null. `result` is the first side's score, if there are two sides.

    `changes` is what the game paid on a ladder, by player.
    """

    state: Literal["waiting", "rated", "void"]
    teams: list[list[str | None]]
    ranks: list[int]
    result: float | None
    day: date
    weight: float
    advantage: Literal["a", "b"] | None
    changes: dict[str, PlayerChange] | None = None


@dataclass(slots=True)
class GameState:
    """`game` is given once it is in the ledger, and `entry` while it is in a stream."""

    id: str
    state: Literal["waiting", "rated", "rejected", "void"]
    reason: str | None = None
    entry: str | None = None
    game: GameReply | None = None


@dataclass(slots=True)
class LoggedGame:
    """A game as a moderator sees it. It `counts` unless it is void or has `banned` players.

    `id` is null if it was sent without one.
    """

    id: str | None
    counts: bool
    banned: list[str | None]
    game: GameReply


@dataclass(slots=True)
class GamePage:
    """Some of the `total` games of a player. `next` is the `before` of the page after this one."""

    player: str
    total: int
    games: list[LoggedGame]
    next: int | None


@dataclass(slots=True)
class Ban:
    """`games` is how many the player has been in."""

    player: str
    games: int


@dataclass(slots=True)
class BanPage:
    total: int
    bans: list[Ban]
