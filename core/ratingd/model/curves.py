"""Skill curves: each player's skill on the days that they played."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

if TYPE_CHECKING:
    from ratingd.numerics.arrays import Floats, Ints


class Curves(NamedTuple):
    """Several players' curves, end to end. A model with one skill per player has empty ones."""

    lengths: Ints  # by player
    days: Ints  # whole UTC days since 1970, ascending within a player
    skill: Floats  # in rating points, as is the deviation
    deviation: Floats

    @classmethod
    def empty(cls, players: int) -> Self:
        return cls(np.zeros(players, np.int64), np.zeros(0, np.int32), np.zeros(0), np.zeros(0))

    @classmethod
    def join(cls, parts: Sequence[Curves]) -> Self:
        return cls._make(map(np.concatenate, zip(cls.empty(0), *parts, strict=True)))

    def take(self, which: Ints) -> Curves:
        """The curves at the positions `which`, in that order."""
        lengths = self.lengths[which]
        points = spans((np.cumsum(self.lengths) - self.lengths)[which], lengths)
        return Curves(lengths, self.days[points], self.skill[points], self.deviation[points])


CurveSource = Callable[["Ints"], Curves]
"""Looks up the curves of some players, in the order asked. An unknown player's is empty."""


def no_curves(players: Ints) -> Curves:
    return Curves.empty(len(players))


def spans(starts: Ints, lengths: Ints) -> Ints:
    """The ranges that begin at `starts`, end to end."""
    lengths = lengths.astype(np.int64)
    found: Ints = np.repeat(starts - np.cumsum(lengths) + lengths, lengths)
    return found + np.arange(len(found))
