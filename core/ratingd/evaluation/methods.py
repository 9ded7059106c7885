"""The rating methods that a backtest compares, each with the settings that can be tuned."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from msgspec.structs import replace

from ratingd.evaluation import baselines, scores, whole_history
from ratingd.evaluation.timeline import Timeline
from ratingd.evaluation.tuning import TRIALS, Range, Settings, search
from ratingd.model.settings import PoolSettings
from ratingd.numerics.arrays import Floats

TUNABLE = ("half_life", "gamma", "advantage")

# The solver's error bound is cautious: stopping here moves a log loss by about 0.0001.
_TUNING_TOLERANCE = 100.0


@dataclass(frozen=True)
class Entrant:
    chances: Callable[[Timeline, Settings], Floats]
    ranges: dict[str, Range]

    def tune(self, early: Timeline, trials: int = TRIALS) -> tuple[Settings, float]:
        """The settings with the lowest log loss on `early`, and that loss."""
        return search(
            lambda settings: scores.log_loss(early, self.chances(early, settings)),
            self.ranges,
            trials,
        )

    @property
    def defaults(self) -> Settings:
        return {name: span.start for name, span in self.ranges.items()}


def ratingd(early: Timeline, model: PoolSettings, names: Collection[str] = TUNABLE) -> Entrant:
    """ratingd with `model`, of which the settings in `names` are open to tuning."""
    days = int(early.games.day[-1] - early.games.day[0])
    ranges = {
        # At a hundred times the history's length, a half life is as good as none.
        "half_life": Range(min(max(days / 8, 2), 730), 0.5, min(100 * days, 1e6)),
        "gamma": Range(1, 0.01, 100),
        **_advantage(early, model.scale.points),
    }
    return Entrant(
        lambda timeline, settings: whole_history.chances(
            timeline, replace(model, **settings), _TUNING_TOLERANCE
        ),
        {name: span for name, span in ranges.items() if name in names},
    )


def elo(early: Timeline | None) -> Entrant:
    return Entrant(
        lambda timeline, settings: baselines.elo(timeline, **settings),
        {"k": Range(32, 0.5, 1000), **_advantage(early)},
    )


def glicko2(early: Timeline | None) -> Entrant:
    return Entrant(
        lambda timeline, settings: baselines.glicko2(timeline, **settings),
        {
            "deviation": Range(200, 10, 2000),
            "volatility": Range(0.02, 0.0005, 1),
            "tau": Range(0.5, 0.1, 2),
            **_advantage(early),
        },
    )


def _advantage(early: Timeline | None, points: float = 400) -> dict[str, Range]:
    if early is None or not early.games.advantage.any():
        return {}
    return {"advantage": Range(0, -points, points, step=points / 8)}
