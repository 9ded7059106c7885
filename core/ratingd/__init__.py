"""Whole-history ratings by Brent's eigenvector method.

Each export loads when it is first used, so that `import ratingd` is instant and rating a file never
imports Redis.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ratingd.errors import InputError, RatingdError

if TYPE_CHECKING:
    from ratingd.client import AsyncClient, Client
    from ratingd.model.forecast import Forecast
    from ratingd.model.interface import Convergence
    from ratingd.offline.api import rate
    from ratingd.offline.ranking import PlayerRating
    from ratingd.offline.result import Ratings
    from ratingd.tables import ReadOptions

__all__ = [
    "AsyncClient",
    "Client",
    "Convergence",
    "Forecast",
    "InputError",
    "PlayerRating",
    "RatingdError",
    "Ratings",
    "ReadOptions",
    "rate",
]

_MODULES = {
    "AsyncClient": "ratingd.client",
    "Client": "ratingd.client",
    "Convergence": "ratingd.model.interface",
    "Forecast": "ratingd.model.forecast",
    "PlayerRating": "ratingd.offline.ranking",
    "Ratings": "ratingd.offline.result",
    "ReadOptions": "ratingd.tables",
    "rate": "ratingd.offline.api",
}

if not TYPE_CHECKING:  # a type checker that saw this would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_MODULES[name]), name)

    def __dir__() -> list[str]:
        return __all__
