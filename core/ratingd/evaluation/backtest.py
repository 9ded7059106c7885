"""Forecast each period from earlier periods only, with ratingd and with the baselines."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import msgspec
import numpy as np
from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.evaluation import methods, scores, whole_history
from ratingd.evaluation.methods import TUNABLE
from ratingd.evaluation.timeline import Timeline
from ratingd.ledger.matches import Matches
from ratingd.model.offline_choice import self_tuned, tunable, tunes_itself
from ratingd.model.settings import PoolSettings, Tuned, in_force
from ratingd.numerics.arrays import Floats

EPOCH = date(1970, 1, 1)

# Such a model's bound on its error is cautious, and the true error is far below this.
SELF_TUNED_TOLERANCE = 10.0


@dataclass(frozen=True)
class Result:
    """One method's showing on the test span."""

    scores: scores.ForecastScores
    settings: dict[str, Any]
    tuned: list[str]  # the settings that were chosen on the games before the test span
    gap_error: float | None  # of this log loss minus ratingd's


@dataclass(frozen=True)
class Tuning:
    model: PoolSettings
    settings: Tuned  # those that were searched for
    log_loss: float
    log_loss_before: float  # of the model as it was given
    days: tuple[int, int]  # the first and last on which those two were measured


def into_periods(games: Matches, test_from: date | None, period: float) -> Timeline:
    """Cut games into periods of `period` days. With no `test_from`, every game is early."""
    if not games.size:
        raise InputError("there are no games to forecast")
    if not 1 <= period <= 1e7 or period % 1:
        raise InputError(f"period: must be a whole number of days, 1 or more, not {period:g}")
    day = int(games.day.max()) + 1 if test_from is None else (test_from - EPOCH).days
    return Timeline.of(games, day, int(period))


def backtest(
    timeline: Timeline, model: PoolSettings, tune: Collection[str] = ()
) -> dict[str, Result]:
    """Score ratingd, Elo and Glicko-2 on the test span.

    The baselines, and the settings of `model` named in `tune`, are tuned on the games before it.
    A model that tunes itself does so there too, whatever `tune` names.
    Where those games are too few, the baselines keep their starting settings.
    """
    if timeline.first_test in (0, timeline.games.size):
        lacking = "before" if timeline.first_test == 0 else "on or after"
        raise InputError(
            f"no game is {lacking} {as_date(timeline.test_from)}: the games run {_span(timeline)}"
        )
    chosen: Tuned = {}
    tolerance = whole_history.SETTLED
    if tunes_itself(model):
        chosen = _self_tune(timeline, model).settings
        model, tolerance = in_force(model, chosen), SELF_TUNED_TOLERANCE
    elif tune:
        early = _early(timeline)
        chosen, _ = methods.ratingd(early, model, tune).tune(early)
        model = replace(model, **chosen)
    ours = whole_history.chances(timeline, model, tolerance)
    settings = shown_settings(model)
    return {
        "ratingd": Result(scores.score(timeline, ours), settings, list(chosen), None),
        **_baselines(timeline, ours),
    }


def tune(timeline: Timeline, model: PoolSettings, names: Collection[str] = TUNABLE) -> Tuning:
    """Choose the settings in `names`, or else the `auto` ones, on the games before the test."""
    if tunes_itself(model):
        return _self_tune(timeline, model)
    early = _early(timeline)
    method = methods.ratingd(early, model, names)
    settings, loss = method.tune(early)
    before = scores.log_loss(early, method.chances(early, {}))
    days = early.test_from, int(early.games.day[-1])
    return Tuning(replace(model, **settings), settings, loss, before, days)


def shown_settings(model: PoolSettings) -> dict[str, Any]:
    """The settings that tuning can choose, as plain values."""
    return {name: msgspec.to_builtins(getattr(model, name)) for name in tunable(model)}


def as_date(day: int) -> date:
    return EPOCH + timedelta(int(day))


def _self_tune(timeline: Timeline, model: PoolSettings) -> Tuning:
    games = timeline.games.take(np.arange(timeline.first_test))
    if not games.size:
        raise InputError(
            f"no game is before {as_date(timeline.test_from)}: the games run {_span(timeline)}"
        )
    values, loss, before = self_tuned(games, model, timeline.period, timeline.test_from)
    days = int(games.day[0]), int(games.day[-1])
    return Tuning(in_force(model, values), values, loss, before, days)


def _baselines(timeline: Timeline, ours: Floats) -> dict[str, Result]:
    early, results = timeline.early(), {}
    for name, method in ("elo", methods.elo(early)), ("glicko2", methods.glicko2(early)):
        settings = method.tune(early)[0] if early else method.defaults
        chances = method.chances(timeline, settings)
        results[name] = Result(
            scores.score(timeline, chances),
            dict(settings),
            list(settings) if early else [],
            scores.gap_error(timeline, chances, ours),
        )
    return results


def _early(timeline: Timeline) -> Timeline:
    early = timeline.early()
    if early is None:
        raise InputError(
            f"tuning needs games in two or more periods of {timeline.period}d before"
            f" {as_date(timeline.test_from)}: the games run {_span(timeline)}"
        )
    return early


def _span(timeline: Timeline) -> str:
    return f"from {as_date(timeline.games.day[0])} to {as_date(timeline.games.day[-1])}"
