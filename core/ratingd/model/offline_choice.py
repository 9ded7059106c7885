"""What choice.py does for live pools, for a fixed set of games.

Each model is imported when it is needed, since each loads its own slow parts of SciPy.
"""

from typing import TYPE_CHECKING

from ratingd.ledger.counted import Counted
from ratingd.ledger.matches import Matches
from ratingd.model.fitted import FitRequest, Fitted
from ratingd.model.settings import PaperSettings, PoolSettings, left_to_tune

if TYPE_CHECKING:
    from ratingd.model.interface import Tuning


def fit_all(table: Counted, settings: PoolSettings, request: FitRequest) -> Fitted:
    """Fit a fixed set of games, after tuning whatever is `auto` on them."""
    if isinstance(settings, PaperSettings):
        from ratingd.model.paper.variants.fitted import PaperFitted

        return PaperFitted(table, settings, request)
    from ratingd.model.dynamic.fitted import DynamicFitted

    return DynamicFitted(table, settings, request)


def tunes_itself(settings: PoolSettings) -> bool:
    """Whether the model has its own way to tune, which is `self_tuned`."""
    return not isinstance(settings, PaperSettings)


def self_tuned(games: Matches, settings: PoolSettings, period: int, origin: int) -> "Tuning":
    from ratingd.model.dynamic.tuning import tune

    assert not isinstance(settings, PaperSettings)
    return tune(games, settings, period, origin)


def tunable(settings: PoolSettings) -> list[str]:
    """The names of the settings that tuning can choose."""
    if isinstance(settings, PaperSettings):
        return ["half_life", "gamma", "advantage"]
    return left_to_tune(type(settings)())
