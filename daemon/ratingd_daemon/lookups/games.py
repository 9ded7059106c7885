"""Games as the daemon's memory has them. These functions block, so they run off the event loop.

A game's number and seats never change, so the pool's lock is held for one piece at a time.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal

import msgspec
import numpy as np
from redis import Redis

from ratingd.errors import InputError
from ratingd.ladder.tiers import move_of
from ratingd.ledger.chunks import VOID_IN_WAITING
from ratingd.messages import check_id
from ratingd.numerics.arrays import Ints
from ratingd.store.connection.dialogues import run
from ratingd.store.formats.meta import Meta, read_meta
from ratingd.store.keys import Keys
from ratingd.store.reading import submissions
from ratingd.store.reading.changes import PlayerChange
from ratingd.store.reading.games import GameReply as GameReply
from ratingd.store.reading.games import GameState as GameState
from ratingd_daemon.lookups.refusals import Refusal, unknown_player
from ratingd_daemon.pool import Pool

DEPTH = 50_000
"""The latest games, of a player or of the pool, that a request looks through."""

_PIECE = 1024
_CATCH_UP = 1.0  # seconds that a standby is given to reach the leader
_EPOCH = date(1970, 1, 1)
_LEFT_OUT: Any = msgspec.UNSET  # of the reply
_ADVANTAGES: dict[int, Literal["a", "b"]] = {1: "a", -1: "b"}


@dataclass(slots=True)
class HeadToHead:
    """`a`'s record against `b` in the games that count, and their latest meetings.

    Unless it is `complete`, one of them has older games that were not looked through.
    """

    a: str
    b: str
    wins: int
    draws: int
    losses: int
    complete: bool
    games: list[GameReply]


def recent(pool: Pool, meta: Meta, player: str | None, limit: int) -> list[GameReply]:
    """The games that arrived last, latest first."""
    if player is None:
        accepted = pool.head.accepted
        return _visible(pool, meta, np.arange(max(accepted - DEPTH, 0), accepted)[::-1], limit)
    for depth in limit, DEPTH:  # further only if some of the latest are hidden
        with pool.lock:
            numbers = pool.log.games_of(_number(pool, player), depth)
        games = _visible(pool, meta, numbers, limit)
        if len(games) == limit or len(numbers) < depth:
            break
    return games


def head_to_head(pool: Pool, meta: Meta, a: str, b: str, limit: int) -> HeadToHead:
    if a == b:
        raise InputError("b: is the same player as a")
    with pool.lock:
        first, second = _number(pool, a), _number(pool, b)
        own = [pool.log.games_of(number, DEPTH + 1) for number in (first, second)]
    shared = np.intersect1d(own[0][:DEPTH], own[1][:DEPTH], assume_unique=True)[::-1]
    record, meetings = np.zeros(3, np.int64), [shared[:0]]
    for numbers in _pieces(shared):
        with pool.lock:
            games, counts = pool.log.games(numbers), pool.log.counts[numbers]
        ours, theirs = np.flatnonzero(games.player == first), np.flatnonzero(games.player == second)
        opposed = games.team[ours] != games.team[theirs]
        lead = np.where(games.team[ours], 0.5 - games.score, games.score - 0.5)
        many = games.team[games.first[1:] - 1] > 1
        lead[many] = (games.rank[theirs].astype(np.int64) - games.rank[ours])[many]
        record += np.bincount((1 - np.sign(lead[opposed & counts])).astype(np.int64), minlength=3)
        meetings.append(numbers[opposed])
    latest = _visible(pool, meta, np.concatenate(meetings), limit)
    wins, draws, losses = record.tolist()
    return HeadToHead(a, b, wins, draws, losses, max(map(len, own)) <= DEPTH, latest)


def state(memory: Callable[[], Pool], redis: Redis, keys: Keys, id_: str) -> GameState | None:
    """None means that no such game has been sent.

    A game moves from the results stream to the rejected one or to the ledger, so they are
    searched in that order, and memory must have caught up with all that left the stream.
    """
    meta = read_meta(redis, keys)
    if found := _in_ledger(memory(), meta, check_id("id", id_)):
        return found
    waiting = run(redis, submissions.find_game(keys.results, id_, meta.position))
    if waiting and waiting.entry:
        return GameState(id_, "waiting", entry=waiting.entry)
    reject = run(redis, submissions.find_game(keys.rejected, id_))
    pool, meta = caught_up(memory, redis, keys)
    if found := _in_ledger(pool, meta, id_):
        return found
    if reject and reject.entry:
        return GameState(id_, "rejected", reject.fields["reason"], reject.fields["entry"])
    if waiting:
        return GameState(id_, "waiting", "it may be in the backlog, which is too long to search")
    with pool.lock:
        known = pool.ids.find([id_]).get(id_)
    if known and known.game == VOID_IN_WAITING:
        return GameState(id_, "void", "its void has arrived, and the game has not")
    return None


def has_arrived(memory: Callable[[], Pool], redis: Redis, keys: Keys, id_: str) -> bool | None:
    """Whether there is a game for a void of this id to take back. None if it cannot be told."""

    def in_ledger(pool: Pool) -> bool:
        with pool.lock:
            known = pool.ids.find([id_]).get(id_)
        return bool(known and known.game >= 0)

    position = read_meta(redis, keys).position
    if in_ledger(memory()):
        return True
    waiting = run(redis, submissions.find_game(keys.results, id_, position))
    if (waiting and waiting.entry) or in_ledger(caught_up(memory, redis, keys)[0]):
        return True
    return None if waiting else False


def caught_up(memory: Callable[[], Pool], redis: Redis, keys: Keys) -> tuple[Pool, Meta]:
    """The pool, once it has all that has been committed by now."""
    meta, deadline = read_meta(redis, keys), time.monotonic() + _CATCH_UP
    while (pool := memory()).head.seq < meta.seq:
        if time.monotonic() > deadline:
            raise Refusal(503, "loading", "this daemon is catching up with the ledger; try again")
        time.sleep(0.02)
    return pool, meta


def _in_ledger(pool: Pool, meta: Meta, id_: str) -> GameState | None:
    with pool.lock:
        known = pool.ids.find([id_]).get(id_)
    if not known or known.game < 0:
        return None
    for game in _visible(pool, meta, np.array([known.game]), 1):
        return GameState(id_, game.state, game=game)
    return GameState(id_, "void", "one of its players is banned")


def _number(pool: Pool, player: str) -> int:
    number = pool.roster.numbers.get(check_id("player", player))
    if number is None or pool.log.standings["banned"][owner := pool.roster.links.owner(number)]:
        raise unknown_player(player)
    return owner


def _pieces(numbers: Ints) -> Iterator[Ints]:
    """Growing, since the first few games are usually enough."""
    at, size = 0, 128
    while at < len(numbers):
        yield numbers[at : at + size]
        at, size = at + size, min(2 * size, _PIECE)


def _visible(pool: Pool, meta: Meta, numbers: Ints, limit: int) -> list[GameReply]:
    """The first `limit` of these games that have no banned player."""
    found: list[GameReply] = []
    for some in _pieces(numbers):
        with pool.lock:
            games = pool.log.games(some)
            banned = pool.log.standings["banned"][games.player]
        shown = some[~np.logical_or.reduceat(banned, games.first[:-1])]
        found += replies(pool, meta, shown[: limit - len(found)])
        if len(found) == limit:
            break
    return found


def replies(pool: Pool, meta: Meta, numbers: Ints) -> Iterator[GameReply]:
    with pool.lock:
        games, voided = pool.log.games(numbers), pool.log.voided[numbers]
    for at, number in enumerate(numbers.tolist()):
        seats = slice(games.first[at], games.first[at + 1])
        teams: dict[int, list[str | None]] = {}
        places = {}
        columns = (column[seats].tolist() for column in (games.player, games.team, games.rank))
        for player, team, rank in zip(*columns, strict=True):
            teams.setdefault(team, []).append(pool.roster.names[player])
            places[team] = rank + 1
        score = float(games.score[at]) if len(teams) == 2 else None
        yield GameReply(
            "void" if voided[at] else "rated" if number < meta.published_games else "waiting",
            list(teams.values()),
            [*places.values()] if score is None else [1 + (score < 0.5), 1 + (score > 0.5)],
            score,
            _EPOCH + timedelta(int(games.day[at])),
            float(games.weight[at]),
            _ADVANTAGES.get(int(games.advantage[at])),
            _changes(pool, number, seats.stop - seats.start) if pool.accounts.in_use else _LEFT_OUT,
        )


def _changes(pool: Pool, game: int, seats: int) -> dict[str, PlayerChange] | None:
    with pool.lock:
        if not len(paid := pool.accounts.paid(np.array([game]))):
            return None
        payments, labels = (
            pool.accounts.payments(paid, np.array([seats])),
            pool.accounts.labels(game),
        )
    return {
        name: PlayerChange(
            before, after, after - before, labels[low], labels[high], move_of(low, high)
        )
        for player, before, after, (low, high) in payments.tolist()
        if (name := pool.roster.names[player]) is not None
    }
