"""The dynamic model behind the interface that every model has."""

from collections.abc import Generator
from functools import cache

import msgspec
import numpy as np

from ratingd.ledger.matches import Matches, Packed
from ratingd.model.curves import Curves
from ratingd.model.dynamic.local import LiveEstimate
from ratingd.model.dynamic.parameters import Parameters
from ratingd.model.dynamic.rows import MatchRows
from ratingd.model.dynamic.settle import DynamicSettle
from ratingd.model.forecast import Forecaster, Skills
from ratingd.model.interface import MatchSource, Relaxed
from ratingd.model.settings import DynamicSettings
from ratingd.numerics.arrays import Floats, Ints, distinct

SMALL = 6000
"""Up to so many entries, solving the whole pool is as quick as a local update."""

_SMALL_TOLERANCE = 0.25  # points of the default scale
_MOST_TOUCHED = 0.4  # of all seats; to visit more costs as much as a settle


class DynamicModel:
    """See `Model`. Until it is first solved, it holds the matches and no estimate."""

    has_curves, leeway = True, 0.2

    def __init__(self, settings: DynamicSettings) -> None:
        self._settings, self._parameters = settings, Parameters.of(settings)
        self._forecaster = Forecaster(settings)
        self._matrix = MatchRows()
        self._estimate = LiveEstimate(self._matrix, self._parameters)
        self._newest: int | None = None

    @classmethod
    @cache
    def warm_up(cls) -> None:
        model, both = cls(DynamicSettings()), np.arange(2)
        duel = Matches.from_columns(np.array([2]), player=both, team=both)
        model.apply(duel, 2, 0)
        settle = model.begin_settle()
        settle.run(0.1)
        settle.warm_up()
        settle.curves(both)
        settle.adopt()
        list(model._estimate.update(both))
        model.start_from_curves(both, model.curves(both))
        model.apply(duel._replace(weight=-duel.weight), 2, 0)

    @property
    def entries(self) -> int:
        return self._matrix.live_seats + self._matrix.live_pairs

    @property
    def nbytes(self) -> int:
        return self._matrix.nbytes + self._estimate.nbytes

    @property
    def advantage(self) -> float:
        return self._forecaster.advantage

    def load(self, source: MatchSource, players: int, newest: int | None) -> None:
        self.restore(b"", players, newest)
        for matches in source():
            self._matrix.add(matches)

    def apply(self, change: Matches, players: int, newest: int | None) -> None:
        self._matrix.grow(players)
        self._newest = newest
        gone = change.weight < 0
        if gone.any():
            self._matrix.add(change.take(np.flatnonzero(~gone)))
            change = change.take(np.flatnonzero(gone))
            self._matrix.remove(change._replace(weight=-change.weight))
        else:
            self._matrix.add(change)

    def set_old_ratings(self, players: Ints, rating: Floats, weight: Floats) -> None:
        self._matrix.grow(int(players.max(initial=-1)) + 1)
        self._estimate.set_old_ratings(players, self._to_skill(rating), weight)

    def start_from(self, players: Ints, ratings: Floats, advantage: float | None) -> None:
        known = players < self._matrix.players
        self._estimate.start_level(players[known], self._to_skill(ratings[known]))

    def start_from_curves(self, players: Ints, curves: Curves) -> None:
        skill = self._to_skill(curves.skill)
        known = np.flatnonzero(players < self._matrix.players)
        lengths, days, skill, _ = curves._replace(skill=skill).take(known)
        self._caught_up().start_from(players[known], lengths, days, skill)

    def update(self, touched: Ints) -> Generator[None, None, Relaxed | None]:
        estimate, matrix = self._caught_up(), self._matrix
        if self.entries + matrix.players <= SMALL:
            return self._solve_at_once(touched)
        touched = distinct(touched)
        if (
            not estimate.settled_at
            or matrix.seat_count[touched].sum() > _MOST_TOUCHED * matrix.seats
        ):
            return None
        return (yield from estimate.update(touched))

    def begin_settle(self) -> DynamicSettle:
        return DynamicSettle(self._settings, self._newest, self._caught_up())

    def ratings(self, players: Ints) -> Floats:
        return self.skills(players).rating

    def deviations(self, players: Ints) -> Floats:
        return self._forecaster.widened(self.skills(players), self._newest)

    def skills(self, players: Ints) -> Skills:
        return self._caught_up().last.take(players).in_points(self._settings.scale)

    def curves(self, players: Ints) -> Curves:
        return self._caught_up().curves(players, self._settings.scale)

    def weights(self) -> Floats:
        """The number of even games that would make a rating as sure as it is today."""
        everyone = np.arange(self._matrix.players)
        games = 4 * (self._parameters.per_log / self.deviations(everyone)) ** 2
        estimate = self._estimate
        known = estimate.last.games[everyone] + estimate.old.weight[everyone] > 0
        return np.where(known, games, 0)

    def restore(self, header: bytes, players: int, newest: int | None) -> None:
        self._matrix.grow(players)
        self._newest = newest
        if header:
            matches, seats = msgspec.msgpack.decode(header, type=tuple[int, int])
            self._matrix.reserve(2 * matches, 2 * seats)  # spare room is free, and moving is not

    def restore_part(self, part: bytes) -> None:
        self._matrix.add(Matches.unpack(msgspec.msgpack.decode(part, type=Packed)))

    def _solve_at_once(self, touched: Ints) -> Relaxed | None:
        before = self._estimate.last.skill[: self._matrix.players].copy()
        settle = self.begin_settle()
        convergence = settle.run(_SMALL_TOLERANCE * min(self._settings.scale.points / 400, 1))
        settle.adopt()
        settle.release()
        moved = np.flatnonzero(self._estimate.last.skill[: len(before)] != before)
        players = distinct(np.concatenate([moved, touched]))
        return Relaxed(players, len(players)) if convergence.converged else None

    def _caught_up(self) -> LiveEstimate:
        self._estimate.catch_up()
        return self._estimate

    def _to_skill(self, ratings: Floats) -> Floats:
        """What is not a number stands at the base."""
        scale = self._settings.scale
        skill: Floats = (np.asarray(ratings, np.float64) - scale.base) / scale.per_log
        return np.nan_to_num(skill, posinf=0, neginf=0)
