"""The route for the spread of a pool's ratings and tiers."""

from fastapi import APIRouter, Request, Response

from ratingd.store.reading.spread import Spread, read_spread
from ratingd_daemon.web.backend import PoolInPath, backend_of
from ratingd_daemon.web.replies import reply

router = APIRouter()


@router.get("/pools/{pool}/spread", response_model=Spread)
async def spread(request: Request, pool: PoolInPath) -> Response:
    """How many ranked players each range of ratings has, and each division of the ladder."""
    backend = backend_of(request)
    return reply(await backend.read(read_spread(backend.keys(pool))))
