"""The log likelihood of one match: a contest between every two of its sides.

A contest with the gap z and the result s adds s ln(p) + (1 - s) ln(1 - p), for p = 1 / (1 + e^-z).
With scores, it also adds -precision * (z - suggested gap)^2 / 2. Both are concave.

Kernels in other files inline these, and numba's cache does not see that: after a change here,
delete this folder's `__pycache__`.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from ratingd.messages import MAX_MATCH_PLAYERS
from ratingd.model.dynamic.parameters import Parameters
from ratingd.model.dynamic.rows import (
    HAS_HANDICAP,
    HAS_SCORES,
    HAS_SHARES,
    Rows,
    score_of,
    weight_of,
)
from ratingd.numerics.arrays import Floats, lean_kernel

_WIDEST = 300.0  # how far from the first side's a strength may be, for its odds to be of use


class Lineup(NamedTuple):
    """Room to work on one match."""

    skill: Floats  # by seat; the caller fills this in
    part: Floats  # by seat: its weight in its side's mean
    strength: Floats  # by side, as are the rest; with its size, handicap and advantage
    odds: Floats  # against the first side, in a larger match; 0 where that is out of range
    rank: Floats
    side_score: Floats
    slope: Floats  # of the log likelihood
    curvature: Floats  # the slope's slope, negated
    moved: Floats  # these two are the caller's own
    pulled: Floats

    @classmethod
    def new(cls) -> Self:
        return cls._make(np.zeros((len(cls._fields), MAX_MATCH_PLAYERS)))


@lean_kernel
def both_chances(gap: float) -> tuple[float, float]:
    """Of a win and of a loss. The smaller keeps its precision, however small it is."""
    odds = math.exp(-abs(gap))
    likely = 1 / (1 + odds)
    return (likely, odds * likely) if gap > 0 else (odds * likely, likely)


@lean_kernel
def result_terms(score: float, win: float, loss: float, damping: float) -> tuple[float, float]:
    """The slope and curvature of one result.

    A surprising result has almost no curvature, and would ask Newton's method for a huge step.
    With `damping`, it asks for at most 1 / damping.
    """
    slope = score * loss - (1 - score) * win
    return slope, max(win * loss, damping * abs(slope))


@lean_kernel
def line_up(rows: Rows, number: int, parameters: Parameters, lineup: Lineup) -> None:
    """From `lineup.skill`, work out the sides of the match with this number."""
    match = rows.match[number]
    first, details, begin = match["first"], match["details"], 0
    for side in range(match["sides"]):
        end, size, total = begin, 0.0, 0.0
        while end < match["seats"] and rows.seat[first + end]["team"] == side:
            lineup.part[end] = rows.share[first + end] if details & HAS_SHARES else 1.0
            size += lineup.part[end]
            total += lineup.part[end] * lineup.skill[end]
            end += 1
        if size != 1:
            total = total / size + parameters.team_size * math.log(size)
            for seat in range(begin, end):
                lineup.part[seat] /= size
        lineup.strength[side], lineup.rank[side] = total, rows.seat[first + begin]["rank"]
        if details & HAS_SCORES:
            lineup.side_score[side] = rows.side_score[first + begin]
        begin = end
    lineup.strength[0] += parameters.advantage * match["advantage"]
    if details & HAS_HANDICAP:
        lineup.strength[0] += rows.handicap[number] / parameters.per_log
    if match["sides"] > 2:
        for side in range(match["sides"]):
            gap = lineup.strength[side] - lineup.strength[0]
            lineup.odds[side] = math.exp(gap) if abs(gap) < _WIDEST else 0.0


@lean_kernel
def contest_score(rows: Rows, number: int, lineup: Lineup, a: int, b: int) -> float:
    """Side `a`'s result against side `b`."""
    if rows.match[number]["sides"] == 2:
        return 1 - score_of(rows, number) if a else score_of(rows, number)
    return float(0.5 * (lineup.rank[a] < lineup.rank[b]) + 0.5 * (lineup.rank[a] <= lineup.rank[b]))


@lean_kernel
def contest(
    rows: Rows, number: int, parameters: Parameters, lineup: Lineup, a: int, b: int, damping: float
) -> tuple[float, float]:
    """The slope and curvature of the contest between two sides, in the strength of side `a`."""
    match, gap = rows.match[number], lineup.strength[a] - lineup.strength[b]
    if match["sides"] > 2 and lineup.odds[a] > 0 and lineup.odds[b] > 0:
        scale = 1 / (lineup.odds[a] + lineup.odds[b])  # which saves an exponential for each pair
        win, loss = lineup.odds[a] * scale, lineup.odds[b] * scale
    else:
        win, loss = both_chances(gap)
    slope, curvature = result_terms(contest_score(rows, number, lineup, a, b), win, loss, damping)
    if match["details"] & HAS_SCORES and parameters.margin_precision > 0:
        lead = lineup.side_score[a] - lineup.side_score[b]
        suggested = parameters.margin_reach * lead / math.sqrt(parameters.margin_unit**2 + lead**2)
        slope = parameters.result_weight * slope + parameters.margin_precision * (suggested - gap)
        curvature = parameters.result_weight * curvature + parameters.margin_precision
    weight = weight_of(rows, number) * (3 / (match["sides"] + 1))
    return weight * slope, weight * curvature
