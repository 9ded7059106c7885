"""What the clients ask of the daemon that leads their pool."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from redis.exceptions import RedisError

from ratingd.client import sending
from ratingd.client.sending import Receipt
from ratingd.errors import RatingdError
from ratingd.messages import check_id
from ratingd.store.catalog.absence import find_absence
from ratingd.store.connection.dialogues import Dialogue
from ratingd.store.keys import Keys
from ratingd.store.queue import questions
from ratingd.store.queue.questions import Question, Unanswered, ask
from ratingd.store.reading.games import BanPage, GamePage, GameReply, GameState

_VOID_PATIENCE = 1.0  # seconds


@dataclass(frozen=True, slots=True)
class VoidReceipt(Receipt):
    """`found` is whether the pool has the game, and None if no daemon could tell at once."""

    found: bool | None


def void(keys: Keys, game: str) -> Dialogue[VoidReceipt]:
    receipt, found = (yield from sending.void(keys, game)), None
    with suppress(RedisError, RatingdError):  # the void is sent all the same
        question = questions.HasGame(str(game))
        found = yield from ask(keys, question, bool | None, _VOID_PATIENCE, if_led=True)
    return VoidReceipt(receipt.entry, receipt.id, found)


def game(keys: Keys, id_: str, timeout: float) -> Dialogue[GameState | None]:
    return _ask(keys, questions.StateOfGame(check_id("id", str(id_))), GameState | None, timeout)


def games(
    keys: Keys, player: str | None, limit: int, timeout: float
) -> Dialogue[list[GameReply] | None]:
    question = questions.RecentGames(None if player is None else _player(player), limit)
    return _ask(keys, question, list[GameReply] | None, timeout)


def all_games(
    keys: Keys, player: str, before: int | None, limit: int, timeout: float
) -> Dialogue[GamePage | None]:
    return _ask(keys, questions.AllGames(_player(player), before, limit), GamePage | None, timeout)


def bans(keys: Keys, offset: int, limit: int, timeout: float) -> Dialogue[BanPage]:
    return _ask(keys, questions.Bans(offset, limit), BanPage, timeout)


def _ask(keys: Keys, question: Question, kind: Any, timeout: float) -> Dialogue[Any]:
    """Where nobody answers because nobody serves the pool, say why that is."""
    try:
        return (yield from ask(keys, question, kind, timeout))
    except Unanswered as error:
        if absence := (yield from find_absence(keys)):
            raise Unanswered(f"{error}, and nobody serves the pool: {absence.reason}") from None
        raise


def _player(player: str) -> str:
    return check_id("player", str(player))
