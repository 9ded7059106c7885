"""The routes that read. Ids go in the query, where no proxy or browser takes them for a path."""

from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from ratingd.messages import check_id, show
from ratingd.store.connection.cluster import Cluster
from ratingd.store.formats.meta import read_meta
from ratingd.store.reading import leaderboard, submissions
from ratingd.store.reading.leaderboard import DECIMALS, MAX_ROWS, Board, HistoryPoint, Player
from ratingd.store.reading.status import Status, read_status
from ratingd.store.reading.submissions import Outcome
from ratingd_daemon.web import forecasts, games, search
from ratingd_daemon.web.backend import Backend, PoolInPath, backend_of
from ratingd_daemon.web.events import EventStream
from ratingd_daemon.web.replies import Refusal, reply, unknown_player

router = APIRouter()

PlayerId = Annotated[str, Query(description="A player's exact id.")]
Decimals = Annotated[
    int,
    Query(
        ge=0, le=leaderboard.MAX_DECIMALS, description="Ratings equal at this many share a rank."
    ),
]
RowCount = Annotated[int, Query(ge=1, le=MAX_ROWS)]
Few = Annotated[int, Query(ge=1, le=100)]
Team = Annotated[list[str], Query(description="A player; repeat it for a team.")]

_SEARCH_CANDIDATES = 100


@dataclass(slots=True)
class Pools:
    pools: list[Status]


@dataclass(slots=True)
class Players:
    players: list[Player]


@dataclass(slots=True)
class Friends:
    players: list[Player]
    unrated: list[str]


@dataclass(slots=True)
class HistoryReply:
    points: list[HistoryPoint]


@dataclass(slots=True)
class GameList:
    games: list[games.GameReply]


@dataclass(slots=True)
class Opponents:
    opponents: list[forecasts.Opponent]


@router.get("/pools", response_model=Pools)
async def pools(request: Request) -> Response:
    """The pools that this daemon serves, each with its status."""
    backend = backend_of(request)
    runners = backend.daemon.runners
    some_are_up = not all(runner.cut_off for runner in runners.values())
    statuses = (
        Status(name, "unreadable", "its shard of the cluster does not answer")
        if some_are_up and runner.cut_off and isinstance(backend.daemon.redis, Cluster)
        else read_status(backend.daemon.redis, backend.keys(name))
        for name, runner in runners.items()
    )
    return reply(await backend.compute(lambda: Pools(list(statuses))))


@router.get("/pools/{pool}", response_model=Status)
async def status(request: Request, pool: PoolInPath) -> Response:
    backend = backend_of(request)
    return reply(await backend.compute(read_status, backend.daemon.redis, backend.keys(pool)))


@router.get("/pools/{pool}/board", response_model=Board)
async def board(
    request: Request,
    pool: PoolInPath,
    offset: Annotated[int, Query(ge=0, le=leaderboard.MAX_OFFSET)] = 0,
    limit: RowCount = 25,
    decimals: Decimals = DECIMALS,
) -> Response:
    """A page of the board, best first."""
    backend = backend_of(request)
    steps = leaderboard.board(backend.keys(pool), offset, limit, decimals=decimals)
    return reply(await backend.read(steps))


@router.get("/pools/{pool}/around", response_model=Board)
async def around(
    request: Request,
    pool: PoolInPath,
    player: PlayerId,
    window: RowCount = 11,
    decimals: Decimals = DECIMALS,
) -> Response:
    """`window` rows around a player, or around a provisional player's rating."""
    backend = backend_of(request)
    found = await backend.read(
        leaderboard.around(backend.keys(pool), player, window, decimals=decimals)
    )
    if found is None:
        raise unknown_player(player)
    return reply(found)


@router.get("/pools/{pool}/player", response_model=Player)
async def player(
    request: Request, pool: PoolInPath, player: PlayerId, decimals: Decimals = DECIMALS
) -> Response:
    return reply(await _player(backend_of(request), pool, player, decimals))


@router.get("/pools/{pool}/friends", response_model=Friends)
async def friends(
    request: Request,
    pool: PoolInPath,
    player: Annotated[list[str], Query(max_length=MAX_ROWS, description="Once for each.")],
    decimals: Decimals = DECIMALS,
) -> Response:
    """Several players, best first, with their ranks on the whole board."""
    backend = backend_of(request)
    found = await backend.read(leaderboard.players(backend.keys(pool), player, decimals=decimals))
    rated = {row.player for row in found}
    return reply(Friends(found, [name for name in dict.fromkeys(player) if name not in rated]))


@router.get("/pools/{pool}/search", response_model=Players, name="search")
async def search_players(
    request: Request, pool: PoolInPath, text: str, limit: Few = 10, decimals: Decimals = DECIMALS
) -> Response:
    """Players whose id holds `text` in any case, the closest match first."""
    backend = backend_of(request)
    roster, text = backend.memory(pool).roster, check_id("text", text)
    names = await backend.compute(search.candidates, roster, text, _SEARCH_CANDIDATES + limit)
    found = await backend.read(leaderboard.players(backend.keys(pool), names, decimals=decimals))
    return reply(Players(sorted(found, key=lambda row: search.closeness(row.player, text))[:limit]))


@router.get("/pools/{pool}/history", response_model=HistoryReply)
async def history(
    request: Request, pool: PoolInPath, player: PlayerId, decimals: Decimals = DECIMALS
) -> Response:
    """A player's latest ratings, oldest first."""
    backend = backend_of(request)
    points = await backend.read(leaderboard.history(backend.keys(pool), player, decimals=decimals))
    if points is None:
        raise unknown_player(player)
    return reply(HistoryReply(points))


@router.get("/pools/{pool}/games", response_model=GameList)
async def recent_games(
    request: Request, pool: PoolInPath, player: str | None = None, limit: Few = 20
) -> Response:
    """The latest games to arrive, of the pool or of one player."""
    backend = backend_of(request)
    redis, keys, memory = backend.daemon.redis, backend.keys(pool), backend.memory(pool)
    found = await backend.compute(
        lambda: games.recent(memory, read_meta(redis, keys), player, limit)
    )
    return reply(GameList(found))


@router.get("/pools/{pool}/head-to-head", response_model=games.HeadToHead)
async def head_to_head(
    request: Request, pool: PoolInPath, a: PlayerId, b: PlayerId, limit: Few = 20
) -> Response:
    backend = backend_of(request)
    redis, keys, memory = backend.daemon.redis, backend.keys(pool), backend.memory(pool)
    found = await backend.compute(
        lambda: games.head_to_head(memory, read_meta(redis, keys), a, b, limit)
    )
    return reply(found)


@router.get("/pools/{pool}/forecast", response_model=forecasts.ForecastReply)
async def forecast(
    request: Request,
    pool: PoolInPath,
    a: Team = [],  # noqa: B006 - FastAPI copies it
    b: Team = [],  # noqa: B006
    teams: Annotated[str | None, Query(description="JSON, in the place of a and b.")] = None,
    advantage: Literal["a", "b"] | None = None,
) -> Response:
    """Each side's chance, and the quality of the match."""
    backend = backend_of(request)
    keys, match = backend.keys(pool), forecasts.read_sides(a, b, teams, advantage)
    names = [name for team in match.teams for name in team]
    rated = await backend.read(leaderboard.players(keys, names, decimals=leaderboard.MAX_DECIMALS))
    return reply(
        await backend.compute(lambda: forecasts.predict(match, rated, _rules(backend, pool)))
    )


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
    own = await _player(backend, pool, player, decimals)
    steps = leaderboard.around(backend.keys(pool), player, 2 * limit + 11, decimals=decimals)
    near = found.players if (found := await backend.read(steps)) else []
    best = await backend.compute(
        lambda: forecasts.opponents(own, near, _rules(backend, pool), limit)
    )
    return reply(Opponents(best))


@router.get("/pools/{pool}/game", response_model=games.GameState)
async def game_state(request: Request, pool: PoolInPath, id: str) -> Response:
    """What became of the game with this id."""
    backend = backend_of(request)
    redis, keys = backend.daemon.redis, backend.keys(pool)
    found = await backend.compute(games.state, lambda: backend.memory(pool), redis, keys, id)
    if found is None:
        raise Refusal(404, "unknown_game", f"id: no game {show(id)} has reached this pool")
    return reply(found)


@router.get("/pools/{pool}/outcome", response_model=Outcome)
async def outcome(request: Request, pool: PoolInPath, entry: str) -> Response:
    """What became of any message, by its entry in the results stream."""
    backend = backend_of(request)
    found, _ = await backend.read(submissions.outcomes(backend.keys(pool), [entry]))
    return reply(found[0])


@router.get(
    "/pools/{pool}/updates",
    response_class=Response,
    responses={200: {"content": {EventStream.media_type: {"schema": {"type": "string"}}}}},
)
async def updates(request: Request, pool: PoolInPath) -> Response:
    """Server-sent events: `update`, `status` each second, and `unavailable` while Redis is down."""
    return EventStream(request.app.state.hub, backend_of(request).keys(pool))


async def _player(backend: Backend, pool: str, player: str, decimals: int) -> Player:
    found = await backend.read(leaderboard.player(backend.keys(pool), player, decimals=decimals))
    if found is None:
        raise unknown_player(player)
    return found


def _rules(backend: Backend, pool: str) -> forecasts.Rules:
    configured = backend.daemon.config.pools[pool]
    return forecasts.Rules.of(read_meta(backend.daemon.redis, backend.keys(pool)), configured)
