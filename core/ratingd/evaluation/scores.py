"""How good a set of forecasts was."""

from dataclasses import dataclass

import numpy as np

from ratingd.evaluation.timeline import Timeline
from ratingd.numerics.arrays import Floats

_BANDS = 5
_SUREST = 1e-15  # a certain forecast that fails costs 34.5, not infinity


@dataclass(frozen=True)
class Band:
    """The games whose favourite was given a chance from `low` to `high`."""

    low: float
    high: float
    games: float
    forecast: float  # the favourite's mean chance
    actual: float  # the favourite's mean score


@dataclass(frozen=True)
class ForecastScores:
    log_loss: float
    brier: float
    accuracy: float | None  # over games that were not drawn; an even forecast is half right
    calibration_error: float  # the mean distance between a band's forecast and actual
    calibration: list[Band]


def log_loss(timeline: Timeline, chances: Floats) -> float:
    return float(np.average(_losses(timeline, chances), weights=contest_weights(timeline)))


def score(timeline: Timeline, chances: Floats) -> ForecastScores:
    """Score the test span's contests. A draw is half a win and half a loss."""
    result, weight = timeline.contests.score[timeline.scored], contest_weights(timeline)
    # Seen from the favourite's side, since many files always list the winner first.
    lean = np.sign(chances - 0.5)
    favourite, taken = 0.5 + lean * (chances - 0.5), 0.5 + lean * (result - 0.5)
    decided = weight * (result != 0.5)
    right = 0.5 + 0.5 * np.sign(taken - 0.5)
    bands = _bands(favourite, taken, weight)
    return ForecastScores(
        log_loss(timeline, chances),
        float(np.average((chances - result) ** 2, weights=weight)),
        float(np.average(right, weights=decided)) if decided.any() else None,
        sum(band.games * abs(band.forecast - band.actual) for band in bands) / float(weight.sum()),
        bands,
    )


def gap_error(timeline: Timeline, chances: Floats, others: Floats) -> float | None:
    """The standard error of the gap between two log losses, taking periods as independent."""
    starts = timeline.contest_first[timeline.period_first[:-1]] - timeline.scored.start
    starts = starts[starts >= 0]
    if len(starts) < 2:
        return None
    gap, weight = _losses(timeline, chances) - _losses(timeline, others), contest_weights(timeline)
    sums = np.add.reduceat(weight * (gap - np.average(gap, weights=weight)), starts)
    return float(np.sqrt(len(starts) * sums.var(ddof=1)) / weight.sum())


def contest_weights(timeline: Timeline) -> Floats:
    """A game's contests share its weight, so that a race counts as much as a duel."""
    counts = np.diff(timeline.contest_first[timeline.first_test :])
    return np.repeat(timeline.games.weight[timeline.first_test :] / counts, counts)


def _losses(timeline: Timeline, chances: Floats) -> Floats:
    result, chances = timeline.contests.score[timeline.scored], chances.clip(_SUREST, 1 - _SUREST)
    losses: Floats = -result * np.log(chances) - (1 - result) * np.log1p(-chances)
    return losses


def _bands(favourite: Floats, taken: Floats, weight: Floats) -> list[Band]:
    edges = [(_BANDS + at) / (2 * _BANDS) for at in range(_BANDS + 1)]
    band = np.digitize(favourite, edges[1:-1])
    games, forecast, actual = (
        np.bincount(band, weight * column, _BANDS).tolist() for column in (1, favourite, taken)
    )
    return [
        Band(edges[at], edges[at + 1], games[at], forecast[at] / games[at], actual[at] / games[at])
        for at in range(_BANDS)
        if games[at]
    ]
