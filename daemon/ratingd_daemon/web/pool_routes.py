"""The routes that create, list, change and close pools. They take the write token."""

from dataclasses import dataclass
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Path, Request, Response

from ratingd.store.catalog import changing, entries
from ratingd.store.catalog.entries import PoolEntry
from ratingd.store.connection.dialogues import Dialogue, run_async
from ratingd.store.keys import Keys
from ratingd_daemon.web.backend import backend_of
from ratingd_daemon.web.bodies import confirm, described, read_body
from ratingd_daemon.web.replies import reply

router = APIRouter()

_PATIENCE = 5.0  # seconds that a reply waits for the daemons to follow

CreatedPool = Annotated[str, Path(description="A pool that was created at run time.")]


class NewPool(msgspec.Struct):
    """`settings` are those of a pool in the config. `group` keeps it to one worker group."""

    pool: str
    settings: dict[str, Any] | None = None
    group: str | None = None


class PoolChange(msgspec.Struct):
    """Settings that are not named stay. `reset` takes dotted paths back to their defaults."""

    settings: dict[str, Any] | None = None
    reset: list[str] = []


@dataclass(slots=True)
class PoolEntries:
    pools: list[PoolEntry]


@router.get("/catalog", response_model=PoolEntries)
async def catalog(request: Request) -> Response:
    """Every pool that was created or is in a daemon's config, closed ones too."""
    backend = backend_of(request)
    steps = entries.list_pools(backend.daemon.config.pools)
    return reply(PoolEntries(await backend.write(steps)))


@router.post("/pools", status_code=201, response_model=PoolEntry, openapi_extra=described(NewPool))
async def create_pool(request: Request) -> Response:
    """Create a pool. It has the dynamic model and a ladder unless its settings say otherwise."""
    body = await read_body(request, NewPool)
    steps = changing.create(_keys(request, body.pool), body.settings, body.group, _PATIENCE)
    return await _follow(request, steps, 201)


@router.patch("/pools/{pool}", response_model=PoolEntry, openapi_extra=described(PoolChange))
async def change_pool(request: Request, pool: CreatedPool) -> Response:
    """Change some of a pool's settings. It is rated again, and keeps its games and points."""
    keys, body = _keys(request, pool), await read_body(request, PoolChange)
    return await _follow(request, changing.change(keys, body.settings, body.reset, _PATIENCE))


@router.delete("/pools/{pool}", response_model=PoolEntry)
async def close_pool(request: Request, pool: CreatedPool) -> Response:
    """Rate what the pool has been sent, then stop serving it. Nothing is deleted."""
    return await _follow(request, changing.close(_keys(request, pool), _PATIENCE))


@router.post("/pools/{pool}/reopen", response_model=PoolEntry)
async def reopen_pool(request: Request, pool: CreatedPool) -> Response:
    """Serve a closed pool again."""
    return await _follow(request, changing.reopen(_keys(request, pool), _PATIENCE))


def _keys(request: Request, pool: str) -> Keys:
    changing.refuse_configured(pool, backend_of(request).daemon.config.pools)
    return Keys(changing.check_name("pool", pool))


async def _follow(request: Request, steps: Dialogue[PoolEntry], status: int = 200) -> Response:
    """In no lane, because it mostly waits, and must not keep games from being sent."""
    backend = backend_of(request)
    entry = await run_async(backend.redis, steps)
    await backend.learn_of(entry.pool)
    return confirm(request, entry, status)
