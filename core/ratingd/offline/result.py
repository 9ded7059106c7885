"""What `ratingd.rate` returns."""

import math
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Literal

from ratingd.errors import InputError
from ratingd.model.forecast import Forecast, forecast
from ratingd.model.interface import Convergence
from ratingd.model.paper.variants import covariance, eigenvector
from ratingd.model.paper.variants.methods import Fit
from ratingd.model.paper.variants.pair_scores import PairScores
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats
from ratingd.offline import ranking
from ratingd.offline.options import Options, PlayerId
from ratingd.offline.ranking import PlayerRating
from ratingd.tables.python_values import Labels, members

Side = PlayerId | Collection[PlayerId]
Advantage = Literal["a", "b"] | None


class Ratings:
    """The board, best first. Iterate over it for rows, or index it by player.

    Attributes:
        advantage: in rating points, as given or fitted.
        convergence: how the solve ended.
        warnings: sentences about degenerate data, and about settings that had no effect.
    """

    def __init__(
        self, rows: dict[int, PlayerRating], fit: Fit, settings: PaperSettings, options: Options
    ) -> None:
        self._fit, self._settings, self._options = fit, settings, options
        self._numbers = {str(row.player): number for number, row in rows.items()}
        ordered = ranking.by_rating(rows.values(), options.decimals, settings.gamma == 0)
        self._rows = {str(row.player): row for row in ordered}
        self.advantage: float = fit.solution.advantage * settings.scale.per_log
        self.convergence: Convergence = fit.solution.convergence
        self.warnings: list[str] = []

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
        i, j = self._number(a), self._number(b)
        return bool(self._fit.rated[i] and self._fit.group[i] == self._fit.group[j])

    def predict(self, a: Side, b: Side, *, advantage: Advantage = None) -> float:
        """The expected score of `a` against `b`, each a player or a team."""
        return self.forecast(a, b, advantage=advantage).chances[0]

    def forecast(self, *sides: Side, advantage: Advantage = None) -> Forecast:
        """Each side's chance of coming first, and the quality of the match."""
        if advantage not in ("a", "b", None):
            raise InputError(f"advantage: must be 'a', 'b' or None, not {advantage!r}")
        if advantage and len(sides) != 2:
            raise InputError("advantage: applies only to a game of two sides")
        teams = [members(side) for side in sides]
        numbers = self._comparable([player for team in teams for player in team])
        if len(set(numbers)) < len(numbers):
            raise InputError("a player is listed twice")
        rows = [[self[player] for player in team] for team in teams]
        rated = [[(row.rating or 0.0, row.deviation or 0.0) for row in team] for team in rows]
        points = {"a": self.advantage, "b": -self.advantage, None: 0.0}[advantage]
        return forecast(rated, self._settings.scale, points)

    def standard_error(self, player: PlayerId, versus: PlayerId | None = None) -> float:
        """The exact standard error of a rating, or of its difference from another player's."""
        if versus is None:
            (i,) = self._comparable([player])
            return self._error(self._variances[i])
        i, j = self._comparable([player, versus])
        matrix = self._covariance
        return self._error(matrix[i, i] + matrix[j, j] - 2 * matrix[i, j])

    def advantage_error(self) -> float:
        """The exact standard error of a fitted advantage; 0 for one that was given."""
        return self._error(self._covariance[-1, -1])

    def stationary_distribution(self) -> dict[PlayerId, float]:
        """Of the paper's Markov chain, which moves from a player to those who took their points."""
        problem, (x, advantage, _) = self._fit.problem, self._fit.solution
        reweighted = None if self._options.method == "eigenvector" else x
        a = eigenvector.weighted_matrix(problem, PairScores.of(problem), advantage, 0, reweighted)
        shares = eigenvector.stationary(a, x, self._fit.group).tolist()
        return {player: shares[self._numbers[str(player)]] for player in self.ratings}

    @cached_property
    def _covariance(self) -> Floats:
        if self._options.method == "eigenvector":
            raise InputError("standard errors need a method other than eigenvector")
        return covariance.covariance(self._fit, self._settings.advantage == "fit")

    @cached_property
    def _variances(self) -> Floats:
        return covariance.variances(self._fit, self._covariance)

    def _error(self, variance: float) -> float:
        return math.sqrt(max(variance, 0)) * self._settings.scale.per_log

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
