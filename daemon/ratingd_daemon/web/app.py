"""Builds the HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import Depends, FastAPI

from ratingd_daemon.web import (
    access,
    bodies,
    curve_routes,
    match_routes,
    moderator_routes,
    page_routes,
    pool_routes,
    probes,
    read_routes,
    spread_routes,
    write_routes,
)
from ratingd_daemon.web.backend import Backend, expect_new_pool
from ratingd_daemon.web.daemon import Daemon
from ratingd_daemon.web.events import Hub
from ratingd_daemon.web.origins import ReadsFromOrigins
from ratingd_daemon.web.replies import Error, explain_failures

__all__ = ["Daemon", "create_app"]

_PREFIX = "/v1"
_PUBLIC = [read_routes.router, match_routes.router, curve_routes.router, spread_routes.router]
_PRIVATE = [write_routes.router, moderator_routes.router, pool_routes.router]  # the write token's

_FAILURES: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Error, "description": "The request is wrong."},
    "5XX": {"model": Error, "description": "Redis is down, or the daemon is loading or busy."},
}


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        document["components"]["schemas"] |= bodies.SCHEMAS
        return document


def create_app(daemon: Daemon) -> FastAPI:
    backend = Backend(daemon)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        await backend.close()

    app = _App(
        title="ratingd",
        version="1",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.backend, app.state.hub = backend, Hub(backend)
    for routers, guard in (_PUBLIC, access.may_read), (_PRIVATE, access.may_write):
        checks = [Depends(guard), Depends(expect_new_pool)]
        for router in routers:
            app.include_router(router, prefix=_PREFIX, dependencies=checks, responses=_FAILURES)
    if origins := daemon.config.http.allowed_origins:
        app.add_middleware(ReadsFromOrigins, origins, _PREFIX, _PRIVATE)
    app.include_router(probes.router)
    app.include_router(page_routes.router)
    explain_failures(app)
    return app
