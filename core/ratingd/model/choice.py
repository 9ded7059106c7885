"""The one place that knows which models there are."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from msgspec.structs import replace

from ratingd.ledger.match_log import MatchLog
from ratingd.ledger.matches import Matches
from ratingd.ledger.standings import old_ratings
from ratingd.model.dynamic import one_pass, tuning
from ratingd.model.dynamic.logged import LoggedMatrix
from ratingd.model.dynamic.model import DynamicModel
from ratingd.model.dynamic.one_pass import Previews
from ratingd.model.forecast import Skills
from ratingd.model.interface import Matrix, Model, Tuning
from ratingd.model.paper.model import PaperModel
from ratingd.model.settings import DynamicSettings, PaperSettings, PoolSettings, Tuned, in_force

_AnyModel = TypeVar("_AnyModel", bound=Model)


def new_model(settings: PoolSettings) -> Model:
    """An empty model."""
    return PaperModel(settings) if isinstance(settings, PaperSettings) else DynamicModel(settings)


def model_of(log: MatchLog, settings: PoolSettings) -> Model:
    """A model of all that counts in `log`, not yet solved."""
    return _filled(new_model(settings), log)


def matrix_of(log: MatchLog, settings: PoolSettings) -> Matrix:
    """A matrix of all that counts in `log`. It must be given each change that the log makes."""
    if isinstance(settings, PaperSettings):
        return _filled(PaperModel(settings, solving=False), log)
    return LoggedMatrix(log, settings)


def _filled(model: _AnyModel, log: MatchLog) -> _AnyModel:
    model.load(log.counting_games, log.players, log.newest)
    model.set_old_ratings(*old_ratings(log.standings[: log.players]))
    return model


def thorough(settings: PoolSettings) -> PoolSettings:
    """The same fit, by the quickest method and with no short limit on iterations."""
    if isinstance(settings, PaperSettings):
        settings = replace(settings, method="accelerated")
    return replace(settings, max_iterations=PaperSettings().max_iterations)


def retune(matches: Matches, configured: PoolSettings, current: Tuned) -> Tuning | None:
    """Clearly better values for the settings that are `auto`, if there are any."""
    if isinstance(configured, PaperSettings):
        return None
    return tuning.retune(matches, configured, current)


def preview(matches: Matches, skills: Skills, settings: PoolSettings, advantage: float) -> Previews:
    """Forecast each match from `skills` and the matches before it. See `one_pass.preview`."""
    if isinstance(settings, PaperSettings):
        # To the filter, the paper's model is the dynamic one with no time and no details.
        plain = Matches.from_columns(np.diff(matches.first))
        matches = matches._replace(handicap=plain.handicap, share=plain.share)
        fixed = {"gamma": max(settings.gamma, 1e-4), "advantage": advantage}
        fixed |= {"drift": 0, "experience": 0, "team_size": 0}
        settings = in_force(DynamicSettings(scale=settings.scale), fixed)
    assert isinstance(settings, DynamicSettings)
    return one_pass.preview(matches, skills, settings)[0]


def warm_up(pools: Iterable[PoolSettings] = ()) -> None:
    """Compile or load the kernels that `pools` need now, so that no fresh result waits for one."""
    # On a first start a daemon is compiling the preview too, so by the end it is in the cache.
    if not all(isinstance(settings, PaperSettings) for settings in pools):
        DynamicModel.warm_up()
    PaperModel.warm_up()
    duel = Matches.from_columns(np.array([2]), player=[0, 1], team=[0, 1])
    preview(duel, Skills.newcomers(2), PaperSettings(), 0)
