"""The matches that count, as a sparse matrix: a row for each match and an entry for each seat.

Rows are only ever appended, and each player's seats are chained together. A void clears a flag.
So a batch costs time in proportion to itself, and a snapshot needs to copy only those flags.
Kernels in other files inline some of these: see contests.py.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratingd.errors import RatingdError
from ratingd.ledger.matches import COLUMNS, Matches
from ratingd.model.curves import spans
from ratingd.numerics.arrays import Flags, Floats, Ints, distinct, lean_kernel, opaque, with_room
from ratingd.numerics.prefetch import AHEAD, prefetch

HAS_HANDICAP, HAS_SHARES, HAS_SCORES, HAS_WEIGHT, HAS_FRACTION = 1, 2, 4, 8, 16
"""A match's details. A fraction is a result other than a win, a draw or a loss."""

_DETAILS = {
    "score": HAS_FRACTION,
    "weight": HAS_WEIGHT,
    "handicap": HAS_HANDICAP,
    "share": HAS_SHARES,
    "side_score": HAS_SCORES,
}

_MATCH = np.dtype(
    [
        ("first", "i4"),  # its first seat
        ("day", "i4"),
        ("seats", "i2"),
        ("sides", "i2"),
        ("split", "u1"),  # the seats of the first side
        ("halves", "u1"),  # the first side's result, doubled
        ("advantage", "i1"),
        ("details", "u1"),  # HAS_HANDICAP and the like
    ],
    align=True,
)
_SEAT = np.dtype(
    [
        ("player", "i4"),
        ("match", "i4"),
        ("earlier", "i4"),  # the seat that this player was given before; -1 for none
        ("team", "u1"),
        ("rank", "u1"),
    ]
)


class Rows(NamedTuple):
    """The matrix as kernels read it. Only `live` has no spare room at its end."""

    live: Flags  # by match; False once it is taken back
    match: NDArray[np.void]
    seat: NDArray[np.void]
    # These five hold a value only where a match's `details` say so, and may stop short.
    score: Floats
    weight: Floats
    handicap: Floats
    share: Floats
    side_score: Floats
    newest_seat: Ints  # by player, plus one so that 0 stands for none


class MatchRows:
    def __init__(self) -> None:
        self.players = self.matches = self.seats = 0
        self.live_seats = 0
        self.live_pairs = 0  # of sides, in matches of more than two
        self.seat_count = np.zeros(0, np.int32)  # by player, with those that were taken back
        self.most_seats = 0  # of any one player
        self.first_day, self.last_day = 2**31, -(2**31)
        floats = np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0), np.zeros(0)
        tables = np.zeros(0, _MATCH), np.zeros(0, _SEAT)
        self._rows = Rows(np.zeros(0, np.bool_), *tables, *floats, np.zeros(0, np.int32))

    @classmethod
    def of(cls, matches: Matches, players: int) -> "MatchRows":
        made = cls()
        made.grow(players)
        made.add(matches)
        return made

    @property
    def rows(self) -> Rows:
        return self._rows._replace(live=self._rows.live[: self.matches])

    @property
    def nbytes(self) -> int:
        details = sum(
            getattr(self._rows, name)[
                : self.seats if COLUMNS[name].by_seat else self.matches
            ].nbytes
            for name in _DETAILS
        )
        return table_bytes(self.matches, self.seats, self.players) + int(details)

    def snapshot(self) -> Rows:
        """Rows that later changes leave alone, but for the players' chains."""
        return self._rows._replace(live=self.rows.live.copy())

    def grow(self, players: int) -> None:
        self.players = max(self.players, players)
        self.seat_count = with_room(self.seat_count, players)
        self._rows = self._rows._replace(newest_seat=with_room(self._rows.newest_seat, players))

    def reserve(self, matches: int, seats: int) -> None:
        """Make room for so many in all."""
        rows = self._rows
        self._rows = rows._replace(
            live=with_room(rows.live, matches),
            match=with_room(opaque(rows.match), matches).view(_MATCH),
            seat=with_room(opaque(rows.seat), seats).view(_SEAT),
        )

    def add(self, new: Matches) -> None:
        if not new.size:
            return
        matches, seats = self.matches + new.size, self.seats + len(new.player)
        self.reserve(matches, seats)
        rows, halves = self._rows, 2 * new.score
        self._rows = rows = rows._replace(
            score=with_room(rows.score, matches * bool((halves != np.floor(halves)).any())),
            weight=with_room(rows.weight, matches * bool((new.weight != 1).any())),
            handicap=with_room(rows.handicap, matches * bool(new.handicap.any())),
            share=with_room(rows.share, seats * bool((new.share != 1).any())),
            side_score=with_room(rows.side_score, seats * bool(np.isfinite(new.side_score).any())),
        )
        most = _append(rows, new, self.matches, self.seats, self.seat_count)
        self._count(rows.match[self.matches : matches], 1)
        self.matches, self.seats = matches, seats
        self.most_seats = max(self.most_seats, most)
        self.first_day = min(self.first_day, int(new.day.min()))
        self.last_day = max(self.last_day, int(new.day.max()))

    def remove(self, gone: Matches) -> None:
        """Take back one match that is equal to each of these."""
        if not gone.size:
            return
        # Each is looked for among the matches of its least active player.
        by_activity = self.seat_count[gone.player].astype(np.int64) << 32 | gone.player
        searched = distinct(np.minimum.reduceat(by_activity, gone.first[:-1]) & 0xFFFFFFFF)
        candidates = self.matches_of(searched)
        held, wanted = _fingerprints(to_matches(self.rows, candidates)), _fingerprints(gone)
        order, wanted = np.argsort(held), np.sort(wanted)
        repeat = np.arange(gone.size) - np.searchsorted(wanted, wanted)
        at = np.searchsorted(held[order], wanted) + repeat
        if at.max() >= len(held) or (held[order[at]] != wanted).any():
            raise RatingdError("a match that was taken back is not in the matrix")
        found = candidates[order[at]]
        self._rows.live[found] = False
        self._count(self._rows.match[found], -1)

    def matches_of(self, players: Ints) -> Ints:
        """The numbers of the live matches that any of `players` is in, in order."""
        found = np.empty(int(self.seat_count[players].sum()), np.int64)
        _list_matches(self.rows, players.astype(np.int64), found)
        return distinct(found[self._rows.live[found]])

    def _count(self, matches: NDArray[np.void], sign: int) -> None:
        sides = matches["sides"][matches["sides"] > 2].astype(np.int64)
        self.live_seats += sign * int(matches["seats"].sum())
        self.live_pairs += sign * int((sides * (sides - 1) // 2).sum())


def table_bytes(matches: int, seats: int, players: int) -> int:
    """The memory of a matrix whose matches have no details."""
    return matches * (_MATCH.itemsize + 1) + seats * _SEAT.itemsize + 8 * players


def to_matches(rows: Rows, which: Ints) -> Matches:
    """The matches numbered `which`, as they were added."""
    match = rows.match[which]
    seats = spans(match["first"], match["seats"])
    seat = rows.seat[seats]
    found = Matches.from_columns(
        match["seats"].astype(np.int64),
        score=match["halves"] / 2,
        **{name: match[name] for name in ("day", "advantage")},
        **{name: seat[name] for name in ("player", "team", "rank")},
    )
    for name, flag in _DETAILS.items():
        has, source = match["details"] & flag != 0, which
        if COLUMNS[name].by_seat:
            has, source = np.repeat(has, match["seats"]), seats
        getattr(found, name)[has] = getattr(rows, name)[source[has]]
    return found


def _fingerprints(matches: Matches) -> NDArray[np.uint64]:
    """A 64-bit hash of each match's content."""

    def mixed(state: NDArray[np.uint64], values: NDArray[np.generic]) -> NDArray[np.uint64]:
        state = state ^ (values.astype(np.float64) + 0.0).view(np.uint64)  # no negative zero
        for _ in range(2):
            state = (state ^ state >> np.uint64(32)) * np.uint64(0x9E3779B97F4A7C15)
        return state

    by_seat, found = np.ones(len(matches.player), np.uint64), np.ones(matches.size, np.uint64)
    for name, column in COLUMNS.items():
        if column.by_seat:
            by_seat = mixed(by_seat, getattr(matches, name))
        else:
            found = mixed(found, getattr(matches, name))
    return found + np.add.reduceat(by_seat, matches.first[:-1]) if matches.size else found


@lean_kernel
def _append(rows: Rows, new: Matches, matches: int, seats: int, seat_count: Ints) -> int:
    """Returns the most seats that any of these players now has."""
    most = 0
    for at in range(len(new.score)):
        begin, end = new.first[at], new.first[at + 1]
        details, split = HAS_HANDICAP if new.handicap[at] else 0, 0
        for source in range(begin, end):
            coming = new.player[min(source + 2 * AHEAD, len(new.player) - 1)]
            prefetch(rows.newest_seat, coming)
            prefetch(seat_count, coming)
            seat, player = rows.seat[seats + source], new.player[source]
            seat["player"], seat["match"] = player, matches + at
            seat["team"], seat["rank"] = new.team[source], new.rank[source]
            seat["earlier"] = rows.newest_seat[player] - 1
            rows.newest_seat[player] = seats + source + 1
            seat_count[player] += 1
            most = max(most, seat_count[player])
            split += new.team[source] == 0
            details |= HAS_SHARES if new.share[source] != 1 else 0
            details |= HAS_SCORES if new.side_score[source] < np.inf else 0
        for source in range(begin, end):
            if details & HAS_SHARES:
                rows.share[seats + source] = new.share[source]
            if details & HAS_SCORES:
                rows.side_score[seats + source] = new.side_score[source]
        if details & HAS_HANDICAP:
            rows.handicap[matches + at] = new.handicap[at]
        if new.weight[at] != 1:
            rows.weight[matches + at], details = new.weight[at], details | HAS_WEIGHT
        match = rows.match[matches + at]
        match["halves"], match["day"] = int(2 * new.score[at]), new.day[at]
        if match["halves"] != 2 * new.score[at]:
            rows.score[matches + at], details = new.score[at], details | HAS_FRACTION
        match["first"], match["seats"], match["split"] = seats + begin, end - begin, split
        match["sides"], match["advantage"] = new.team[end - 1] + 1, new.advantage[at]
        match["details"] = details
        rows.live[matches + at] = True
    return most


@lean_kernel
def score_of(rows: Rows, number: int) -> float:
    """The first side's result, if there are two sides."""
    match = rows.match[number]
    return float(rows.score[number] if match["details"] & HAS_FRACTION else match["halves"] / 2)


@lean_kernel
def weight_of(rows: Rows, number: int) -> float:
    return float(rows.weight[number] if rows.match[number]["details"] & HAS_WEIGHT else 1.0)


@lean_kernel
def _list_matches(rows: Rows, players: Ints, found: Ints) -> None:
    count = 0
    for player in players:
        seat = rows.newest_seat[player] - 1
        while seat >= 0:
            found[count] = rows.seat[seat]["match"]
            count += 1
            seat = rows.seat[seat]["earlier"]
