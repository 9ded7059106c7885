"""The flags that set the model, for the commands that need no server.

Each defaults to None, which leaves the setting to the config and the environment.
"""

from pathlib import Path
from typing import Annotated, Any

import typer
from msgspec.structs import replace

from ratingd.config import load_config
from ratingd.model.settings import PoolSettings
from ratingd.offline.options import changed
from ratingd_cli.flags.options import choose_pool


def _flag(name: str, metavar: str, text: str, panel: str = "The model") -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


Gamma = Annotated[
    str | None, _flag("--gamma", "G", "Draws that everyone has against a dummy. Default: 1.")
]
Sigma = Annotated[
    str | None, _flag("--sigma", "S", "Damping; it changes only the speed. Default: 0.3.")
]
HalfLife = Annotated[
    str | None,
    _flag("--half-life", "TIME", "The age at which a game counts half, such as 365d; or none."),
]
AdvantageFlag = Annotated[
    str | None,
    _flag("--advantage", "POINTS|fit", "For the home side or first move. Default: 0."),
]
Base = Annotated[str | None, _flag("--base", "RATING", "The dummy's rating. Default: 1500.")]
Points = Annotated[
    str | None, _flag("--points", "POINTS", "The gap that means odds of 10 to 1. Default: 400.")
]
MinGames = Annotated[
    str | None, _flag("--min-games", "N", "Rank only players with this many games.", "Eligibility")
]
MaxDeviation = Annotated[
    str | None,
    _flag("--max-deviation", "POINTS", "Rank only ratings this certain.", "Eligibility"),
]
MaxIdle = Annotated[
    str | None,
    _flag("--max-idle", "TIME", "Rank only players active this near the end.", "Eligibility"),
]


def build_model(
    config: Path | None = None,
    pool: str | None = None,
    *,
    gamma: str | None = None,
    sigma: str | None = None,
    half_life: str | None = None,
    advantage: str | None = None,
    base: str | None = None,
    points: str | None = None,
    min_games: str | None = None,
    max_deviation: str | None = None,
    max_idle: str | None = None,
    max_iterations: str | None = None,
) -> PoolSettings:
    """The pool's model from --config and the environment, with the flags on top."""
    settings = load_config(config)
    model = settings.pools[choose_pool(settings, pool)]
    rules = {"min_games": min_games, "max_deviation": max_deviation, "max_idle": max_idle}
    rest = {"gamma": gamma, "sigma": sigma, "half_life": half_life, "advantage": advantage}
    return replace(
        changed(model, rest | {"max_iterations": max_iterations}, flags=True),
        scale=changed(model.scale, {"base": base, "points": points}, flags=True),
        eligibility=changed(model.eligibility, rules, flags=True),
    )
