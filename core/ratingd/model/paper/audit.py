"""Checks ratings against the score matrix, with none of the solver's code."""

from collections.abc import Callable

import numpy as np
from scipy.special import expit

from ratingd.model.paper.matrix import AWAY, HOME
from ratingd.model.paper.problem import Problem
from ratingd.model.settings import Scale
from ratingd.numerics.arrays import Floats, Ints

_MAX_ENTRIES = 2000
_MAX_ROW = 5000


def audit(
    problem: Problem,
    scale: Scale,
    sample: Ints,
    published: Callable[[Ints], Floats],
    advantage: float,
) -> Floats:
    """See `Matrix.audit`."""
    rows, decay = problem.rows, problem.decay
    sample = sample[rows.length[sample] <= _MAX_ROW]
    sample = sample[np.cumsum(rows.length[sample]) - rows.length[sample] < _MAX_ENTRIES]
    spans = [np.arange(rows.start[i], rows.start[i] + rows.length[i]) for i in sample]
    needed = np.unique(np.concatenate([sample, *(rows.key[span] >> 2 for span in spans)]))
    logs = (published(needed) - scale.base) / scale.per_log
    errors = []
    for player, span in zip(sample, spans, strict=True):
        # Games that were taken back leave their entries, at nothing or at a rounding error.
        span = span[decay * (rows.won[span] + rows.lost[span]) > 1e-9 * problem.gamma]
        venue = rows.key[span] & 3
        opponents = logs[np.searchsorted(needed, rows.key[span] >> 2)]
        opponents += advantage / scale.per_log * ((venue == AWAY) * 1.0 - (venue == HOME))
        old = np.log(problem.old_strength[player] or 1)
        priors = np.array([problem.gamma, problem.old_weight[player]])
        won = rows.won[span].astype(np.float64)
        games = np.append(decay * (won + rows.lost[span]), priors)
        gaps = logs[np.searchsorted(needed, player)] - np.append(opponents, [0, old])
        actual = decay * won.sum() + priors.sum() / 2
        curvature = max((games * expit(gaps) * expit(-gaps)).sum(), 1e-9)
        errors.append(abs(actual - (games * expit(gaps)).sum()) / curvature * scale.per_log)
    return np.array(errors, np.float64)
