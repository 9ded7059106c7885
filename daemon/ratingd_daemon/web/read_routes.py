"""The routes that read. Ids go in the query, where no proxy or browser takes them for a path."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ratingd.messages import check_id, show
from ratingd.store.connection.cluster import Cluster
from ratingd.store.formats.meta import read_meta
from ratingd.store.reading import leaderboard, submissions
from ratingd.store.reading.changes import Change, changes_of
from ratingd.store.reading.leaderboard import (
    DECIMALS,
    MAX_ROWS,
    Board,
    HistoryPoint,
    LadderPlayer,
    Order,
    Player,
)
from ratingd.store.reading.points import PastChange, points_history
from ratingd.store.reading.status import Status, read_status
from ratingd.store.reading.submissions import Outcome
from ratingd_daemon.lookups import games
from ratingd_daemon.lookups.refusals import Refusal, unknown_player
from ratingd_daemon.web import search
from ratingd_daemon.web.backend import Backend, PoolInPath, backend_of
from ratingd_daemon.web.events import EventStream
from ratingd_daemon.web.replies import reply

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
    """`points` are those of the rating's curve. `changes` are of the ladder's points."""

    points: list[HistoryPoint]
    changes: list[PastChange]


@dataclass(slots=True)
class PaidOutcome:
    """The outcome of a message that changed points."""

    state: str
    reason: str | None
    change: Change


@dataclass(slots=True)
class GameList:
    games: list[games.GameReply]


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
    order: Order = "rating",
) -> Response:
    """A page of the board, best first."""
    backend = backend_of(request)
    steps = leaderboard.board(backend.keys(pool), offset, limit, decimals=decimals, order=order)
    return reply(await backend.read(steps))


@router.get("/pools/{pool}/around", response_model=Board)
async def around(
    request: Request,
    pool: PoolInPath,
    player: PlayerId,
    window: RowCount = 11,
    decimals: Decimals = DECIMALS,
    order: Order = "rating",
) -> Response:
    """`window` rows around a player, or around a provisional player's rating."""
    backend = backend_of(request)
    found = await backend.read(
        leaderboard.around(backend.keys(pool), player, window, decimals=decimals, order=order)
    )
    if found is None:
        raise unknown_player(player)
    return reply(found)


@router.get("/pools/{pool}/player", response_model=LadderPlayer | Player)
async def player(
    request: Request,
    pool: PoolInPath,
    player: PlayerId,
    decimals: Decimals = DECIMALS,
    order: Order = "rating",
) -> Response:
    return reply(await known_player(backend_of(request), pool, player, decimals, order))


@router.get("/pools/{pool}/friends", response_model=Friends)
async def friends(
    request: Request,
    pool: PoolInPath,
    player: Annotated[list[str], Query(max_length=MAX_ROWS, description="Once for each.")],
    decimals: Decimals = DECIMALS,
    order: Order = "rating",
) -> Response:
    """Several players, best first, with their ranks on the whole board."""
    backend = backend_of(request)
    steps = leaderboard.players(backend.keys(pool), player, decimals=decimals, order=order)
    found = await backend.read(steps)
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
    """A player's latest ratings and changes of points, oldest first."""
    backend = backend_of(request)
    points = await backend.read(leaderboard.history(backend.keys(pool), player, decimals=decimals))
    if points is None:
        raise unknown_player(player)
    return reply(
        HistoryReply(points, await backend.read(points_history(backend.keys(pool), player)))
    )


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


@router.get("/pools/{pool}/game", response_model=games.GameState)
async def game_state(request: Request, pool: PoolInPath, id: str) -> Response:
    """What became of the game with this id."""
    backend = backend_of(request)
    redis, keys = backend.daemon.redis, backend.keys(pool)
    found = await backend.compute(games.state, lambda: backend.memory(pool), redis, keys, id)
    if found is None:
        raise Refusal(404, "unknown_game", f"id: no game {show(id)} has reached this pool")
    return reply(found)


@router.get("/pools/{pool}/outcome", response_model=PaidOutcome | Outcome)
async def outcome(request: Request, pool: PoolInPath, entry: str) -> Response:
    """What became of any message, by its entry in the results stream."""
    backend = backend_of(request)
    keys = backend.keys(pool)
    (found,), _ = await backend.read(submissions.outcomes(keys, [entry]))
    # The id leads from a game that was sent again to what it paid the first time.
    id_ = await backend.read(submissions.id_of(keys, entry)) if found.state == "rated" else None
    if changes := await backend.read(changes_of(keys, [(entry, id_)])):
        return reply(PaidOutcome(found.state, found.reason, changes[0]))
    return reply(found)


@router.get(
    "/pools/{pool}/updates",
    response_class=Response,
    responses={200: {"content": {EventStream.media_type: {"schema": {"type": "string"}}}}},
)
async def updates(request: Request, pool: PoolInPath) -> Response:
    """Server-sent events: `update`, `status` each second, and `unavailable` while Redis is down."""
    return EventStream(request.app.state.hub, backend_of(request).keys(pool))


async def known_player(
    backend: Backend, pool: str, player: str, decimals: int, order: Order = "rating"
) -> Player:
    steps = leaderboard.player(backend.keys(pool), player, decimals=decimals, order=order)
    found = await backend.read(steps)
    if found is None:
        raise unknown_player(player)
    return found
