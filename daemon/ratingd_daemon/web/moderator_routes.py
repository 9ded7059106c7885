"""The reads that show what the public ones hide, and so take the write token."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from ratingd.store.reading.games import BanPage, GamePage
from ratingd_daemon.lookups import games, moderation
from ratingd_daemon.pool import Pool
from ratingd_daemon.web.backend import Backend, PoolInPath, backend_of
from ratingd_daemon.web.read_routes import Few, PlayerId
from ratingd_daemon.web.replies import reply

router = APIRouter()


@router.get("/pools/{pool}/bans", response_model=BanPage)
async def bans(
    request: Request,
    pool: PoolInPath,
    offset: Annotated[int, Query(ge=0, le=2**31)] = 0,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Response:
    """The banned players, in the order of their ids."""
    backend = backend_of(request)
    return reply(
        await backend.compute(lambda: moderation.bans(_current(backend, pool), offset, limit))
    )


@router.get("/pools/{pool}/all-games", response_model=GamePage)
async def all_games(
    request: Request,
    pool: PoolInPath,
    player: PlayerId,
    before: Annotated[int | None, Query(ge=0, le=2**31, description="A page's `next`.")] = None,
    limit: Few = 20,
) -> Response:
    """A page of any player's games with their ids, latest first, whether or not they count."""
    backend = backend_of(request)
    redis, keys = backend.daemon.redis, backend.keys(pool)
    found = await backend.compute(
        lambda: moderation.all_games(_current(backend, pool), redis, keys, player, before, limit)
    )
    return reply(found)


def _current(backend: Backend, pool: str) -> Pool:
    return games.caught_up(lambda: backend.memory(pool), backend.daemon.redis, backend.keys(pool))[
        0
    ]
