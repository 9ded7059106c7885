"""Forecasts and suggested opponents, from published ratings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import msgspec
import numpy as np

from ratingd import messages
from ratingd.errors import InputError
from ratingd.model.forecast import forecast
from ratingd.model.paper.problem import to_deviation
from ratingd.model.settings import PoolSettings
from ratingd.store.formats.meta import Meta
from ratingd.store.reading.leaderboard import Player


@dataclass(slots=True)
class ForecastReply:
    """Each side's chance of coming first; a draw counts as half. `quality` is 1 for sides known
    to be equal. The `unrated` players were taken for newcomers.
    """

    chances: list[float]
    quality: float
    unrated: list[str]


@dataclass(slots=True)
class Opponent:
    """`chance` is the asking player's against this opponent."""

    opponent: Player
    chance: float
    quality: float


class Rules(NamedTuple):
    model: PoolSettings
    advantage: float  # rating points

    @classmethod
    def of(cls, meta: Meta, configured: PoolSettings) -> Self:
        model = meta.settings if meta.model else configured
        return cls(model, meta.advantage if model.advantage == "fit" else model.advantage)


def read_sides(
    a: Sequence[str], b: Sequence[str], teams: str | None, advantage: str | None
) -> messages.Game:
    """A match with no result, checked as a game is."""
    if not bool(a) == bool(b) == (teams is None):
        raise InputError("a forecast takes a and b, or teams")
    text = msgspec.json.encode([a, b]).decode() if teams is None else teams
    try:
        sides = len(msgspec.json.decode(text, type=list[list[str | int]]))
    except msgspec.DecodeError:
        sides = 0  # and parsing says what is wrong
    fields = {"teams": text, "ranks": str([1] * sides), "advantage": advantage or ""}
    game = messages.parse(fields, 0)
    assert isinstance(game, messages.Game)
    return game


def predict(match: messages.Game, players: Sequence[Player], rules: Rules) -> ForecastReply:
    model = rules.model
    # A newcomer has played only the dummy: `gamma` even games.
    newcomer = model.scale.base, float(to_deviation(np.array([model.gamma / 4]), model)[0])
    rated = {row.player: (row.rating, row.deviation) for row in players}
    sides = [[rated.get(name, newcomer) for name in team] for team in match.teams]
    chances, quality = forecast(sides, model.scale, match.advantage * rules.advantage)
    unrated = [name for team in match.teams for name in team if name not in rated]
    return ForecastReply(list(chances), quality, unrated)


def opponents(player: Player, near: Sequence[Player], rules: Rules, limit: int) -> list[Opponent]:
    """Those of `near` who would make the best match."""
    found = []
    for other in near:
        if other.player != player.player:
            sides = [[(row.rating, row.deviation)] for row in (player, other)]
            chances, quality = forecast(sides, rules.model.scale)
            found.append(Opponent(other, chances[0], quality))
    return sorted(found, key=lambda opponent: -opponent.quality)[:limit]
