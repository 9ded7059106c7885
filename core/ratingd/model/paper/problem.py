"""The consistency equations to solve, and what a solve returns."""

import math
from typing import NamedTuple

import numpy as np

from ratingd.model.interface import Convergence
from ratingd.model.paper.matrix import MatrixRows
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats

LOG_LIMIT = 300.0
"""Log strengths stay within this of 0, so that sums and products of two stay finite."""

ADVANTAGE_LIMIT = math.log(10)
"""A fitted advantage stays within odds of 10 to 1: it is infinite while one side always wins."""


class Problem(NamedTuple):
    rows: MatrixRows
    decay: float  # the factor on every entry of `rows`
    gamma: float
    old_strength: Floats  # by player
    old_weight: Floats  # by player; 0 where there is no old rating

    @classmethod
    def of(cls, rows: MatrixRows, gamma: float, decay: float = 1.0) -> "Problem":
        """A problem with no old ratings."""
        players = len(rows.start)
        return cls(rows, float(decay), float(gamma), np.ones(players), np.zeros(players))


class Solution(NamedTuple):
    strength: Floats
    advantage: float  # natural-log units
    convergence: Convergence


def fixed_advantage(settings: PaperSettings) -> float:
    """The model's advantage in natural-log units, or 0 as the start of a fit."""
    if settings.advantage == "fit":
        return 0.0
    return float(np.clip(settings.advantage / settings.scale.per_log, -30, 30))


def to_strength(ratings: Floats, settings: PaperSettings) -> Floats:
    logs = (ratings - settings.scale.base) / settings.scale.per_log
    return np.exp(np.clip(logs, -LOG_LIMIT, LOG_LIMIT))


def to_rating(strength: Floats, settings: PaperSettings) -> Floats:
    return settings.scale.base + settings.scale.points * np.log10(strength)


def to_deviation(curvature: Floats, settings: PaperSettings) -> Floats:
    """A rating's standard error if every opponent's rating were known exactly."""
    return settings.scale.per_log / np.sqrt(np.maximum(curvature, 1e-12))
