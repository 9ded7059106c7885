"""Reading the board, players and their histories. This file loads no numerics."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from numbers import Integral
from typing import Any, Literal

from ratingd.errors import InputError
from ratingd.ladder.codes import OPEN, SHOWN
from ratingd.ladder.tiers import rung_of
from ratingd.messages import check_id
from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.keys import Keys
from ratingd.store.reading.points import Account, no_ladder, parse_ladder, read_floors

RECORD = struct.Struct("<dfIIIIiB")  # formats.RECORD
POINT = struct.Struct("<IfII")  # see lua/publish.lua

DECIMALS = 2
MAX_DECIMALS = 6
MAX_ROWS = 500
MAX_OFFSET = 2**31

_EPOCH = date(1970, 1, 1)

Order = Literal["rating", "points"]
"""What ranks and percentiles go by. By points, those who are not yet placed are provisional."""


@dataclass(slots=True)
class Player:
    """A player as published. Equal ratings, as rounded here, share a rank: 1, 2, 2, 4.

    `percentile` is the share of the board that is ranked no higher. A provisional player has
    neither that nor a rank.
    """

    player: str
    rank: int | None
    rating: float
    deviation: float
    percentile: float | None
    provisional: bool
    games: int
    wins: int
    draws: int
    losses: int
    last_played: date | None


@dataclass(slots=True)
class LadderPlayer(Player):
    """A player of a pool with a ladder. They have a tier once no `placement_left` games remain.

    `points` is None for a moment after an import, until the starting points are set.
    """

    points: int | None
    tier: str | None
    placement_left: int


@dataclass(slots=True)
class Board:
    """Some rows of a board that has `ranked` in all. `offset` rows stand above the first."""

    version: int
    ranked: int
    offset: int
    players: list[Player]


@dataclass(slots=True)
class HistoryPoint:
    """A rating, published when the player's games changed, and the `games` that counted then.

    Since the point before, `played` games arrived, `taken_back` ceased to count by a void or a
    ban, and `restored` came back by an unban.
    """

    time: datetime
    rating: float
    games: int
    played: int
    taken_back: int
    restored: int


def board(
    keys: Keys,
    offset: int = 0,
    limit: int = 25,
    *,
    decimals: int = DECIMALS,
    order: Order = "rating",
) -> Dialogue[Board]:
    """A page of the board, best first."""
    _check("offset", offset, 0, MAX_OFFSET)
    _check("limit", limit, 1, MAX_ROWS)
    found = yield from _read(keys, decimals, order, {"offset": offset, "limit": limit})
    assert found
    return found


def around(
    keys: Keys, player: str, window: int = 11, *, decimals: int = DECIMALS, order: Order = "rating"
) -> Dialogue[Board | None]:
    """`window` rows with the player as near the middle as the ends of the board allow.

    For a provisional player, the rows around their rating. None if the player has no rating.
    """
    _check("window", window, 1, MAX_ROWS)
    return (yield from _read(keys, decimals, order, {"around": player_id(player), "limit": window}))


def players(
    keys: Keys, players: Iterable[str], *, decimals: int = DECIMALS, order: Order = "rating"
) -> Dialogue[list[Player]]:
    """Those of `players` who have a rating: best first, and the provisional last."""
    if isinstance(players, str):
        raise InputError("players: must be a list of ids, not one id")
    names = list(dict.fromkeys(map(player_id, players)))
    if len(names) > MAX_ROWS:
        raise InputError(f"players: has {len(names)} ids; the limit is {MAX_ROWS}")
    found = yield from _read(keys, decimals, order, {}, *names)
    assert found
    return sorted(
        found.players, key=lambda row: (row.provisional, -(getattr(row, order) or 0), row.player)
    )


def player(
    keys: Keys, player: str, *, decimals: int = DECIMALS, order: Order = "rating"
) -> Dialogue[Player | None]:
    """One player, or None if they have no rating."""
    found = yield from players(keys, [player], decimals=decimals, order=order)
    return found[0] if found else None


def history(
    keys: Keys, player: str, *, decimals: int = DECIMALS
) -> Dialogue[list[HistoryPoint] | None]:
    """The player's latest ratings, oldest first, or None if they have no rating."""
    _check("decimals", decimals, 0, MAX_DECIMALS)
    options = {"player": player_id(player)}
    packed = yield from script("read_history", [keys.players, keys.history], options)
    if packed is None:
        return None
    points, games_before, accepted_before = [], 0, 0
    for seconds, rating, games, accepted in POINT.iter_unpack(packed):
        played = accepted - accepted_before
        gone = games_before + played - games
        when, shown = datetime.fromtimestamp(seconds, UTC), round(rating, decimals) + 0.0
        points.append(HistoryPoint(when, shown, games, played, max(gone, 0), max(-gone, 0)))
        games_before, accepted_before = games, accepted
    return points


def _read(
    keys: Keys, decimals: int, order: Order, options: dict[str, Any], *names: str
) -> Dialogue[Board | None]:
    _check("decimals", decimals, 0, MAX_DECIMALS)
    if order not in ("rating", "points"):
        raise InputError(f"order: must be rating or points, not {order!r:.40}")
    touched = [keys.leaderboard, keys.players, keys.status, keys.meta, keys.ladder, keys.accounts]
    options |= {"scale": 10**decimals, "by_points": order == "points"}
    if not (reply := (yield from script("read_board", touched, options, *names))):
        return None
    version, ranked, offset, ladder, values = reply
    if order == "points" and not ladder and version:
        raise no_ladder(keys)
    floors = yield from read_floors(keys, ladder.decode())
    rows: list[Player] = []
    for name, units, rank, record, account in zip(*[iter(values)] * 5, strict=True):
        row = name.decode(), *_standing(units, rank, ranked, record, 10**decimals)
        if ladder:
            rows.append(LadderPlayer(*row, *_place(Account.of(account), ladder.decode(), floors)))
        else:
            rows.append(Player(*row))
    return Board(version, ranked, offset, rows)


def _standing(units: int, rank: int, ranked: int, record: bytes, scale: int) -> tuple[Any, ...]:
    """The fields of a `Player` after the id."""
    _, deviation, wins, draws, losses, _, last_day, _ = RECORD.unpack(record)
    games = wins + draws + losses
    return (
        rank or None,
        units / scale,
        round(deviation * scale) / scale,
        # Rounded down, so that only the first rank is at 100.
        10_000 * (ranked - rank + 1) // ranked / 100 if rank else None,
        not rank,
        *(games, wins, draws, losses),
        _EPOCH + timedelta(last_day) if games else None,
    )


def _place(account: Account, ladder: str, floors: list[int]) -> tuple[Any, ...]:
    """The fields that a `LadderPlayer` adds."""
    settings, tiers = parse_ladder(ladder)
    return (
        account.points if account.flags & OPEN else None,
        tiers.labels[rung_of(account.points, floors)] if account.flags & SHOWN else None,
        max(settings.placement - account.games, 0),
    )


def player_id(player: object, field: str = "player") -> str:
    if isinstance(player, bool) or not isinstance(player, str | Integral):
        raise InputError(f"{field}: an id is a string, not {type(player).__name__}")
    return check_id(field, str(player))


def _check(name: str, value: object, low: int, high: int) -> None:
    if type(value) is not int or not low <= value <= high:
        raise InputError(f"{name}: must be a whole number from {low} to {high}, not {value!r:.40}")
