"""The paper's model fitted to a fixed set of games, by any of its methods."""

import math
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.ledger.counted import Counted
from ratingd.model.curves import Curves, no_curves
from ratingd.model.fitted import FitRequest
from ratingd.model.forecast import Skills
from ratingd.model.paper import newton
from ratingd.model.paper.pairs import Pairs, to_pairs
from ratingd.model.paper.problem import to_deviation, to_rating, to_strength
from ratingd.model.paper.variants import cautions, covariance, eigenvector, groups, methods
from ratingd.model.paper.variants.pair_scores import PairScores
from ratingd.model.paper.variants.stopping import Stop
from ratingd.model.settings import PaperSettings, PoolSettings, Tuned
from ratingd.numerics.arrays import Floats, Ints


class PaperFitted:
    """See `Fitted`."""

    def __init__(self, table: Counted, settings: PaperSettings, request: FitRequest) -> None:
        self._method = method = request.method
        if method == "eigenvector" and settings.advantage == "fit":
            raise InputError("advantage: the eigenvector method needs a value, and cannot fit one")
        settings = replace(settings, method="printed" if method == "printed" else "accelerated")
        pairs = _weighted_pairs(table, settings, request)
        self._fit = fit = methods.fit(
            pairs,
            to_strength(request.old_rating, settings),
            request.old_weight,
            settings,
            method,
            to_strength(request.start, settings),
            _stop(settings, request),
        )
        x, advantage, self.convergence = fit.solution
        self.settings: PoolSettings = settings
        self.tuned: Tuned = {}
        curvature = newton.slopes(fit.problem, x, advantage).curvature[:-1]
        self.deviations = to_deviation(curvature, settings)
        self.skills = Skills.of(to_rating(x, settings), self.deviations)
        won, lost = groups.totals(pairs, len(x))
        self.weights: Floats = won + lost + fit.problem.old_weight
        self.rated, self.group = fit.rated, fit.group
        if settings.gamma > 0:
            self.group = groups.components(pairs, fit.problem.old_weight > 0, "weak")
        self.advantage = advantage * settings.scale.per_log
        self.warnings = [
            *cautions.about_the_fit(table, settings, fit),
            *cautions.about_players(table, pairs, fit, self.group),
        ]

    def comparable(self, i: int, j: int) -> bool:
        return bool(self.rated[i] and self._fit.group[i] == self._fit.group[j])

    def standard_error(self, i: int, j: int | None) -> float:
        if j is None:
            return self._error(self._variances[i])
        matrix = self._covariance
        return self._error(matrix[i, i] + matrix[j, j] - 2 * matrix[i, j])

    def advantage_error(self) -> float:
        return self._error(self._covariance[-1, -1])

    def stationary(self) -> Floats:
        problem, (x, advantage, _) = self._fit.problem, self._fit.solution
        reweighted = None if self._method == "eigenvector" else x
        a = eigenvector.weighted_matrix(problem, PairScores.of(problem), advantage, 0, reweighted)
        return eigenvector.stationary(a, x, self._fit.group)

    def curves(self, players: Ints) -> Curves:
        return no_curves(players)

    @cached_property
    def _covariance(self) -> Floats:
        if self._method == "eigenvector":
            raise InputError("standard errors need a method other than eigenvector")
        return covariance.covariance(self._fit, self.settings.advantage == "fit")

    @cached_property
    def _variances(self) -> Floats:
        return covariance.variances(self._fit, self._covariance)

    def _error(self, variance: float) -> float:
        return math.sqrt(max(variance, 0)) * self.settings.scale.per_log


def _weighted_pairs(table: Counted, settings: PaperSettings, request: FitRequest) -> Pairs:
    pairs = to_pairs(table.games)
    weight = pairs.weight
    if request.pair_weights:
        weight = weight * request.pair_weights(table.names, pairs)
    if settings.half_life and len(weight):
        weight = weight * np.exp2((pairs.day - pairs.day.max()) / settings.half_life)
    return pairs._replace(weight=weight)


def _stop(settings: PaperSettings, request: FitRequest) -> Stop:
    """The paper's rule if it was asked for; otherwise far inside the last decimal shown."""
    per_log = settings.scale.per_log
    if request.epsilon is not None:
        if request.method == "accelerated":
            raise InputError("epsilon: is the paper's stopping rule, for methods such as printed")
        return Stop(request.epsilon, settings.max_iterations, per_log, math.inf)
    spare_digits = 4 if request.method == "accelerated" else 2
    relative = min(max(10.0 ** -(request.decimals + spare_digits) / per_log, 1e-11), 1e-6)
    return Stop(relative, settings.max_iterations, per_log, relative * per_log)
