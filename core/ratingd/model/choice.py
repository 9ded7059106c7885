"""The one place that knows which models there are."""

from collections.abc import Iterable

from msgspec.structs import replace

from ratingd.ledger.match_log import MatchLog
from ratingd.ledger.standings import old_ratings
from ratingd.model.dynamic.model import DynamicModel
from ratingd.model.interface import Model
from ratingd.model.paper.model import PaperModel
from ratingd.model.settings import PaperSettings, PoolSettings


def new_model(settings: PoolSettings, solving: bool = True) -> Model:
    """An empty model. One that is not for `solving` can only take matches, save and audit."""
    if isinstance(settings, PaperSettings):
        return PaperModel(settings, solving)
    return DynamicModel(settings)


def model_of(log: MatchLog, settings: PoolSettings, solving: bool = True) -> Model:
    """A model of all that counts in `log`, not yet solved."""
    model = new_model(settings, solving)
    model.load(log.counting_games, log.players, log.newest)
    model.set_old_ratings(*old_ratings(log.standings[: log.players]))
    return model


def thorough(settings: PoolSettings) -> PoolSettings:
    """The same fit, by the quickest method and with no short limit on iterations."""
    if isinstance(settings, PaperSettings):
        settings = replace(settings, method="accelerated")
    return replace(settings, max_iterations=PaperSettings().max_iterations)


def warm_up(pools: Iterable[PoolSettings] = ()) -> None:
    """Compile or load the kernels that `pools` need now, so that no fresh result waits for one."""
    PaperModel.warm_up()
    if not all(isinstance(settings, PaperSettings) for settings in pools):
        DynamicModel.warm_up()
