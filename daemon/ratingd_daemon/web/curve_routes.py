"""The route for a player's skill curve."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from fastapi import APIRouter, Request, Response

from ratingd.model.curves import Curves
from ratingd.store.reading import leaderboard
from ratingd.store.reading.curves import read_curves
from ratingd.store.reading.leaderboard import DECIMALS, Player
from ratingd_daemon.lookups.refusals import unknown_player
from ratingd_daemon.web.backend import PoolInPath, backend_of
from ratingd_daemon.web.read_routes import Decimals, PlayerId
from ratingd_daemon.web.replies import reply

router = APIRouter()

_EPOCH = date(1970, 1, 1)
_BAND = 1.96  # deviations


@dataclass(slots=True)
class SkillOnDay:
    """`low` to `high` is the 95% band."""

    day: date
    skill: float
    deviation: float
    low: float
    high: float


@dataclass(slots=True)
class CurveReply:
    curve: list[SkillOnDay]


@router.get("/pools/{pool}/curve", response_model=CurveReply)
async def curve(
    request: Request, pool: PoolInPath, player: PlayerId, decimals: Decimals = DECIMALS
) -> Response:
    """A player's skill on each day that they played, in hindsight. Empty under the paper model."""
    backend = backend_of(request)
    keys, memory = backend.keys(pool), backend.memory(pool)
    row = await backend.read(leaderboard.player(keys, player, decimals=decimals))
    number = memory.roster.numbers.get(player)
    if row is None or number is None:
        raise unknown_player(player)
    if not memory.model.has_curves:
        return reply(CurveReply([]))
    stored = await backend.compute(read_curves, backend.daemon.redis, keys, np.array([number]))
    return reply(CurveReply(_points(stored, row, decimals)))


def _points(stored: Curves, row: Player, decimals: int) -> list[SkillOnDay]:
    """The stored curve is of the last settle. It is brought to the rating that the board shows."""
    if row.last_played is None:
        return []
    last = (row.last_played - _EPOCH).days
    columns = (column.tolist() for column in stored[1:])
    days = {day: values for day, *values in zip(*columns, strict=True) if day <= last}
    days[last] = [row.rating, days[last][1] if last in days else row.deviation]
    return [
        SkillOnDay(
            _EPOCH + timedelta(day),
            *(
                round(x, decimals)
                for x in (skill, doubt, skill - _BAND * doubt, skill + _BAND * doubt)
            ),
        )
        for day, (skill, doubt) in days.items()
    ]
