"""Lets the pages of `http.allowed_origins` read. No page is let in where the write token is needed,
because that token must never be given to a browser.
"""

from collections.abc import Sequence

from fastapi import APIRouter
from fastapi.routing import APIRoute
from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send


class ReadsFromOrigins:
    """Middleware. It answers a preflight itself, as a browser sends that without the read token."""

    def __init__(
        self, app: ASGIApp, origins: Sequence[str], prefix: str, private: Sequence[APIRouter]
    ) -> None:
        self._app, self._prefix = app, prefix
        self._shared = CORSMiddleware(
            app,
            allow_origins=origins,
            allow_methods=["GET"],
            allow_headers=["Authorization", "Cache-Control", "Last-Event-ID"],
            expose_headers=["Retry-After"],
        )
        self._private = [
            route.path_regex
            for router in private
            for route in router.routes
            if isinstance(route, APIRoute) and "GET" in (route.methods or ())
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await (self._shared if self._is_shared(scope) else self._app)(scope, receive, send)

    def _is_shared(self, scope: Scope) -> bool:
        if scope.get("method") not in ("GET", "OPTIONS"):
            return False
        before, _, path = scope["path"].partition(self._prefix)
        return not before and not any(pattern.match(path) for pattern in self._private)
