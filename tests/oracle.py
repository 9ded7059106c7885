"""An independent fit of the model: Newton's method on the likelihood, sharing no product code."""

import math
from collections import namedtuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import cg
from scipy.special import expit, log_expit

Pair = namedtuple("Pair", "a b score weight day advantage", defaults=(1.0, 0, 0))
PER_LOG = 400 / math.log(10)


def fit_arrays(n, a, b, score, weight, side=None, gamma=1.0, advantage=0.0, old=None):
    """Natural-log strengths and the advantage. `old` is (log strengths, weights) by player."""
    m, rows = len(a), np.arange(len(a))
    side = np.zeros(m) if side is None else np.asarray(side, float)
    fit = advantage == "fit"
    design = sp.csr_array((np.ones(m), (rows, a)), (m, n))
    design = design - sp.csr_array((np.ones(m), (rows, b)), (m, n))
    old_log, old_weight = old or (np.zeros(n), np.zeros(n))
    # The dummy and the old ratings are draws against fixed opponents.
    design = sp.vstack([design, sp.eye_array(n), sp.eye_array(n)]).tocsr()
    score = np.concatenate([score, np.full(2 * n, 0.5)])
    weight = np.concatenate([weight, np.full(n, float(gamma)), old_weight])
    offset = np.concatenate([side * (0 if fit else advantage), np.zeros(n), -old_log])
    if fit:
        design = sp.hstack([design, np.concatenate([side, np.zeros(2 * n)])[:, None]]).tocsr()

    def likelihood(u):
        gap = design @ u + offset
        return weight @ (score * log_expit(gap) + (1 - score) * log_expit(-gap))

    u = np.zeros(design.shape[1])
    for _ in range(500):
        gap = design @ u + offset
        p, q = expit(gap), expit(-gap)
        gradient = design.T @ (weight * (score * q - (1 - score) * p))
        hessian = design.T @ sp.diags_array(weight * p * q) @ design
        hessian = hessian + 1e-12 * sp.eye_array(len(u))
        if n <= 1500:
            step = np.linalg.solve(hessian.toarray(), gradient)
        else:
            step, _ = cg(hessian, gradient, rtol=1e-9, M=sp.diags_array(1 / hessian.diagonal()))
        if np.abs(step).max() < 1e-7:
            u += step
            return u[:n], (u[n] if fit else advantage)
        before = likelihood(u)
        while np.abs(step).max() > 0.05 and not likelihood(u + step) > before:
            step /= 2
        u += step
    raise AssertionError("the oracle did not converge")


def ratings(pairs, gamma=1.0, half_life=None, advantage=0.0, old=None):
    """Ratings by name on the default scale, for `gamma` above 0.

    `pairs` are `Pair`s or plain tuples, `advantage` is in points or "fit", and `old` maps a name to
    (rating, weight).
    """
    pairs, old = [Pair(*pair) for pair in pairs], old or {}
    names = sorted({name for pair in pairs for name in pair[:2]} | set(old))
    if not names:
        return {}
    number = {name: i for i, name in enumerate(names)}
    weight = np.array([pair.weight for pair in pairs], float)
    if half_life and pairs:
        day = np.array([pair.day for pair in pairs])
        weight *= 2.0 ** ((day - day.max()) / half_life)
    priors = np.array([old.get(name, (1500, 0)) for name in names], float)
    logs, _ = fit_arrays(
        len(names),
        np.array([number[pair.a] for pair in pairs], int),
        np.array([number[pair.b] for pair in pairs], int),
        np.array([pair.score for pair in pairs], float),
        weight,
        [pair.advantage for pair in pairs],
        gamma,
        advantage if advantage == "fit" else advantage / PER_LOG,
        ((priors[:, 0] - 1500) / PER_LOG, priors[:, 1]),
    )
    return dict(zip(names, (1500 + PER_LOG * logs).tolist(), strict=True))


def match_pairs(teams, ranks, weight=1.0, day=0, advantage=0):
    """The documented rule for teams and free-for-all, written out."""
    for i, ours in enumerate(teams):
        for j in range(i + 1, len(teams)):
            score = 1.0 if ranks[i] < ranks[j] else 0.5 if ranks[i] == ranks[j] else 0.0
            share = 6 / ((len(ours) + len(teams[j])) * (len(teams) + 1))
            for a in ours:
                for b in teams[j]:
                    yield Pair(a, b, score, weight * share, day, advantage)


def worst_gap(found, expected):
    """The largest difference between two boards, which must list the same players."""
    assert set(found) == set(expected), sorted(set(found) ^ set(expected))[:10]
    return max((abs(found[name] - expected[name]) for name in expected), default=0.0)
