"""Every game in the ledger, which of them count, and each player's standing."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ratingd.ledger.chunks import Chunk
from ratingd.ledger.matches import COLUMNS, Matches
from ratingd.ledger.standings import NO_DAY, STANDING
from ratingd.numerics.arrays import Bytes, Flags, Ints, Structs, distinct, kernel, with_room
from ratingd.numerics.prefetch import AHEAD, prefetch

_SEATS_AT_ONCE = 800_000
_NARROW = {"score": np.float16, "weight": np.float16, "day": np.int16, "share": np.float16}


class Change(NamedTuple):
    games: Matches  # that began to count, or with a negative weight, that ceased to
    touched: Ints  # players whose standing changed, some more than once


class MatchLog:
    """A game counts unless it is void or one of its players is banned.

    Applying chunks one by one or joined gives the same state.
    """

    def __init__(self) -> None:
        self.players = 0
        self.accepted = 0
        self.counting = 0
        self.newest: int | None = None  # the day of the newest game that counts
        self.standings = np.zeros(0, STANDING)
        self.voided = np.zeros(0, np.bool_)
        self.counts = np.zeros(0, np.bool_)
        # With spare room, and each column as narrow as its values allow: see `_written`.
        columns = {
            name: np.broadcast_to(np.array(usual, _NARROW.get(name, dtype)), 2**31)
            for name, (dtype, _, usual) in COLUMNS.items()
        }
        columns["player"] = np.zeros(0, np.int32)  # kernels read it
        self._games = Matches(np.zeros(1, np.int32), **columns)
        self._latest = np.zeros(0, np.int32)  # by player: 1 + their last game
        self._earlier = np.zeros(0, np.int32)  # by seat: 1 + that player's game before
        self._games_by_day: Counter[int] = Counter()

    def games(self, which: Ints) -> Matches:
        return self._games.take(which)

    def games_of(self, player: int, limit: int = 2**31) -> Ints:
        """The numbers of a player's games, latest first, whether or not they count."""
        count = min(limit, int(self.standings["played"][player]))
        games = self._games
        return _walk(games.first, games.player, self._earlier, self._latest, player, count)

    def counting_games(self) -> Iterator[Matches]:
        """Every game that counts, a piece at a time."""
        first = self._games.first[: self.accepted + 1]
        begins = np.searchsorted(first, np.arange(0, first[-1], _SEATS_AT_ONCE, dtype=first.dtype))
        for begin, end in pairwise([*begins.tolist(), self.accepted]):
            yield self.games(begin + np.flatnonzero(self.counts[begin:end]))

    def apply(self, chunk: Chunk) -> Change:
        self.players = chunk.players
        self.standings = with_room(self.standings, chunk.players)
        self._latest = with_room(self._latest, chunk.players)
        games = new = Matches.unpack(chunk.games)
        doubtful: Ints = np.arange(self.accepted, self.accepted + new.size)
        self._append(new)
        touched = [new.player, np.array([action.player for action in chunk.actions], np.int32)]
        if chunk.voids or chunk.actions:
            doubtful = distinct(np.concatenate([doubtful, *self._act(chunk)]))
            games = self.games(doubtful)
        banned = np.logical_or.reduceat(self.standings["banned"][games.player], games.first[:-1])
        counts = ~(banned | self.voided[doubtful])
        changed = counts != self.counts[doubtful]
        self.counts[doubtful] = counts
        if not changed.all():
            games, counts = games.take(np.flatnonzero(changed)), counts[changed]
        self._recount(games, counts)
        games.weight[~counts] *= -1
        return Change(games, np.concatenate([*touched, games.player]))

    def _append(self, new: Matches) -> None:
        count, seats = self.accepted, int(self._games.first[self.accepted])
        starts = count + 1, *(seats if column.by_seat else count for column in COLUMNS.values())
        additions: list[Any] = [seats + new.first[1:], *new[1:]]
        self._games = games = Matches._make(map(_written, self._games, starts, additions))
        self.accepted += new.size
        self.voided = with_room(self.voided, self.accepted)
        self.counts = with_room(self.counts, self.accepted)
        self._earlier = with_room(self._earlier, seats + len(new.player))
        first = games.first[: self.accepted + 1]
        _link(first, games.player, self._earlier, self._latest, self.standings, count)

    def _act(self, chunk: Chunk) -> Iterator[Ints]:
        """Apply voids and actions, and yield the games that they bear on."""
        self.voided[chunk.voids] = True
        yield np.array(chunk.voids, np.int64)
        for action in chunk.actions:
            standing = self.standings[action.player]
            if action.type == "old_rating":
                standing["old_rating"], standing["old_weight"] = action.rating, action.weight
            elif standing["banned"] != (action.type == "ban"):
                standing["banned"] = action.type == "ban"
                yield self.games_of(action.player)

    def _recount(self, games: Matches, counts: Flags) -> None:
        """Bring the totals up to date with games that began or ceased to count."""
        self.counting += 2 * int(counts.sum()) - len(counts)
        days, totals = np.unique(games.day[counts], return_counts=True)
        self._games_by_day.update(dict(zip(days.tolist(), totals.tolist(), strict=True)))
        last_day = self.standings["last_day"]
        doubtful = _tally(games, games.outcomes(), counts, self.standings)
        if counts.any():
            self.newest = int(
                games.day[counts].max(initial=NO_DAY if self.newest is None else self.newest)
            )
        if not counts.all():
            for day, count in Counter(games.day[~counts].tolist()).items():
                self._games_by_day[day] -= count
                if not self._games_by_day[day]:
                    del self._games_by_day[day]
            if self.newest not in self._games_by_day:
                self.newest = max(self._games_by_day, default=None)
            for player in distinct(games.player[doubtful]):
                own = self.games_of(int(player))
                last_day[player] = max(
                    self._games.day[own[self.counts[own]]].tolist(), default=NO_DAY
                )


def _written(column: Any, start: int, values: Any) -> Any:
    """`column` with `values` from `start` on: spelt out, widened or lengthened as they need.

    A column that is not writeable repeats one value, and takes no memory.
    """
    if not column.flags.writeable:
        if (values == column[0]).all():
            return column
        column = column[:start].copy()
    with np.errstate(over="ignore"):
        if (values.astype(column.dtype) != values).any():
            column = column[:start].astype(values.dtype)
    column = with_room(column, start + len(values))
    column[start : start + len(values)] = values
    return column


@kernel
def _tally(games: Matches, outcomes: Bytes, counts: Flags, standings: Structs) -> Flags:
    """Add or take away each seat's outcome. Marks the seats that may have been a player's last."""
    doubtful = np.zeros(len(outcomes), np.bool_)
    for game in range(len(counts)):
        day = games.day[game]
        for seat in range(games.first[game], games.first[game + 1]):
            prefetch(standings, games.player[min(seat + AHEAD, len(outcomes) - 1)])
            standing = standings[games.player[seat]]
            record = standing["record"]
            if counts[game]:
                if day > standing["last_day"] or not record[0] + record[1] + record[2]:
                    standing["last_day"] = day
                record[outcomes[seat]] += 1
            else:
                doubtful[seat] = day >= standing["last_day"]
                record[outcomes[seat]] -= 1
    return doubtful


@kernel
def _link(
    first: Ints, player: Ints, earlier: Ints, latest: Ints, standings: Structs, begin: int
) -> None:
    """Put the games from `begin` on at the head of their players' lists, and count them."""
    for game in range(begin, len(first) - 1):
        for seat in range(first[game], first[game + 1]):
            coming = player[min(seat + AHEAD, first[-1] - 1)]
            prefetch(latest, coming)
            prefetch(standings, coming)
            standings[player[seat]]["played"] += 1
            earlier[seat] = latest[player[seat]]
            latest[player[seat]] = game + 1


@kernel
def _walk(first: Ints, player: Ints, earlier: Ints, latest: Ints, who: int, count: int) -> Ints:
    games = np.empty(count, np.int64)
    game = latest[who] - 1
    for at in range(count):
        games[at] = game
        seat = first[game]
        while player[seat] != who:
            seat += 1
        game = earlier[seat] - 1
    return games
