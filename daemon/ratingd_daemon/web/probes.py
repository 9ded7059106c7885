"""The routes for Prometheus and for supervisors. They name no player, and take no token."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from redis.exceptions import RedisError

from ratingd.store.catalog.entries import DEFINITIONS
from ratingd.store.keys import Keys
from ratingd_daemon.web.backend import backend_of

router = APIRouter(include_in_schema=False)


@router.get("/metrics")
def metrics(request: Request) -> Response:
    registry = backend_of(request).daemon.registry
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


@router.get("/healthz")
async def healthz(request: Request) -> Response:
    alive = backend_of(request).daemon.fleet.alive()
    return JSONResponse({"alive": alive}, 200 if alive else 503)


@router.get("/readyz")
def readyz(request: Request) -> Response:
    daemon = backend_of(request).daemon
    fleet, runners = daemon.fleet, list(daemon.runners.values())
    # While one shard of a cluster is down, the pools on the others still need this daemon.
    reached = [runner for runner in runners if not runner.cut_off] or runners
    try:
        daemon.redis.exists(Keys(reached[0].name).lease if reached else DEFINITIONS)
        redis_up = True
    except RedisError:
        redis_up = False
    ready = redis_up and fleet.has_started() and not any(map(fleet.holds_up_readiness, reached))
    pools = {runner.name: runner.role.value for runner in runners}
    return JSONResponse({"ready": ready, "redis": redis_up, "pools": pools}, 200 if ready else 503)
