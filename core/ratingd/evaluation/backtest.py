"""Forecast each period from earlier periods only, with ratingd and with the baselines."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.evaluation import methods, scores, whole_history
from ratingd.evaluation.methods import TUNABLE
from ratingd.evaluation.timeline import Timeline
from ratingd.evaluation.tuning import Settings
from ratingd.ledger.matches import Matches
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats

EPOCH = date(1970, 1, 1)


@dataclass(frozen=True)
class Result:
    """One method's showing on the test span."""

    scores: scores.ForecastScores
    settings: dict[str, float | Literal["fit"] | None]
    tuned: list[str]  # the settings that were chosen on the games before the test span
    gap_error: float | None  # of this log loss minus ratingd's


@dataclass(frozen=True)
class Tuning:
    model: PaperSettings
    settings: Settings  # those that were searched for
    log_loss: float
    log_loss_before: float  # of the model as it was given
    early: Timeline


def into_periods(games: Matches, test_from: date | None, period: float) -> Timeline:
    """Cut games into periods of `period` days. With no `test_from`, every game is early."""
    if not games.size:
        raise InputError("there are no games to forecast")
    if not 1 <= period <= 1e7 or period % 1:
        raise InputError(f"period: must be a whole number of days, 1 or more, not {period:g}")
    day = int(games.day.max()) + 1 if test_from is None else (test_from - EPOCH).days
    return Timeline.of(games, day, int(period))


def backtest(
    timeline: Timeline, model: PaperSettings, tune: Collection[str] = ()
) -> dict[str, Result]:
    """Score ratingd, Elo and Glicko-2 on the test span.

    The baselines, and the settings of `model` named in `tune`, are tuned on the games before it.
    Where those are too few, the baselines keep their starting settings.
    """
    if timeline.first_test in (0, timeline.games.size):
        lacking = "before" if timeline.first_test == 0 else "on or after"
        raise InputError(
            f"no game is {lacking} {as_date(timeline.test_from)}: the games run {_span(timeline)}"
        )
    chosen: Settings = {}
    if tune:
        early = _early(timeline)
        chosen, _ = methods.ratingd(early, model, tune).tune(early)
        model = replace(model, **chosen)
    ours = whole_history.chances(timeline, model)
    settings = {name: getattr(model, name) for name in TUNABLE}
    return {
        "ratingd": Result(scores.score(timeline, ours), settings, list(chosen), None),
        **_baselines(timeline, ours),
    }


def tune(timeline: Timeline, model: PaperSettings, names: Collection[str] = TUNABLE) -> Tuning:
    """Choose the settings in `names` on the games before the test span."""
    early = _early(timeline)
    method = methods.ratingd(early, model, names)
    settings, loss = method.tune(early)
    before = scores.log_loss(early, method.chances(early, {}))
    return Tuning(replace(model, **settings), settings, loss, before, early)


def as_date(day: int) -> date:
    return EPOCH + timedelta(int(day))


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
