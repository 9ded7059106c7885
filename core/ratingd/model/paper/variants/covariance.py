"""Exact standard errors, from the inverse of the whole information matrix."""

import numpy as np
import scipy.linalg
import scipy.sparse as sp

from ratingd.errors import InputError
from ratingd.model.paper import newton
from ratingd.model.paper.variants.methods import Fit
from ratingd.model.paper.variants.pair_scores import PairScores
from ratingd.numerics.arrays import Floats

MAX_PLAYERS = 5000
"""The matrix is dense: this many take 200 MB."""


def covariance(fit: Fit, fitted_advantage: bool) -> Floats:
    """Of the log strengths and then the advantage, whose row is zero unless it was fitted.

    A centred group is measured from its anchor, so only differences within it have a meaning.
    """
    x, advantage, _ = fit.solution
    players = len(x)
    if players > MAX_PLAYERS:
        raise InputError(
            f"exact standard errors are for up to {MAX_PLAYERS:,} players, and there are"
            f" {players:,}; use the deviations instead"
        )
    scores = PairScores.of(fit.problem)
    free = fitted_advantage and scores.side.any()
    own, other = x[scores.i] * scores.edge(advantage), x[scores.j]
    slope = (scores.won + scores.lost) * (own / (own + other)) * (other / (own + other))
    # A row for each pair: how its gap moves with each log strength, and with the advantage.
    count = len(slope)
    values = np.concatenate([np.ones(count), -np.ones(count), scores.side * free])
    columns = np.concatenate([scores.i, scores.j, np.full(count, players)])
    rows = np.tile(np.arange(count), 3)
    design = sp.coo_array((values, (rows, columns)), (count, players + 1)).tocsr()
    information = (design.T @ sp.diags_array(slope) @ design).toarray()
    prior = newton.slopes(fit.anchored(), x, advantage).anchor
    prior[-1] = not free
    information[np.diag_indices(players + 1)] += prior
    inverse = _invert(information)
    inverse[-1, -1] *= free
    return inverse


def variances(fit: Fit, covariance: Floats) -> Floats:
    """Of each log strength, and in a centred group of its distance from the group's mean."""
    found = covariance.diagonal()[:-1].copy()
    for label in np.unique(fit.group[fit.centred & fit.rated]):
        members = np.flatnonzero(fit.group == label)
        means = covariance[np.ix_(members, members)].mean(axis=1)
        found[members] += means.mean() - 2 * means
    return found


def _invert(matrix: Floats) -> Floats:
    """In place, and at a unit diagonal, since decay leaves players' weights far apart."""
    scale = 1 / np.sqrt(np.maximum(matrix.diagonal(), 1e-300))
    matrix *= scale
    matrix *= scale[:, None]
    try:
        factor = scipy.linalg.cho_factor(matrix, overwrite_a=True)
    except scipy.linalg.LinAlgError:
        raise InputError(
            "the standard errors are infinite, because some players are linked only by games of"
            " almost no weight; raise gamma"
        ) from None
    inverse: Floats = scipy.linalg.cho_solve(factor, np.diag(scale), overwrite_b=True)
    inverse *= scale[:, None]
    return inverse
