"""Whole matches in named columns.

A new column is a field of `Matches`, a row of `COLUMNS`, and its values in `Matches.of`.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import chain, count, repeat
from operator import attrgetter
from typing import Any, NamedTuple, Self

import numpy as np

from ratingd.messages import DAY, Details, Game
from ratingd.numerics.arrays import Bytes, Floats, Ints, lean_kernel


class Column(NamedTuple):
    dtype: str  # as stored, and as the kernels are compiled for
    by_seat: bool
    usual: float  # a column of nothing but this value is not stored, so it can never change


COLUMNS = {
    "score": Column("<f8", False, 1),
    "weight": Column("<f8", False, 1),
    "day": Column("<i4", False, 0),
    "advantage": Column("i1", False, 0),
    "handicap": Column("<f8", False, 0),
    "player": Column("<i4", True, 0),
    "team": Column("u1", True, 0),
    "rank": Column("u1", True, 0),
    "share": Column("<f8", True, 1),
    "side_score": Column("<f8", True, math.inf),
}

Packed = dict[str, bytes]
"""Matches as they are stored: `seats` has each one's number of players, then come `COLUMNS`."""


class Matches(NamedTuple):
    """Matches of any shape. Match `m` has the seats `first[m]` up to `first[m + 1]`."""

    first: Ints  # int64, one longer than the other columns of matches
    score: Floats  # the first side's result, if there are two sides
    weight: Floats  # negative to take a match back
    day: Ints  # whole UTC days since 1970
    advantage: Ints  # 1 for the first side, -1 for the second
    handicap: Floats  # rating points for the first side
    player: Ints  # by seat, as are the rest
    team: Bytes  # ascending within a match
    rank: Bytes  # used when a match has more than two teams
    share: Floats
    side_score: Floats  # from the field `scores`; infinite where a match has none

    @property
    def size(self) -> int:
        return len(self.score)

    @classmethod
    def from_columns(cls, seats: Ints, **given: Any) -> Self:
        """`seats` is the number of players in each match. Other columns take their usual value."""
        first = np.zeros(len(seats) + 1, np.int64)
        np.cumsum(seats, out=first[1:])
        columns = {
            name: np.array(given[name], dtype)
            if name in given
            else np.full(first[-1] if by_seat else len(seats), usual, dtype)
            for name, (dtype, by_seat, usual) in COLUMNS.items()
        }
        return cls(first, **columns)

    @classmethod
    def of(cls, games: Sequence[Game], numbers: dict[str, int], default_time: float = 0) -> Self:
        """Tabulate `games`. A player not yet in `numbers` is given the next number there."""

        def column(field: str) -> list[Any]:
            return list(map(attrgetter(field), games))

        teams, ranks = list(chain.from_iterable(lineups := column("teams"))), column("ranks")
        seats = np.fromiter(map(len, teams), np.int64, len(teams))
        sides = np.fromiter(map(len, lineups), np.int64, len(games))
        first_team = np.concatenate([[0], np.cumsum(sides)])
        rank = np.zeros(len(teams), np.uint8)
        rank[np.repeat(np.fromiter(map(bool, ranks), np.bool_, len(games)), sides)] = list(
            chain.from_iterable(ranks)
        )
        times = np.array(column("time"), np.float64)
        matches = cls.from_columns(
            np.diff(np.concatenate([[0], np.cumsum(seats)])[first_team]),
            score=column("score"),
            weight=column("weight"),
            day=np.nan_to_num(times, nan=default_time) // DAY,
            advantage=column("advantage"),
            player=_numbered(list(chain.from_iterable(teams)), numbers),
            team=np.repeat(np.arange(len(teams)) - np.repeat(first_team[:-1], sides), seats),
            rank=np.repeat(rank, seats),
        )
        scored, scores = np.zeros(len(games), np.bool_), list[float]()
        for at, details in enumerate(column("details")):
            if details is not None and isinstance(details, Details):
                matches.handicap[at], scored[at] = details.handicap, bool(details.scores)
                scores += details.scores
                if details.shares:
                    own = slice(matches.first[at], matches.first[at + 1])
                    matches.share[own] = [share for side in details.shares for share in side]
        if scores:
            by_side = np.repeat(scored, sides)
            matches.side_score[np.repeat(by_side, seats)] = np.repeat(scores, seats[by_side])
        return matches

    @classmethod
    def unpack(cls, packed: Mapping[str, bytes]) -> Self:
        stored = {n: np.frombuffer(packed[n], c.dtype) for n, c in COLUMNS.items() if n in packed}
        return cls.from_columns(np.frombuffer(packed.get("seats", b""), "<u2"), **stored)

    @staticmethod
    def size_of(packed: Mapping[str, bytes]) -> int:
        return len(packed.get("seats", b"")) // 2

    @classmethod
    def join(cls, parts: Sequence["Matches"]) -> Self:
        """One or more sets of matches, one after another."""
        columns = {name: np.concatenate([getattr(p, name) for p in parts]) for name in COLUMNS}
        return cls.from_columns(np.concatenate([np.diff(p.first) for p in parts]), **columns)

    def pack(self) -> Packed:
        packed = {"seats": np.diff(self.first).astype("<u2").tobytes()}
        for name, (dtype, _, usual) in COLUMNS.items():
            if ((values := getattr(self, name)) != usual).any():
                packed[name] = np.asarray(values, dtype).tobytes()
        return packed

    def take(self, which: Ints) -> "Matches":
        """The matches numbered `which`, in that order."""
        sizes = self.first[which + 1] - self.first[which]
        first = np.zeros(len(which) + 1, np.int64)
        np.cumsum(sizes, out=first[1:])
        seats = np.repeat(self.first[which] - first[:-1], sizes) + np.arange(first[-1])
        columns = {
            name: getattr(self, name)[seats if by_seat else which].astype(dtype, copy=False)
            for name, (dtype, by_seat, _) in COLUMNS.items()
        }
        return Matches(first, **columns)

    def seat_pairs(self) -> Ints:
        """By match, how many pairs of players it has, team-mates included."""
        seats: Ints = np.diff(self.first)
        return seats * (seats - 1) // 2

    def outcomes(self) -> Bytes:
        """By seat: 0 for a win, 1 for a draw, 2 for a loss. Only first place alone is a win."""
        outcomes = np.empty(len(self.player), np.uint8)
        _fill_outcomes(self, outcomes)
        return outcomes


def _numbered(names: list[str], numbers: dict[str, int]) -> Ints:
    """Known players are looked up in one tight loop, in which the cache misses overlap."""
    found = np.fromiter(map(numbers.get, names, repeat(-1)), np.int32, len(names))
    new = np.flatnonzero(found < 0)
    unknown = names if len(new) == len(names) else [names[at] for at in new.tolist()]
    numbers.update(zip(dict.fromkeys(unknown), count(len(numbers))))
    found[new] = np.fromiter(map(numbers.__getitem__, unknown), np.int32, len(new))
    return found


def join_packed(parts: Sequence[Packed]) -> Packed:
    """Several sets of matches as one. Usually they store the same columns, which is quick."""
    parts = [part for part in parts if part.get("seats")] or [{}]
    if any(part.keys() != parts[0].keys() for part in parts):
        return Matches.join(list(map(Matches.unpack, parts))).pack()
    return {name: b"".join(part[name] for part in parts) for name in parts[0]}


@lean_kernel
def _fill_outcomes(games: Matches, outcomes: Bytes) -> None:
    for game in range(len(games.score)):
        begin, end = games.first[game], games.first[game + 1]
        leader, shared = -1, False
        for seat in range(begin, end):
            if games.rank[seat] == 0:
                shared = shared or (leader >= 0 and leader != games.team[seat])
                leader = int(games.team[seat])
        for seat in range(begin, end):
            if games.team[end - 1] > 1:
                outcomes[seat] = 2 if games.rank[seat] else int(shared)
            else:
                score = 1 - games.score[game] if games.team[seat] else games.score[game]
                outcomes[seat] = 0 if score > 0.5 else 1 if score == 0.5 else 2
