"""Either model as a few numbers, for code that follows ratings game by game without solving."""

import math
from typing import Any

from ratingd.model.forecast import Forecaster
from ratingd.model.settings import DynamicSettings, PoolSettings, in_force


def coefficients(settings: PoolSettings, fitted_advantage: float) -> dict[str, Any]:
    """The model's part of `ladder.points.Terms`, which says what each means."""
    given: Any = in_force(settings)
    forecaster, dynamic = Forecaster(given, fitted_advantage), isinstance(given, DynamicSettings)
    numbers = {
        "base": given.scale.base,
        "per_log": given.scale.per_log,
        "gamma": given.gamma,
        "advantage": forecaster.advantage,
        "team_size": forecaster.team_size,
        "drift": given.drift**2 / 365 if dynamic else 0,
        "experience": given.experience if dynamic else 0,
        "reversion": (given.reversion if dynamic else None) or math.inf,
        "half_life": (None if dynamic else given.half_life) or math.inf,
    }
    return {name: float(value) for name, value in numbers.items()} | {"by_pairs": not dynamic}
