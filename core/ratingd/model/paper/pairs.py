"""The weighted pairs that matches add to the score matrix."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np

from ratingd.ledger.matches import Matches
from ratingd.numerics.arrays import Bytes, Floats, Ints, lean_kernel

_PAIRS_AT_ONCE = 400_000


class Pairs(NamedTuple):
    """Player `a` took `score` from `b`. A negative weight takes an earlier pair back."""

    a: Ints  # int32
    b: Ints  # int32
    score: Floats
    weight: Floats
    day: Ints  # int32, whole UTC days since 1970
    advantage: Ints  # int8: 1 for a, -1 for b

    @classmethod
    def of(
        cls,
        a: Ints,
        b: Ints,
        score: Floats,
        weight: Floats | None = None,
        day: Ints | None = None,
        advantage: Ints | None = None,
    ) -> Self:
        """Pairs with the exact types that the kernels are compiled for."""
        return cls(
            np.array(a, np.int32),
            np.array(b, np.int32),
            np.array(score, np.float64),
            np.ones(len(a)) if weight is None else np.array(weight, np.float64),
            np.zeros(len(a), np.int32) if day is None else np.array(day, np.int32),
            np.zeros(len(a), np.int8) if advantage is None else np.array(advantage, np.int8),
        )


def to_pairs(games: Matches) -> Pairs:
    """One pair for every two players on different teams of a game."""
    count = _count_pairs(games.first, games.team)
    types = np.int32, np.int32, np.float64, np.float64, np.int32, np.int8
    pairs = Pairs._make(np.empty(count, dtype) for dtype in types)
    _fill_pairs(games, pairs)
    return pairs


def pairs_in_pieces(games: Matches) -> Iterator[Pairs]:
    """A few at a time, since a large match has thousands."""
    piece = np.cumsum(games.seat_pairs()) // (_PAIRS_AT_ONCE + 1)
    if games.size and piece[-1]:
        for some in np.split(np.arange(games.size), np.flatnonzero(np.diff(piece)) + 1):
            yield to_pairs(games.take(some))
    else:
        yield to_pairs(games)


@lean_kernel
def pair_weight(size_a: int, size_b: int, teams: int) -> float:
    """The share of a match's weight that one pair of opponents carries.

    A match of two equal teams counts as one game for each player. A place among many teams says
    more than one result, but never as much as three games: see docs/reference/paper.md.
    """
    return 2.0 / (size_a + size_b) * (3.0 / (teams + 1))


@lean_kernel
def _team_end(team: Bytes, seat: int, end: int) -> int:
    last = seat + 1
    while last < end and team[last] == team[seat]:
        last += 1
    return last


@lean_kernel
def _count_pairs(first: Ints, team: Bytes) -> int:
    count = 0
    for game in range(len(first) - 1):
        seat, end = first[game], first[game + 1]
        while seat < end:
            last = _team_end(team, seat, end)
            count += (last - seat) * (end - last)
            seat = last
    return count


@lean_kernel
def _fill_pairs(games: Matches, pairs: Pairs) -> None:
    at = 0
    for game in range(len(games.score)):
        a, end = games.first[game], games.first[game + 1]
        teams = int(games.team[end - 1]) + 1
        while a < end:
            b = a_end = _team_end(games.team, a, end)
            while b < end:
                b_end = _team_end(games.team, b, end)
                score = games.score[game]
                if teams > 2:
                    score = 0.5 + 0.5 * np.sign(float(games.rank[b]) - float(games.rank[a]))
                weight = games.weight[game] * pair_weight(a_end - a, b_end - b, teams)
                for i in range(a, a_end):
                    for j in range(b, b_end):
                        pairs.a[at], pairs.b[at] = games.player[i], games.player[j]
                        pairs.score[at], pairs.weight[at] = score, weight
                        pairs.day[at], pairs.advantage[at] = games.day[game], games.advantage[game]
                        at += 1
                b = b_end
            a = a_end
