"""Suggested opponents, from published ratings."""

from collections.abc import Sequence
from dataclasses import dataclass

from ratingd.client.forecasting import settings_of
from ratingd.model.forecast import Forecaster
from ratingd.model.settings import PoolSettings
from ratingd.store.reading.leaderboard import Player
from ratingd.store.reading.lineup import Lineup


@dataclass(slots=True)
class Opponent:
    """`chance` is the asking player's against this opponent."""

    opponent: Player
    chance: float
    quality: float


def opponents(
    near: Sequence[Player], lineup: Lineup, configured: PoolSettings, limit: int
) -> list[Opponent]:
    """Those of `near` who would make the best match. `lineup` has the player, and then them."""
    forecaster, skills = Forecaster(settings_of(lineup.meta, configured)), lineup.skills
    found = []
    for at, other in enumerate(near, 1):
        chances, quality = forecaster.forecast(skills, [[0], [at]], lineup.day)
        found.append(Opponent(other, chances[0], quality))
    return sorted(found, key=lambda opponent: -opponent.quality)[:limit]
