"""The routes for making matches, and for the ladder's refunds."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from ratingd.client import forecasting
from ratingd.client.matchmaking import Balance, MatchForecast, read_lobby, read_match
from ratingd.store.reading import leaderboard, points
from ratingd.store.reading.leaderboard import DECIMALS
from ratingd.store.reading.lineup import read_lineup
from ratingd_daemon.web import forecasts
from ratingd_daemon.web.backend import PoolInPath, backend_of
from ratingd_daemon.web.read_routes import Decimals, PlayerId, known_player
from ratingd_daemon.web.replies import reply

router = APIRouter()

Team = Annotated[list[str], Query(description="A player; repeat it for a team.")]
AsInAGame = Annotated[str | None, Query(description="As the game will be reported.")]


@dataclass(slots=True)
class Opponents:
    opponents: list[forecasts.Opponent]


@dataclass(slots=True)
class Refunds:
    refunds: list[points.Refund]


@router.get("/pools/{pool}/forecast", response_model=MatchForecast)
async def forecast(
    request: Request,
    pool: PoolInPath,
    a: Team = [],  # noqa: B006 - FastAPI copies it
    b: Team = [],  # noqa: B006
    teams: Annotated[str | None, Query(description="JSON, in the place of a and b.")] = None,
    advantage: Literal["a", "b"] | None = None,
    handicap: AsInAGame = None,
    shares: AsInAGame = None,
    weight: AsInAGame = None,
) -> Response:
    """Each side's chance, the quality of the match, and each player's stakes on a ladder."""
    backend = backend_of(request)
    keys = backend.keys(pool)
    details = {"advantage": advantage, "handicap": handicap, "shares": shares, "weight": weight}
    match = read_match(a, b, teams, details)
    lineup = await backend.read(read_lineup(keys, [name for team in match.teams for name in team]))
    return reply(await backend.compute(forecasting.forecast, match, lineup, backend.settings(pool)))


@router.get("/pools/{pool}/balance", response_model=Balance)
async def balance(
    request: Request,
    pool: PoolInPath,
    player: Annotated[list[str], Query(description="Once for each player in the lobby.")],
    teams: Annotated[int, Query(description="How many.")] = 2,
    parties: Annotated[str, Query(description="JSON: lists of players to keep together.")] = "[]",
    alternatives: Annotated[int, Query(description="How many next best splits to add.")] = 0,
) -> Response:
    """The fairest split of a lobby into teams whose sizes differ by at most one."""
    backend = backend_of(request)
    keys, lobby = backend.keys(pool), read_lobby(player, teams, parties, alternatives)
    lineup = await backend.read(read_lineup(keys, lobby.players))
    return reply(await backend.compute(forecasting.balance, lobby, lineup, backend.settings(pool)))


@router.get("/pools/{pool}/opponents", response_model=Opponents)
async def opponents(
    request: Request,
    pool: PoolInPath,
    player: PlayerId,
    limit: Annotated[int, Query(ge=1, le=25)] = 5,
    decimals: Decimals = DECIMALS,
) -> Response:
    """Ranked players near this one's rating, the best match first."""
    backend = backend_of(request)
    keys = backend.keys(pool)
    await known_player(backend, pool, player, decimals)
    found = await backend.read(leaderboard.around(keys, player, 2 * limit + 11, decimals=decimals))
    near = [row for row in found.players if row.player != player] if found else []
    lineup = await backend.read(read_lineup(keys, [player, *(row.player for row in near)]))
    best = await backend.compute(forecasts.opponents, near, lineup, backend.settings(pool), limit)
    return reply(Opponents(best))


@router.get("/pools/{pool}/refunds", response_model=Refunds)
async def refunds(
    request: Request,
    pool: PoolInPath,
    player: Annotated[str | None, Query(description="Who was banned.")] = None,
    game: Annotated[str | None, Query(description="The id of a game that is void.")] = None,
) -> Response:
    """Who got what back after a ban or a void, oldest first."""
    backend = backend_of(request)
    return reply(Refunds(await backend.read(points.refunds(backend.keys(pool), player, game))))
