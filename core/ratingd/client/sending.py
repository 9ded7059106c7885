"""Checking and sending messages."""

import uuid
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from time import time as now

import redis
from msgspec.structs import replace

from ratingd.errors import InputError, RatingdError
from ratingd.messages import (
    HISTORY,
    HISTORY_END,
    HISTORY_FIELD,
    Game,
    Limits,
    check_for_pool,
    parse_entry,
    to_fields,
)
from ratingd.store.connection.dialogues import Dialogue
from ratingd.store.keys import Keys
from ratingd.store.reading import submissions
from ratingd.tables import python_values

_AT_ONCE = 500
_PAUSES = 0.05, 0.5  # seconds before each try after the first
_HISTORY, _HISTORY_MARKS = HISTORY_FIELD.decode(), (HISTORY.decode(), HISTORY_END.decode())


@dataclass(frozen=True, slots=True)
class Receipt:
    """Redis has the message, as `entry` of the results stream. A game also has its `id`."""

    entry: str
    id: str | None


class Unconfirmed(RatingdError):
    """Redis did not confirm `messages`, though it may have some. The cause is `__cause__`.

    They have their ids, so `report_many(error.messages)` counts each once.
    """

    def __init__(self, text: str, messages: Sequence[dict[str, str]] = ()) -> None:
        super().__init__(text)
        self.messages = list(messages)


def void(keys: Keys, game: str) -> Dialogue[Receipt]:
    return send_one(keys, {"type": "void", "game": game})


def ban(keys: Keys, player: str) -> Dialogue[Receipt]:
    return send_one(keys, {"type": "ban", "player": player})


def unban(keys: Keys, player: str) -> Dialogue[Receipt]:
    return send_one(keys, {"type": "unban", "player": player})


def merge(keys: Keys, player: str, into: str) -> Dialogue[Receipt]:
    return send_one(keys, {"type": "merge", "player": player, "into": into})


def forget(keys: Keys, player: str) -> Dialogue[Receipt]:
    return send_one(keys, {"type": "forget", "player": player})


def check(values: object, limits: Limits | None = None) -> dict[str, str]:
    """The stream fields of a valid message. One with no id is given one, so a retry is safe.

    Without the pool's `limits`, what depends on them is left for the daemon to judge.
    """
    if isinstance(values, Mapping):
        values = {name: value for name, value in values.items() if value is not None}
    message = python_values.message(values, python_values.Labels(), now())
    if limits:
        message = check_for_pool(message, limits)
    if (
        isinstance(message, Game)
        and message.score not in (0, 0.5, 1)
        and sum(map(len, message.teams)) > 2
    ):
        raise InputError("result: a game of teams is a win, a loss or a draw")
    fields = to_fields(replace(message, id=message.id or uuid.uuid4().hex))
    if isinstance(values, Mapping) and _HISTORY in values:
        mark = python_values.field_text(_HISTORY, values[_HISTORY], python_values.Labels())
        if mark in _HISTORY_MARKS:  # any other value means nothing in the stream either
            fields[_HISTORY] = mark
    if "teams" in fields:  # only these can be too large
        parse_entry({name.encode(): value.encode() for name, value in fields.items()}, now())
    return fields


def check_all(games: Iterable[object], limits: Limits | None = None) -> list[dict[str, str]]:
    checked = []
    for at, values in enumerate(games):
        try:
            checked.append(check(values, limits))
        except InputError as error:
            raise InputError(f"games[{at}]: {error}") from None
    return checked


def send_one(keys: Keys, values: Mapping[str, object]) -> Dialogue[Receipt]:
    (receipt,) = yield from send(keys, [check(values)])
    is_game = values.get("type") in (None, "game")
    return receipt if is_game or values.get("id") else Receipt(receipt.entry, None)


def send(keys: Keys, messages: Sequence[dict[str, str]]) -> Dialogue[list[Receipt]]:
    """Send checked messages. Each is safe to repeat, so a lost reply means another try."""
    entries: list[str] = []
    pauses = list(_PAUSES)
    while len(entries) < len(messages):
        at = len(entries)
        try:
            entries += yield from submissions.append(keys, messages[at : at + _AT_ONCE])
            pauses = list(_PAUSES)
        except redis.RedisError as error:
            if not pauses or not _may_pass(error):
                count = f"{len(messages) - at:,} of {len(messages):,} messages"
                what = "the message" if len(messages) == 1 else count
                raise Unconfirmed(
                    f"Redis did not confirm {what}: {error}", messages[at:]
                ) from error
            yield pauses.pop(0)
    return [
        Receipt(entry, fields.get("id")) for entry, fields in zip(entries, messages, strict=True)
    ]


def _may_pass(error: redis.RedisError) -> bool:
    passing = redis.ConnectionError, redis.TimeoutError, redis.ReadOnlyError
    return isinstance(error, passing) and not isinstance(error, redis.AuthenticationError)
