"""Every game in the ledger, which of them count, and each player's standing."""

from collections import Counter
from collections.abc import Iterator
from itertools import count, pairwise
from typing import Any, NamedTuple

import numpy as np

from ratingd.ledger.chunks import Chunk, named_in
from ratingd.ledger.matches import COLUMNS, Matches
from ratingd.ledger.standings import NO_DAY, STANDING
from ratingd.numerics.arrays import Bytes, Flags, Ints, Structs, distinct, kernel, with_room
from ratingd.numerics.prefetch import AHEAD, prefetch

_SEATS_AT_ONCE = 600_000
_NARROW = {"score": np.float16, "weight": np.float16, "day": np.int16, "share": np.float16}


class Change(NamedTuple):
    games: Matches  # that began to count, or with a negative weight, that ceased to
    touched: Ints  # players whose standing changed, some more than once


class MatchLog:
    """A game counts unless it is void or one of its players is banned. A merge makes void any game
    in which it leaves a player twice.

    Applying chunks one by one or joined gives the same state.
    """

    def __init__(self) -> None:
        self.players = 0
        self.accepted = 0
        self.counting = 0
        self.counting_seats = 0
        self.counting_pairs = 0  # of sides, in games of more than two
        self.has_teams = False
        self.newest: int | None = None  # the day of the newest game that counts
        self.standings = np.zeros(0, STANDING)
        self.voided = np.zeros(0, np.bool_)
        self.counts = np.zeros(0, np.bool_)
        # With spare room, and each column as narrow as its values allow: see `_written`.
        columns = {
            name: np.broadcast_to(np.array(usual, _NARROW.get(name, dtype)), 2**31)
            for name, (dtype, _, usual) in COLUMNS.items()
        }
        columns |= {"player": np.zeros(0, np.int32), "team": np.zeros(0, np.uint8)}  # for kernels
        self._games = Matches(np.zeros(1, np.int32), **columns)
        self._latest = np.zeros(0, np.int32)  # by player: 1 + their last game
        self._earlier = np.zeros(0, np.int32)  # by seat: 1 + that player's game before
        self._games_by_day: Counter[int] = Counter()
        self._old_ratings: dict[int, int] = {}  # by player: when theirs came, among all of them
        self._clock = count()
        self._has_bans = False  # now or in the past
        self._is_shared = False  # whether a snapshot may be reading the players of the seats

    @property
    def seats(self) -> int:
        return int(self._games.first[self.accepted])

    @property
    def days(self) -> int:
        """From the oldest game that counts to the newest."""
        return (self.newest or 0) - min(self._games_by_day, default=0)

    def games(self, which: Ints) -> Matches:
        return self._games.take(which)

    def games_of(self, player: int, limit: int = 2**31) -> Ints:
        """The numbers of a player's games, latest first, whether or not they count."""
        most = min(limit, int(self.standings["played"][player]))
        games = self._games
        return _walk(games.first, games.player, self._earlier, self._latest, player, most)

    def seat_lists(self) -> tuple[Ints, Ints, Any, Ints, Ints]:
        """For kernels that walk a player's games as `_walk` does, and read the teams."""
        games = self._games
        return games.first, games.player, games.team, self._earlier, self._latest

    def counting_games(self) -> Iterator[Matches]:
        """Every game that counts, a piece at a time."""
        first = self._games.first[: self.accepted + 1]
        begins = np.searchsorted(first, np.arange(0, first[-1], _SEATS_AT_ONCE, dtype=first.dtype))
        for begin, end in pairwise([*begins.tolist(), self.accepted]):
            yield self._counting_among(begin, end)

    def snapshot(self) -> tuple[Flags, Matches]:
        """Which games count, and all games to `take` from. Later changes leave both alone."""
        self._is_shared = True
        return self.counts[: self.accepted].copy(), self._games

    def latest_games(self, seats: int) -> Matches:
        """Those that count among the games that came last, which have up to so many seats."""
        first = self._games.first[: self.accepted + 1]
        begin = int(np.searchsorted(first, first[-1] - seats))
        return self._counting_among(begin, self.accepted)

    def _counting_among(self, begin: int, end: int) -> Matches:
        if not self.counts[begin:end].all():
            return self.games(begin + np.flatnonzero(self.counts[begin:end]))
        first = self._games.first[begin : end + 1]  # slices are several times quicker
        spans = slice(begin, end), slice(first[0], first[-1])
        columns = {n: getattr(self._games, n)[spans[c.by_seat]] for n, c in COLUMNS.items()}
        return Matches.from_columns(np.diff(first), **columns)

    def apply(self, chunk: Chunk) -> Change:
        self.players = chunk.players
        self.standings = with_room(self.standings, chunk.players)
        self._latest = with_room(self._latest, chunk.players)
        games = new = Matches.unpack(chunk.games)
        doubtful: Ints = np.arange(self.accepted, self.accepted + new.size)
        self._append(new)
        moved: list[Matches] = []
        if chunk.voids or chunk.actions:
            doubtful = distinct(np.concatenate([doubtful, *self._act(chunk, moved)]))
            games = self.games(doubtful)
        counts = ~self.voided[doubtful]
        if self._has_bans:
            banned = self.standings["banned"][games.player]
            counts &= ~np.logical_or.reduceat(banned, games.first[:-1])
        changed = counts != self.counts[doubtful]
        self.counts[doubtful] = counts
        if not changed.all():
            games, counts = games.take(np.flatnonzero(changed)), counts[changed]
        self._recount(games, counts)
        games.weight[~counts] *= -1
        games = Matches.join([*moved, games]) if moved else games
        return Change(games, np.concatenate([new.player, named_in(chunk), games.player]))

    def _append(self, new: Matches) -> None:
        begin, seats = self.accepted, self.seats
        starts = begin + 1, *(seats if column.by_seat else begin for column in COLUMNS.values())
        additions: list[Any] = [seats + new.first[1:], *new[1:]]
        self._games = games = Matches._make(map(_written, self._games, starts, additions))
        self.accepted += new.size
        self.has_teams |= bool(new.team[new.first[1:] - 1].sum() + new.size < len(new.player))
        self.voided = with_room(self.voided, self.accepted)
        self.counts = with_room(self.counts, self.accepted)
        self._earlier = with_room(self._earlier, seats + len(new.player))
        first = games.first[: self.accepted + 1]
        _link(first, games.player, self._earlier, self._latest, self.standings, self.voided, begin)

    def _act(self, chunk: Chunk, moved: list[Matches]) -> Iterator[Ints]:
        """Apply voids and actions, and yield the games that they bear on.

        Games that a merge gives to another player are first taken back, and put in `moved`.
        """
        self.voided[chunk.voids] = True
        yield np.array(chunk.voids, np.int64)
        for action in chunk.actions:
            standing = self.standings[action.player]
            if action.type == "old_rating":
                standing["old_rating"], standing["old_weight"] = action.rating, action.weight
                self._old_ratings[action.player] = next(self._clock)
            elif action.type == "merge":
                moved.append(self._merge(action.player, action.into))
                yield self.games_of(action.into)
            elif standing["banned"] != (action.type == "ban"):
                standing["banned"] = action.type == "ban"
                self._has_bans = True
                yield self.games_of(action.player)

    def _merge(self, source: int, target: int) -> Matches:
        own = self.games_of(source)
        both = distinct(np.concatenate([own, self.games_of(target)]))
        taken = self.games(own[self.counts[own]])
        self.counts[own] = False
        self._recount(taken, np.zeros(taken.size, np.bool_))
        if self._is_shared:
            self._games = self._games._replace(player=self._games.player[: self.seats].copy())
            self._is_shared = False
        first, player, _, earlier, latest = self.seat_lists()
        _relink(first, player, earlier, latest, self.voided, both, source, target)

        gone, kept, sent = self.standings[source], self.standings[target], self._old_ratings
        kept["played"] = len(both)
        kept["banned"] |= gone["banned"]
        if (when := sent.pop(source, -1)) > sent.get(target, -1):
            kept["old_rating"], kept["old_weight"] = gone["old_rating"], gone["old_weight"]
            sent[target] = when
        self.standings[source] = np.zeros((), STANDING)
        return taken._replace(weight=-taken.weight)

    def _recount(self, games: Matches, counts: Flags) -> None:
        """Bring the totals up to date with games that began or ceased to count."""
        signs, sides = np.where(counts, 1, -1), games.team[games.first[1:] - 1].astype(np.int64) + 1
        self.counting += int(signs.sum())
        self.counting_seats += int(signs @ np.diff(games.first))
        self.counting_pairs += int(signs @ (sides * (sides - 1) // 2 * (sides > 2)))
        days, totals = np.unique(games.day[counts], return_counts=True)
        self._games_by_day.update(dict(zip(days.tolist(), totals.tolist(), strict=True)))
        doubtful = _tally(games, games.outcomes(), counts, self.standings)
        if counts.any():
            self.newest = int(
                games.day[counts].max(initial=NO_DAY if self.newest is None else self.newest)
            )
        if not counts.all():
            for day, games_on_it in Counter(games.day[~counts].tolist()).items():
                self._games_by_day[day] -= games_on_it
                if not self._games_by_day[day]:
                    del self._games_by_day[day]
            if self.newest not in self._games_by_day:
                self.newest = max(self._games_by_day, default=None)
            for player in distinct(games.player[doubtful]):
                own = self.games_of(int(player))
                days, standing = self._games.day[own[self.counts[own]]], self.standings[player]
                standing["last_day"] = last = days.max() if len(days) else 0
                standing["last_day_games"] = (days == last).sum()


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
                    standing["last_day"], standing["last_day_games"] = day, 0
                standing["last_day_games"] += day == standing["last_day"]
                record[outcomes[seat]] += 1
            else:
                doubtful[seat] = day >= standing["last_day"]
                record[outcomes[seat]] -= 1
    return doubtful


@kernel
def _link(
    first: Ints,
    player: Ints,
    earlier: Ints,
    latest: Ints,
    standings: Structs,
    voided: Flags,
    begin: int,
) -> None:
    """Put the games from `begin` on at the head of their players' lists, and count them."""
    for game in range(begin, len(first) - 1):
        for seat in range(first[game], first[game + 1]):
            coming = player[min(seat + AHEAD, first[-1] - 1)]
            prefetch(latest, coming)
            prefetch(standings, coming)
            if latest[player[seat]] == game + 1:
                voided[game] = True
                continue
            standings[player[seat]]["played"] += 1
            earlier[seat] = latest[player[seat]]
            latest[player[seat]] = game + 1


@kernel
def _relink(
    first: Ints,
    player: Ints,
    earlier: Ints,
    latest: Ints,
    voided: Flags,
    games: Ints,
    source: int,
    target: int,
) -> None:
    """Give `target` the seats of `source`. `games` are those of both, in order."""
    latest[source] = latest[target] = 0
    for game in games:
        for seat in range(first[game], first[game + 1]):
            if player[seat] in (source, target):
                player[seat] = target
                if latest[target] == game + 1:
                    voided[game] = True
                else:
                    earlier[seat], latest[target] = latest[target], game + 1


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
