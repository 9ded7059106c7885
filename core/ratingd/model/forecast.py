"""Who will win a match, and how close it will be. Clients use this, so it needs only NumPy."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from ratingd.errors import InputError
from ratingd.model.dynamic.parameters import EXPERIENCE_GAMES, Parameters
from ratingd.model.settings import DynamicSettings, PoolSettings, Scale

if TYPE_CHECKING:
    from ratingd.numerics.arrays import Floats, Ints

RatedSide = Sequence[tuple[float, float]]
"""Each member's rating and deviation, in rating points."""

_WIDEST = 600.0  # log odds; sums of their exponentials stay finite


class _ChancesAndQuality(NamedTuple):
    chances: tuple[float, ...]  # of winning, by side; they sum to 1, so a draw counts as half
    quality: float  # 1 for sides known to be equal, towards 0 for a mismatch or unknown players


class Forecast(_ChancesAndQuality):
    """Unpacks as `chances, quality`.

    `draw` is the chance that two sides draw, or None where the model does not forecast draws.
    A side wins outright with its chance less half of that.
    """

    draw: float | None = None


class Skills(NamedTuple):
    """What a forecast needs to know, by player. The paper model reads only the first two."""

    rating: Floats  # on the player's last day; NaN for a newcomer
    deviation: Floats  # on that day too, so not widened for idleness
    games: Floats
    earlier_games: Floats  # those before the last day
    last_day: Floats  # whole UTC days since 1970; NaN for a player with no game

    @classmethod
    def of(
        cls,
        rating: Any,
        deviation: Any,
        games: Any = 0,
        earlier_games: Any = 0,
        last_day: Any = math.nan,
    ) -> Self:
        """From lists or arrays, in which None stands for NaN. One number serves every player."""
        columns = rating, deviation, games, earlier_games, last_day
        return cls._make(np.full(len(rating), np.asarray(c, np.float64)) for c in columns)

    @classmethod
    def newcomers(cls, count: int) -> Self:
        return cls.of(np.full(count, math.nan), math.nan)

    def take(self, which: Ints | slice) -> Skills:
        return Skills._make(column[which] for column in self)


class Forecaster:
    """Forecasts under a pool's settings in force, whichever its model is.

    Attributes:
        advantage: in rating points. Where the settings say `fit`, it is `fitted_advantage`.
        team_size: rating points for each unit of ln(size_a / size_b).
    """

    def __init__(self, settings: PoolSettings, fitted_advantage: float = 0.0) -> None:
        self._scale = settings.scale
        self._dynamic: Parameters | None = None
        if isinstance(settings, DynamicSettings):
            self._dynamic = Parameters.of(settings)
            gamma = self._dynamic.gamma
            self.advantage = self._dynamic.advantage * self._scale.per_log
            self.team_size = self._dynamic.team_size * self._scale.per_log
        else:
            gamma, self.team_size = settings.gamma, 0.0
            self.advantage = fitted_advantage if settings.advantage == "fit" else settings.advantage
        # A newcomer has played only the dummy: `gamma` even games.
        self._newcomer_deviation = self._scale.per_log / math.sqrt(max(gamma / 4, 1e-12))

    def carry(self, skills: Skills, day: float | Floats) -> tuple[Floats, Floats]:
        """Each player's rating and deviation in a match on `day`, or on their last if later."""
        new = np.isnan(skills.rating)
        base, per_log = self._scale.base, self._scale.per_log
        rating = np.where(new, base, skills.rating)
        deviation = np.where(new, self._newcomer_deviation, skills.deviation)
        if self._dynamic is None:
            return rating, deviation
        idle = np.where(new, 0, np.fmax(day - skills.last_day, 0))
        kept, added = self._dynamic.after(idle)
        then, now = (
            per_log * self._dynamic.experience * np.log1p(games / EXPERIENCE_GAMES)
            for games in (skills.earlier_games, skills.games)
        )
        return (
            np.where(idle > 0, base + kept * (rating - base - then) + now, rating),
            np.hypot(kept * deviation, per_log * np.sqrt(added)),
        )

    def widened(self, skills: Skills, day: float | None) -> Floats:
        """The deviations to show on `day`, which idleness never narrows."""
        carried = self.carry(skills, math.nan if day is None else day)[1]
        return np.fmax(skills.deviation, carried)

    def forecast(
        self,
        skills: Skills,
        sides: Sequence[Sequence[int]],
        day: float,
        *,
        advantage: int = 0,
        handicap: float = 0.0,
        shares: Sequence[Sequence[float]] = (),
    ) -> Forecast:
        """Forecast a match on `day`. Each side lists its members' positions in `skills`.

        `advantage` is 1 for the first side or -1 for the second. `handicap` and `shares` are as
        in a message, and the paper model ignores them here too.
        """
        members = np.array([member for side in sides for member in side], np.int64)
        carried = iter(zip(*self.carry(skills.take(members), day), strict=True))
        rated = [[next(carried) for _ in side] for side in sides]
        if self._dynamic is None:
            return forecast(rated, self._scale, advantage * self.advantage)
        shares = shares or [[1.0] * len(side) for side in sides]
        mean, variance = _team_means(rated, self._scale, shares)
        mean += self._dynamic.team_size * np.log([sum(side) for side in shares])
        mean[0] += (advantage * self.advantage + handicap) / self._scale.per_log
        found = _from_strengths(mean, variance)
        if self._dynamic.draws and len(sides) == 2:
            found.draw = float(draw_chance(np.array(found.chances[0]), self._dynamic.draws))
        return found


def draw_chance(expected: Floats, between_equals: float) -> Floats:
    """Draws thin out as a match gets uneven, and must leave room for the favourite's score."""
    room = 2 * np.minimum(expected, 1 - expected)
    chance: Floats = np.minimum(between_equals * 4 * expected * (1 - expected), room)
    return chance


def shrink(variance: Floats) -> Floats:
    """The factor on a gap in log strength that is uncertain by `variance` (Glickman's g)."""
    return 1 / np.sqrt(1 + 3 * variance / math.pi**2)


def forecast(sides: Sequence[RatedSide], scale: Scale, advantage: float = 0.0) -> Forecast:
    """Forecast a match of two or more sides. A side is as strong as its members' mean rating.

    `advantage` is in rating points for the first side; where it is negative, for the second.
    """
    mean, variance = _team_means(sides, scale)
    if not math.isfinite(advantage):
        raise InputError("the advantage must be a finite number")
    mean[int(advantage < 0)] += abs(advantage) / scale.per_log
    return _from_strengths(mean, variance)


def _from_strengths(mean: Floats, variance: Floats) -> Forecast:
    factor = shrink(variance[:, None] + variance)
    odds_against = np.exp(np.clip(factor * (mean - mean[:, None]), -_WIDEST, _WIDEST))
    # Luce's rule, written in pairwise odds so that each gap is shrunk by its own uncertainty.
    chances = 1 / odds_against.sum(axis=1)
    # The mean of 4p(1 - p) over an uncertain gap is four times the slope of the forecast.
    evenness = 4 * factor / (2 + odds_against + odds_against.T)
    quality = evenness[np.triu_indices(len(mean), 1)].mean()
    return Forecast(tuple((chances / chances.sum()).tolist()), float(quality))


def _team_means(
    sides: Sequence[RatedSide], scale: Scale, shares: Sequence[Sequence[float]] = ()
) -> tuple[Floats, Floats]:
    """Each side's mean log strength, and the variance of that mean."""
    if len(sides) < 2:
        raise InputError("a forecast needs at least two sides")
    mean, variance = np.empty(len(sides)), np.empty(len(sides))
    for at, side in enumerate(sides):
        if not len(side):
            raise InputError(f"side {at + 1} has no players")
        rating, deviation = np.array(side, np.float64).T / scale.per_log
        if not np.isfinite(rating).all() or not (deviation >= 0).all():
            raise InputError(f"side {at + 1} needs finite ratings and deviations of 0 or more")
        share = np.array(shares[at]) if shares else np.ones(len(side))
        mean[at] = (share * rating).sum() / share.sum()
        variance[at] = np.square(share * np.minimum(deviation, 1e100)).sum() / share.sum() ** 2
    return mean, variance
