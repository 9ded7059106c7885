"""The flags that set the model, for the commands that need no server.

Each defaults to None, which leaves the setting to the config and the environment.
"""

from pathlib import Path
from typing import Annotated, Any

import typer
from msgspec.structs import replace

from ratingd.config import load_config
from ratingd.model.settings import PoolSettings
from ratingd.offline.options import ModelName, changed, with_model
from ratingd_cli.flags.options import choose_pool


def _flag(name: str, metavar: str, text: str, panel: str = "The model") -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel=panel)


def _dynamic(name: str, metavar: str, text: str) -> Any:
    return _flag(name, metavar, text, "The dynamic model (each is tuned on the file unless given)")


Model = Annotated[
    ModelName | None,
    _flag("--model", "NAME", "paper (the default), or dynamic for teams and skill that changes."),
]
Gamma = Annotated[
    str | None,
    _flag("--gamma", "G", "Draws that everyone has against a dummy. Default: 1, or auto."),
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
    _flag("--advantage", "POINTS|fit", "For the home side or first move. Default: 0, or auto."),
]
Base = Annotated[str | None, _flag("--base", "RATING", "The dummy's rating. Default: 1500.")]
Points = Annotated[
    str | None, _flag("--points", "POINTS", "The gap that means odds of 10 to 1. Default: 400.")
]
Drift = Annotated[str | None, _dynamic("--drift", "POINTS", "How far skill wanders in a year.")]
Experience = Annotated[
    str | None, _dynamic("--experience", "POINTS", "Players gain this times ln(1 + games / 30).")
]
Reversion = Annotated[
    str | None, _dynamic("--reversion", "TIME", "The time in which an edge halves; or none.")
]
TeamSize = Annotated[
    str | None, _dynamic("--team-size", "POINTS", "A side gains this times ln(its size).")
]
MarginsFlag = Annotated[str | None, _dynamic("--margins", "auto|off", "Whether scores count.")]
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
MinOpponents = Annotated[
    str | None,
    _flag("--min-opponents", "N", "Rank only those who met N established players.", "Eligibility"),
]

_OWN = "gamma", "sigma", "half_life", "advantage", "max_iterations"
_OWN_DYNAMIC = "drift", "experience", "reversion", "team_size", "margins"


def build_model(config: Path | None = None, pool: str | None = None, **flags: Any) -> PoolSettings:
    """The pool's model from --config and the environment, with the flags on top.

    `flags` are a command's parameters by name. Those that are not settings are passed over.
    """

    def given(*names: str) -> dict[str, Any]:
        return {name: flags.get(name) for name in names}

    settings = load_config(config)
    model = with_model(settings.pools[choose_pool(settings, pool)], flags.get("model"))
    rules = given("min_games", "max_deviation", "max_idle", "min_opponents")
    return replace(
        changed(model, given(*_OWN, *_OWN_DYNAMIC), flags=True),
        scale=changed(model.scale, given("base", "points"), flags=True),
        eligibility=changed(model.eligibility, rules, flags=True),
    )


def from_flags(context: typer.Context, config: Path | None, pool: str | None) -> PoolSettings:
    flags: dict[str, Any] = context.params | {"config": config, "pool": pool}
    return build_model(**flags)
