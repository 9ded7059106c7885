"""What `ratingd.rate` returns."""

import json
from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from ratingd import messages
from ratingd.errors import InputError
from ratingd.model.fitted import Fitted
from ratingd.model.forecast import Forecast, Forecaster
from ratingd.model.interface import Convergence
from ratingd.offline import ranking
from ratingd.offline.options import Options, PlayerId
from ratingd.offline.ranking import PlayerRating
from ratingd.tables.python_values import Labels, members

Side = PlayerId | Collection[PlayerId]
Advantage = Literal["a", "b"] | None

_EPOCH = date(1970, 1, 1)
_BAND = 1.96  # deviations


class CurvePoint(NamedTuple):
    """A player's skill on a day that they played. `low` and `high` are its 95% band."""

    day: date
    skill: float
    deviation: float
    low: float
    high: float


class Ratings:
    """The board, best first. Iterate over it for rows, or index it by player.

    Attributes:
        advantage: in rating points, as given or fitted.
        convergence: how the solve ended.
        warnings: sentences about degenerate data, and about settings that had no effect.
        tuned: the values that were chosen for settings left at `auto`, by name.
        read_as: which columns gave what, for a file or a table that is more than plain messages.
        advice: a sentence, if another model would suit these games better.
    """

    def __init__(
        self, rows: dict[int, PlayerRating], fitted: Fitted, options: Options, newest: int
    ) -> None:
        self._fitted, self._settings = fitted, fitted.settings
        self._options, self._newest = options, newest
        self._numbers = {str(row.player): number for number, row in rows.items()}
        ordered = ranking.by_rating(rows.values(), options.decimals, self._settings.gamma == 0)
        self._rows = {str(row.player): row for row in ordered}
        self.advantage: float = fitted.advantage
        self.convergence: Convergence = fitted.convergence
        self.warnings: list[str] = list(fitted.warnings)
        self.tuned: dict[str, Any] = dict(fitted.tuned)
        self.advice: str | None = None
        self.read_as: str | None = None

    def __iter__(self) -> Iterator[PlayerRating]:
        return iter(self._rows.values())

    def __len__(self) -> int:
        return len(self._rows)

    def __contains__(self, player: PlayerId) -> bool:
        return Labels().name(player) in self._rows

    def __getitem__(self, player: PlayerId) -> PlayerRating:
        return self._rows[Labels().name(player)]

    def __repr__(self) -> str:
        best = [f"{player!r} {rating:.0f}" for player, rating in list(self.ratings.items())[:3]]
        return f"<Ratings of {len(self):,} players: {', '.join(best)}{', ...' * (len(self) > 3)}>"

    @cached_property
    def ratings(self) -> dict[PlayerId, float]:
        """Every finite rating, best first."""
        return {row.player: row.rating for row in self if row.rating is not None}

    @cached_property
    def ranks(self) -> dict[PlayerId, int]:
        """The rank of everyone who has one."""
        return {row.player: row.rank for row in self if row.rank is not None}

    @cached_property
    def groups(self) -> list[list[PlayerId]]:
        """The sets of players whom the games compare with each other, largest first."""
        found: dict[int, list[PlayerId]] = {}
        for row in self:
            if row.group is not None:
                found.setdefault(row.group, []).append(row.player)
        return [found[number] for number in sorted(found)]

    @cached_property
    def unrated(self) -> list[PlayerId]:
        """The players who have no finite rating, which happens only with gamma 0."""
        return [row.player for row in self if row.rating is None]

    def standings(self) -> list[PlayerRating]:
        """The rows ranked as in a tournament: by points, with the rating as the tie-break."""
        return ranking.by_points(list(self), self._options.decimals, self._settings.gamma == 0)

    def comparable(self, a: PlayerId, b: PlayerId) -> bool:
        """Whether the gap between two players is finite, as it always is with gamma above 0."""
        return self._fitted.comparable(self._number(a), self._number(b))

    def predict(self, a: Side, b: Side, *, advantage: Advantage = None) -> float:
        """The expected score of `a` against `b`, each a player or a team."""
        return self.forecast(a, b, advantage=advantage).chances[0]

    def forecast(
        self,
        *sides: Side,
        advantage: Advantage = None,
        handicap: float = 0.0,
        shares: Sequence[Sequence[float]] = (),
        on: date | None = None,
    ) -> Forecast:
        """Each side's chance of coming first, and the quality of the match.

        The dynamic model also reads `handicap` and `shares`, which are as in a message, and
        carries the ratings to the day `on`. That is the day of the newest game unless given.
        """
        if advantage not in ("a", "b", None):
            raise InputError(f"advantage: must be 'a', 'b' or None, not {advantage!r}")
        if advantage and len(sides) != 2:
            raise InputError("advantage: applies only to a game of two sides")
        teams = [members(side) for side in sides]
        numbers = self._comparable([player for team in teams for player in team])
        if len(set(numbers)) < len(numbers):
            raise InputError("a player is listed twice")
        if handicap or len(shares):
            handicap, shares = self._details(teams, handicap, shares)
        if not isinstance(on, date | None):
            raise InputError(f"on: must be a date, not {on!r}")
        return Forecaster(self._settings, self.advantage).forecast(
            self._fitted.skills,
            [[self._number(player) for player in team] for team in teams],
            self._newest if on is None else on.toordinal() - _EPOCH.toordinal(),
            advantage={"a": 1, "b": -1, None: 0}[advantage],
            handicap=handicap,
            shares=shares,
        )

    def curve(self, player: PlayerId) -> list[CurvePoint]:
        """A player's skill on each day that they played. The paper model has none to give."""
        _, days, skill, deviation = self._fitted.curves(np.array([self._number(player)]))
        band = _BAND * deviation
        points = np.column_stack([days, skill, deviation, skill - band, skill + band]).tolist()
        return [CurvePoint(_EPOCH + timedelta(day), *rest) for day, *rest in points]

    def standard_error(self, player: PlayerId, versus: PlayerId | None = None) -> float:
        """The exact standard error of a rating, or of its difference from another player's."""
        if versus is None:
            return self._fitted.standard_error(self._comparable([player])[0], None)
        return self._fitted.standard_error(*self._comparable([player, versus]))

    def advantage_error(self) -> float:
        """The exact standard error of a fitted advantage; 0 for one that was given or tuned."""
        return self._fitted.advantage_error()

    def stationary_distribution(self) -> dict[PlayerId, float]:
        """Of the paper's Markov chain, which moves from a player to those who took their points."""
        shares = self._fitted.stationary().tolist()
        return {player: shares[self._numbers[str(player)]] for player in self.ratings}

    def _details(
        self, teams: list[list[PlayerId]], handicap: float, shares: Sequence[Sequence[float]]
    ) -> tuple[float, Sequence[Sequence[float]]]:
        """The handicap and shares, checked as those of a message are."""
        fields = {
            "teams": json.dumps([[str(player) for player in team] for team in teams]),
            "ranks": json.dumps([1] * len(teams)),
            "handicap": str(handicap),
            "shares": json.dumps(shares, default=lambda array: array.tolist()) * bool(len(shares)),
        }
        game = messages.check_for_pool(messages.parse(fields, 0), self._settings.limits)
        details = getattr(game, "details", None) or messages.Details()
        return details.handicap, details.shares

    def _number(self, player: PlayerId) -> int:
        if player not in self:
            raise InputError(f"{player!r} is not among the players")
        return self._numbers[Labels().name(player)]

    def _comparable(self, players: list[PlayerId]) -> list[int]:
        for player in players:
            if not self.comparable(player, player):
                raise InputError(f"{player!r} has no finite rating with gamma 0")
            if not self.comparable(players[0], player):
                raise InputError(
                    f"{players[0]!r} and {player!r} are in groups that gamma 0 cannot compare"
                )
        return [self._number(player) for player in players]
