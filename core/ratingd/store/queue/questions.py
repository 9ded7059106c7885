"""Questions for a pool's leading daemon, and its answers, carried by Redis.

Games are in the daemon's memory. Asking for them this way stores nothing for each game, and a
client needs no address or token beyond its Redis URL.
"""

import math
import secrets
import time
from typing import Annotated, Any, cast

import msgspec
from redis import Redis

from ratingd.errors import InputError, RatingdError
from ratingd.store.connection import scripts
from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.keys import Keys

_MOST_WAITING = 2000
_ANSWER_KEPT_MS = 5000
_LONGEST_BLOCK, _IDLE_BLOCK = 0.25, 1  # seconds, in a client and in a daemon
_FIRST_FORMAT = 2  # daemons of earlier formats answer nothing

Few = Annotated[int, msgspec.Meta(ge=1, le=100)]
Position = Annotated[int, msgspec.Meta(ge=0, le=2**31)]


class Unanswered(RatingdError, TimeoutError):
    """No daemon answered in time: none leads the pool, or it is still loading."""


class StateOfGame(msgspec.Struct, tag="game"):
    id: str


class HasGame(msgspec.Struct, tag="has_game"):
    id: str


class RecentGames(msgspec.Struct, tag="games"):
    player: str | None
    limit: Few


class AllGames(msgspec.Struct, tag="all_games"):
    player: str
    before: Position | None
    limit: Few


class Bans(msgspec.Struct, tag="bans"):
    offset: Position
    limit: Annotated[int, msgspec.Meta(ge=1, le=1000)]


Question = StateOfGame | HasGame | RecentGames | AllGames | Bans


class Answer(msgspec.Struct):
    value: Any = None
    error: str | None = None


def ask(
    keys: Keys, question: Question, kind: Any, timeout: float, if_led: bool = False
) -> Dialogue[Any]:
    """The answer, as a `kind`. With `if_led`, a pool that has no leader is not waited for."""
    try:
        msgspec.convert(msgspec.structs.asdict(question), type(question))
    except msgspec.ValidationError as error:
        problem, _, field = str(error).partition(" - at `$.")
        raise InputError(f"{field.rstrip('`')}: {problem.lower()}") from None
    token, deadline = secrets.token_hex(12), time.monotonic() + timeout
    options = {"ms": math.ceil(timeout * 1000), "most": _MOST_WAITING}
    options |= {"if_led": if_led, "format": _FIRST_FORMAT}
    text = f"{token} {msgspec.json.encode(question).decode()}"
    asked = yield from script("ask", [keys.questions, keys.lease, keys.meta], options, text)
    while asked and time.monotonic() < deadline:
        if reply := (yield lambda client: client.blpop([keys.answer + token], _LONGEST_BLOCK)):
            answer = msgspec.json.decode(reply[1], type=Answer)
            if answer.error is not None:
                raise RatingdError(answer.error)
            return msgspec.convert(answer.value, kind)
    raise Unanswered(
        f"no daemon answered for the pool {keys.pool} within {timeout:g} s; games and bans are"
        " read from the daemon that leads it"
    )


def next_question(redis: Redis, keys: Keys) -> tuple[bytes, bytes] | None:
    """Wait briefly for a question. Returns its token and its JSON."""
    reply = cast(list[bytes] | None, redis.blpop([keys.questions], _IDLE_BLOCK))
    if not reply:
        return None
    token, _, text = reply[1].partition(b" ")
    return token, text


def pass_on(redis: Redis, keys: Keys, token: bytes, text: bytes) -> None:
    """Put a question back, for whichever daemon leads next."""
    options = {"ms": _ANSWER_KEPT_MS, "most": _MOST_WAITING}
    touched = [keys.questions, keys.lease, keys.meta]
    scripts.run(redis, "ask", touched, options, token + b" " + text)


def send_answer(redis: Redis, keys: Keys, token: bytes, answer: Answer) -> None:
    key = keys.answer + token[:64].decode(errors="replace")
    scripts.run(redis, "answer", [key], {"ms": _ANSWER_KEPT_MS}, msgspec.json.encode(answer))
