"""Python values as messages, so that the library validates a game exactly as the service does."""

import json
import math
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.messages import DETAILS, Game, Message, parse, parse_result

_NAMED = {"a", "b", "winner", "loser", "player", "into"}
FIELDS = _NAMED | {"result", "teams", "ranks", "time", "weight", "advantage"}
FIELDS |= {"type", "id", "game", "rating", *DETAILS}
_SEVERAL = (list, tuple, set, frozenset, np.ndarray)
_LONGEST_DETAIL = 16_384
_SHAPES = "a game is (winner, loser), (a, b, result), (a, b, result, weight) or a dict of fields"


class Labels(dict[str, int]):
    """The players who were given as integers, so that they come back as integers."""

    def name(self, player: object) -> str:
        """The id of `player`, or "" if the value is a missing one."""
        if type(player) is str:
            return player
        if isinstance(player, np.generic):
            player = player.item()
        if isinstance(player, float) and player.is_integer():
            player = int(player)
        if isinstance(player, int) and not isinstance(player, bool):
            self[str(player)] = player
        elif not isinstance(player, str) and _text(player):
            raise InputError(f"a player is a string or an integer, not {player!r}")
        return _text(player)

    def player(self, name: str) -> str | int:
        return self.get(name, name)


def message(row: Any, labels: Labels, now: float) -> Message:
    values = named_values(row)
    if any(isinstance(values.get(field), _SEVERAL) for field in ("a", "b", "winner", "loser")):
        return _two_teams(values, labels, now)
    return parse({f: field_text(f, v, labels) for f, v in values.items() if f in FIELDS}, now)


def field_text(field: str, value: Any, labels: Labels) -> str:
    """A value as the text that a stream field would hold."""
    if field in _NAMED:
        return labels.name(value)
    if field == "teams" and isinstance(value, _SEVERAL):
        return json.dumps([list(map(labels.name, members(team))) for team in value])
    if field == "shares" and isinstance(value, _SEVERAL) and np.iterable(value):
        value = list(map(members, value))
    if field in DETAILS:  # however wrong, these must not make a message too large to send
        return _numbers(value)[:_LONGEST_DETAIL]
    return _numbers(value) if field == "ranks" else _text(value)


def _numbers(value: Any) -> str:
    if isinstance(value, _SEVERAL) and np.iterable(value):
        return f"[{','.join(map(_numbers, value))}]"
    return _text(value)


def members(side: Any) -> list[Any]:
    """A side is one player, or a collection of them."""
    return list(side) if isinstance(side, _SEVERAL) else [side]


def named_values(row: Any) -> Mapping[str, Any]:
    if isinstance(row, Mapping):
        return row
    names = getattr(row, "_fields", ())
    if len(names) > 4 or not {"a", "winner", "teams", "Index"}.isdisjoint(names):
        return dict(row._asdict())
    if isinstance(row, np.ndarray):
        raise InputError('give arrays by name, as in {"a": a, "b": b, "result": result}')
    if not isinstance(row, tuple | list) or not 2 <= len(row) <= 4:
        raise InputError(f"{_SHAPES}, not {repr(row)[:60]}")
    fields = ("winner", "loser") if len(row) == 2 else ("a", "b", "result", "weight")
    return dict(zip(fields, row, strict=False))


def _two_teams(values: Mapping[str, Any], labels: Labels, now: float) -> Message:
    """Teams in the place of `a` and `b`, or of `winner` and `loser`."""
    rest = dict(values)
    if _text(rest.get("winner")):
        teams, score = [rest.pop("winner"), rest.pop("loser", None)], 1.0
    else:
        teams = [rest.pop("a", None), rest.pop("b", None)]
        score = parse_result(_text(rest.pop("result", None)))
    game = message(rest | {"teams": teams, "ranks": [1, 1]}, labels, now)
    return replace(game, score=score) if isinstance(game, Game) else game


def _text(value: object) -> str:
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # the last two are pandas'
        return ""
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(value).removesuffix(".0")
    if isinstance(value, date):
        return value.isoformat()
    return str(int(value) if isinstance(value, bool) else value)
