"""Answers the questions that clients send through Redis, while this daemon leads the pool."""

import logging
import threading

import msgspec
from redis import Redis
from redis.exceptions import RedisError

from ratingd.errors import RatingdError
from ratingd.store.formats.meta import read_meta
from ratingd.store.keys import Keys
from ratingd.store.queue import questions
from ratingd.store.queue.questions import Answer, Question
from ratingd_daemon.lookups import games, moderation
from ratingd_daemon.lookups.refusals import Refusal
from ratingd_daemon.pool import Pool
from ratingd_daemon.runner import Role, Runner

log = logging.getLogger(__name__)

_PAUSE = 0.25  # seconds
_QUESTION = msgspec.json.Decoder(Question)


def serve(runner: Runner, redis: Redis, stop: threading.Event) -> None:
    keys = Keys(runner.name)
    while not stop.is_set():
        try:
            if runner.role is not Role.LEADER:
                stop.wait(_PAUSE)
            elif asked := questions.next_question(redis, keys):
                _respond(None if stop.is_set() else runner.pool, redis, keys, *asked)
        except RedisError:  # the runner reports it
            stop.wait(_PAUSE)


def _respond(pool: Pool | None, redis: Redis, keys: Keys, token: bytes, text: bytes) -> None:
    if pool is None:
        questions.pass_on(redis, keys, token, text)
    else:
        questions.send_answer(redis, keys, token, _answer(pool, redis, keys, text))


def _answer(pool: Pool, redis: Redis, keys: Keys, text: bytes) -> Answer:
    try:
        return Answer(_look_up(pool, redis, keys, _QUESTION.decode(text)))
    except Refusal as refusal:
        return Answer(error=None if refusal.code == "unknown_player" else str(refusal))
    except (RatingdError, RedisError, msgspec.DecodeError) as error:
        return Answer(error=str(error))
    except Exception:
        log.exception("pool %s: a question failed", keys.pool)
        return Answer(error="the daemon failed; its log has the cause")


def _look_up(pool: Pool, redis: Redis, keys: Keys, question: Question) -> object:
    match question:
        case questions.StateOfGame(id_):
            return games.state(lambda: pool, redis, keys, id_)
        case questions.HasGame(id_):
            return games.has_arrived(lambda: pool, redis, keys, id_)
        case questions.RecentGames(player, limit):
            return games.recent(pool, read_meta(redis, keys), player, limit)
        case questions.AllGames(player, before, limit):
            return moderation.all_games(pool, redis, keys, player, before, limit)
        case questions.Bans(offset, limit):
            return moderation.bans(pool, offset, limit)
