"""Keeps a pool's ladder beside its ledger: which messages pay, and when history is complete.

History pays nothing. When a run of it ends, the pool is solved once and its players start from
their ratings. That is done here, so live games need no worker. But a large pool first waits a while
for the worker's solve, which is no slower and saves holding a second model in memory.
"""

import math
from collections.abc import Callable, Sequence
from itertools import chain, groupby, repeat
from typing import Any

import numpy as np

from ratingd.ladder.codes import BANNED, OPEN, PAID, SHOWN
from ratingd.ladder.payroll import Origin, Payroll, Reading, is_shown, warm_up
from ratingd.ladder.settings import LadderSettings
from ratingd.ladder.stakes import terms_of
from ratingd.ladder.tiers import Tiers
from ratingd.ledger.book import Ledger
from ratingd.ledger.entries import Parsed
from ratingd.ledger.standings import NO_DAY, is_rated, old_ratings
from ratingd.messages import HISTORY, HISTORY_END, HISTORY_FIELD, Game, OldRating, Void
from ratingd.model.choice import model_of, new_model, thorough
from ratingd.model.interface import Model
from ratingd.model.settings import PoolSettings
from ratingd.numerics.arrays import Flags, Floats, Ints, distinct, with_room

_AT_ONCE = 20_000  # accounts that one batch brings up to date
_SEATS_AT_ONCE = 8000  # that one batch pays, for which Redis is held up
_QUIET = 2.0  # seconds with no message after which history is taken to have ended
_GAMES_A_SECOND = 50_000  # a pool of n games is solved at most once in n / this seconds
# The games that the board lacks, as a part of all the pool's games.
_FAR_BEHIND, _CAUGHT_UP = 0.005, 0.001
_FAR_BEHIND_AT_LEAST = 1000  # games
_LEAP, _LEAP_AT_LEAST = 0.2, 200  # of all the pool's games, and in messages
_LARGE = 5_000_000  # seats
_PATIENCE = 30e-6  # seconds for each seat that a large pool waits for its board
_YOUNG = 1_000_000  # seats, beyond which more games seldom change the tuned settings much
_TOLERANCE = 0.05  # rating points


class Keeper:
    """For each batch: `cut` it, apply it to the ledger, `pay`, `prepare` and `catch_up`."""

    def __init__(
        self, book: Ledger, ladder: LadderSettings | None, now: float, has_worker: bool = False
    ) -> None:
        """`ladder` is spelt out, or None where it has been turned off."""
        warm_up()
        self._book, self._ladder, self._has_worker = book, ladder, has_worker
        self._labels: list[str | None] = Tiers(ladder).labels if ladder else [None]
        self._unchecked = True  # some accounts may be behind the ledger
        self._history_until = now + _QUIET  # more history is expected until then
        self._rest_until = -math.inf
        self._board_until: float | None = None  # while starting points wait for the board
        self._rewrite = False
        self._read: Flags | None = None  # by player, while the board is far behind
        self._behind_from = 0  # the games that the board had when it fell far behind
        self._solved: Reading | None = None  # stands in for such a board
        self._queue: tuple[Ints, Floats, Floats] = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)

    def check_now(self, rewrite: bool = False) -> None:
        """Bring accounts up to date with the next batch. `rewrite` writes every one again."""
        self._unchecked, self._rewrite = True, self._rewrite or rewrite
        self._history_until = self._rest_until = -math.inf

    def has_work(self, now: float) -> bool:
        """Whether a batch is wanted even with no messages."""
        return bool(len(self._queue[0])) or self._is_due(now)

    def awaits_board(self, now: float) -> bool:
        """If so, take no message until `start_from` has been given the settled board."""
        return self._board_until is not None and now < self._board_until

    def most_seats(self, waiting: int) -> float:
        """For a batch from so many entries. A leap is left whole."""
        return math.inf if waiting >= _LEAP * self._book.head.accepted else _SEATS_AT_ONCE

    def cut(self, parsed: list[Parsed], now: float) -> list[Parsed]:
        """As many as may make one batch. Starting points are set before a live game is paid."""
        if len(self._queue[0]):
            return []
        if self._ladder and parsed and HISTORY_FIELD not in parsed[0][0][1]:
            parsed = parsed[: max(self._book.head.accepted // 3, _LEAP_AT_LEAST)]
        marks = [entry[1].get(HISTORY_FIELD) for entry, _, _ in parsed]
        in_history = False
        for at, mark in enumerate(marks):
            if getattr(parsed[at][2], "type", "") == "merge":  # it changes whose games are whose
                parsed = parsed[: at or 1]
                break
            if mark in (HISTORY, HISTORY_END):
                in_history = True
            elif (in_history or (self._unchecked and not at)) and now >= self._rest_until:
                self._history_until = -math.inf
                if in_history or self._is_due(now):
                    return parsed[:at]
        if parsed:
            self._history_until = now + _QUIET if marks[len(parsed) - 1] == HISTORY else -math.inf
        return parsed

    def players_of(self, parsed: Sequence[Parsed], published_games: int) -> Ints:
        """Those whose published ratings the batch is to use, in ascending order.

        A board that is far behind covers only the players who have paused. It would move them to
        the pool's new level and leave the others, so each is read just once until it catches up.
        """
        head = self._book.head
        lag = head.accepted - published_games
        if lag <= _CAUGHT_UP * head.accepted:
            self._read = self._solved = None
        elif self._read is None and lag > max(_FAR_BEHIND * head.accepted, _FAR_BEHIND_AT_LEAST):
            self._read, self._behind_from = np.zeros(0, np.bool_), published_games
        lineups = [
            message.teams
            for entry, _, message in parsed
            if type(message) is Game and entry[1].get(HISTORY_FIELD) != HISTORY
        ]
        names = list(chain.from_iterable(chain.from_iterable(lineups)))
        found = map(self._book.roster.numbers.get, names, repeat(-1))
        players = np.fromiter(found, np.int32, len(names))
        players = distinct(self._book.roster.links.owners(players[players >= 0]))
        if self._read is None:
            return players
        self._read = with_room(self._read, head.players)
        return players[~self._read[players]]

    def is_a_leap(self, parsed: Sequence[Parsed]) -> bool:
        """Whether a batch, now in the ledger, is so much of the pool that no board will do.

        A young pool's ratings move fast and are quick to solve, so a backlog is cut into such
        leaps, and each is paid from a solve of all that came before it.
        """
        return is_a_backlog(parsed) and len(parsed) >= _LEAP * self._book.head.accepted

    def has_doubled_while_behind(self) -> bool:
        """Whether a backlog may have outgrown a young pool's settings."""
        is_young, games = self._book.log.seats < _YOUNG, self._book.head.accepted
        return is_young and self._read is not None and games >= 2 * self._behind_from

    def latest(self, reading: Reading) -> Reading:
        """The last solve made here, for as long as the board is far behind."""
        solved = self._solved if self._read is not None else None
        return solved._replace(terms=reading.terms, floors=reading.floors) if solved else reading

    def read_afresh(self, reading: Reading, settings: PoolSettings, games: int) -> Reading:
        """What a board would say of the first `games` under these settings."""
        assert self._ladder
        log, terms = self._book.log, terms_of(settings, self._ladder, reading.terms.advantage)
        earlier = log.games(np.flatnonzero(log.counts[:games]))
        if not earlier.size:
            return reading._replace(terms=terms)
        model = new_model(thorough(settings))
        model.load(lambda: [earlier], log.players, int(earlier.day.max()))
        model.set_old_ratings(*old_ratings(log.standings[: log.players]))
        players, (ratings, deviations) = distinct(earlier.player), _solve(model)
        records = np.zeros(len(players) + 1, reading.records.dtype)
        own, counts = records[:-1], np.bincount(earlier.player)[players]
        own["rating"], own["deviation"], own["state"] = ratings[players], deviations[players], 1
        later = np.bincount(log.games(np.arange(games, log.accepted)).player, minlength=log.players)
        own["played"] = log.standings["played"][players] - later[players]
        own["record"][:, 0] = counts
        last_day = np.full(log.players, NO_DAY)
        np.maximum.at(last_day, earlier.player, np.repeat(earlier.day, np.diff(earlier.first)))
        own["last_day"] = last_day[players]
        self._solved = Reading(terms, reading.floors, players, records)
        return self._solved

    def pay(
        self, parsed: Sequence[Parsed], subjects: Sequence[int | None], reading: Reading
    ) -> Payroll:
        """`subjects` is from the `Batch`, which the ledger has applied."""
        book = self._book
        book.accounts.make_room(book.head.players, book.head.accepted)
        payroll = Payroll(book.accounts, book.log, reading, self._ladder is not None)
        payroll.name_rungs(self._labels)
        steps: list[Any] = [
            (message, entry, arrived, subject)
            for (entry, arrived, message), subject in zip(parsed, subjects, strict=True)
            if subject is not None
        ]
        for kind, group in groupby(steps, lambda step: type(step[0])):
            if kind is Game:
                self._pay_games(payroll, list(group))
            elif kind is OldRating:
                self._take_old_ratings(payroll, list(group))
            else:
                for message, entry, arrived, subject in group:
                    self._act(payroll, message, Origin(entry[0], arrived, None), subject)
        return payroll

    def prepare(self, in_force: Callable[[], PoolSettings], now: float) -> None:
        """Find the accounts that are behind, if that is due. It may take as long as a solve."""
        if len(self._queue[0]) or self.awaits_board(now) or not self._is_due(now):
            return
        log = self._book.log
        if not self._behind()[1].any():
            nothing = np.full(log.players, math.nan)
            self.start_from(nothing, nothing, now)
        elif self._has_worker and log.counting_seats > _LARGE and self._board_until is None:
            in_force()
            self._board_until = now + _PATIENCE * log.counting_seats
        else:
            self.start_from(*_solve(model_of(log, thorough(in_force()))), now)

    def start_from(self, ratings: Floats, deviations: Floats, now: float) -> None:
        """By player. If a rating that is needed is NaN, `prepare` solves the pool after all."""
        behind, starts = self._behind()
        if np.isnan(ratings[starts]).any() and self.awaits_board(now):
            self._board_until = now
            return
        if starts.any():
            self._rest_until = now + self._book.log.counting / _GAMES_A_SECOND
        ratings = np.where(starts, ratings, math.nan)
        self._queue = np.flatnonzero(behind), ratings[behind], deviations[behind]
        self._unchecked, self._rewrite, self._board_until = False, False, None

    def catch_up(self, payroll: Payroll) -> None:
        """Bring some of the accounts that `prepare` found up to date."""
        players, ratings, deviations = self._queue
        if len(players):
            payroll.bring_up_to_date(players[:_AT_ONCE], ratings[:_AT_ONCE], deviations[:_AT_ONCE])
            self._queue = players[_AT_ONCE:], ratings[_AT_ONCE:], deviations[_AT_ONCE:]

    def _is_due(self, now: float) -> bool:
        if self._unchecked and now >= max(self._history_until, self._rest_until):
            self._unchecked = bool(self._behind()[0].any())
            return self._unchecked
        return False

    def _behind(self) -> tuple[Flags, Flags]:
        """By player: whose account is behind the ledger, and whose needs starting points."""
        log, ladder = self._book.log, self._ladder
        self._book.accounts.make_room(log.players, log.accepted)
        accounts, standings = self._book.accounts.table[: log.players], log.standings[: log.players]
        flags = accounts["flags"]
        behind = (flags & SHOWN > 0) != is_shown(accounts, ladder.placement if ladder else None)
        behind |= ((flags & BANNED > 0) != standings["banned"]) | (self._rewrite & (flags > 0))
        has_history = (standings["played"] > accounts["played"]) & (
            standings["record"].sum(axis=1) > np.where(accounts["played"], accounts["games"], 0)
        )
        has_history = (has_history | (flags & OPEN == 0)) & is_rated(standings) & bool(ladder)
        return behind | has_history, has_history & (flags & PAID == 0)

    def _pay_games(self, payroll: Payroll, steps: list[Any]) -> None:
        live = [s for s in steps if s[1][1].get(HISTORY_FIELD) not in (HISTORY, HISTORY_END)]
        if self._ladder:
            self._unchecked |= len(live) < len(steps)
            if live:
                origins = [Origin(entry[0], arrived, game.id) for game, entry, arrived, _ in live]
                paid = payroll.pay(np.array([step[3] for step in live]), origins)
                if self._read is not None:
                    self._read = with_room(self._read, self._book.head.players)
                    self._read[paid] = True

    def _take_old_ratings(self, payroll: Payroll, steps: list[Any]) -> None:
        if self._ladder:
            players = np.array([step[3] for step in steps])
            start_points = np.array([step[0].start_points for step in steps], np.float64)
            payroll.open_from_old_ratings(players, start_points)
            self._unchecked |= bool(self._book.accounts.table["games"][players].any())

    def _act(self, payroll: Payroll, message: Any, origin: Origin, subject: int) -> None:
        if isinstance(message, Void):
            payroll.void(subject, Origin(origin.entry, origin.time, message.game))
        elif message.type == "merge":
            payroll.merge(subject, self._book.roster.owner(message.into), origin)
        else:
            payroll.set_banned(subject, message.type == "ban", origin)
        # History that counts again may be all that some players have.
        self._unchecked |= message.type in ("unban", "merge")


def is_a_backlog(parsed: Sequence[Parsed]) -> bool:
    """Whether a batch is of so many live games that no quoted stakes can have held."""
    return len(parsed) >= _LEAP_AT_LEAST and HISTORY_FIELD not in parsed[-1][0][1]


def _solve(model: Model) -> tuple[Floats, Floats]:
    """Ratings and deviations, by player."""
    settle = model.begin_settle()
    try:
        settle.run(_TOLERANCE)
        return settle.ratings, settle.deviations
    finally:
        settle.release()
