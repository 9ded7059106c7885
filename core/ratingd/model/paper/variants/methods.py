"""Rate a fixed set of pairs by any of the paper's methods, degenerate data included."""

from typing import NamedTuple

import numpy as np

from ratingd.errors import InputError
from ratingd.model.paper import solver
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.problem import LOG_LIMIT, Problem, Solution
from ratingd.model.paper.variants import alternative, eigenvector, groups
from ratingd.model.paper.variants.pair_scores import PairScores
from ratingd.model.paper.variants.stopping import Stop
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Flags, Floats, Ints

_OTHER_METHODS = {
    "nested": eigenvector.solve_nested,
    "alternative": alternative.solve_alternative,
    "eigenvector": eigenvector.solve_linear,
}


class Fit(NamedTuple):
    problem: Problem  # without the pairs between groups
    solution: Solution
    group: Ints  # by player; only ratings within a group can be compared
    centred: Flags  # nothing holds the level of the player's group, so its mean is the base
    rated: Flags  # the player has a finite rating

    def anchored(self) -> Problem:
        return _anchor(self.problem, self.group, self.centred, self.solution.strength)


def fit(
    pairs: Pairs,
    old_strength: Floats,
    old_weight: Floats,
    settings: PaperSettings,
    method: str,
    start: Floats,
    stop: Stop,
) -> Fit:
    """The pairs' weights are final: any decay is already in them."""
    players, has_old = len(start), old_weight > 0
    group, centred = np.zeros(players, np.int64), np.zeros(players, np.bool_)
    if settings.gamma == 0:
        group = groups.components(pairs, has_old, "strong").astype(np.int64)
        centred = ~np.isin(group, group[has_old])
        inside = (group[pairs.a] == group[pairs.b]) & (pairs.weight > 0)
        pairs = Pairs._make(column[inside] for column in pairs)
        if settings.advantage == "fit" and groups.advantage_is_confounded(pairs, has_old):
            raise InputError(
                "advantage: cannot be fitted with gamma 0, because the same players always have it;"
                " give it a value, or raise gamma"
            )
    matrix = ScoreMatrix()
    matrix.grow(players)
    matrix.add(pairs)
    problem = Problem(matrix.rows, 1.0, float(settings.gamma), old_strength, old_weight)
    if method in _OTHER_METHODS:
        solution = _OTHER_METHODS[method](problem, settings, start, stop)
    else:
        # The plain iterations let a free level float; the accelerated one needs it held.
        held = problem if settings.method == "printed" else _anchor(problem, group, centred, start)
        solution = solver.solve(
            held, settings, start, tolerance=stop.tolerance, epsilon=stop.epsilon
        )
    logs = np.log(solution.strength)
    logs = np.clip(logs - centred * groups.group_means(logs, group), -LOG_LIMIT, LOG_LIMIT)
    rated = ~centred | (np.bincount(group)[group] > 1)
    return Fit(problem, solution._replace(strength=np.exp(logs)), group, centred, rated)


def _anchor(problem: Problem, group: Ints, centred: Flags, x: Floats) -> Problem:
    """Hold each centred group by an old rating for its busiest member.

    One anchor cannot pull against anything, so the differences within the group stay exact.
    """
    if not centred.any():
        return problem
    scores = PairScores.of(problem)
    games = np.tile(scores.won + scores.lost, 2)
    weight = np.bincount(np.concatenate([scores.i, scores.j]), games, len(x))
    busiest_first = np.argsort(-weight, kind="stable")
    anchors = busiest_first[np.unique(group[busiest_first], return_index=True)[1]]
    anchors = anchors[centred[anchors]]
    old_strength, old_weight = problem.old_strength.copy(), problem.old_weight.copy()
    old_strength[anchors] = x[anchors]
    old_weight[anchors] = np.where(weight[anchors] > 0, weight[anchors], 1)
    return problem._replace(old_strength=old_strength, old_weight=old_weight)
