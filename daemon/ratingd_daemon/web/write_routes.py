"""The routes that write. Each adds to the results stream, as any other producer does."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar

import msgspec
from fastapi import APIRouter, Request, Response
from starlette.requests import ClientDisconnect

from ratingd.client import Receipt, sending
from ratingd.errors import InputError
from ratingd.store.connection.dialogues import Dialogue, run_async
from ratingd.store.keys import Keys
from ratingd_daemon.web.backend import PoolInPath, backend_of
from ratingd_daemon.web.replies import Refusal, reply

router = APIRouter()

MAX_GAMES = 1000

_BODY_TIMEOUT = 10.0

_Body = TypeVar("_Body")

Id = str | int


class NewGame(msgspec.Struct):
    """The fields of a game in the results stream, with `teams` and `ranks` as arrays."""

    type: Literal["game"] = "game"
    id: Id | None = None
    a: Id | list[Id] | None = None
    b: Id | list[Id] | None = None
    result: float | str | None = None
    winner: Id | list[Id] | None = None
    loser: Id | list[Id] | None = None
    teams: list[list[Id]] | None = None
    ranks: list[float] | None = None
    time: float | str | None = None
    weight: float | None = None
    advantage: Literal["a", "b"] | None = None


class NewVoid(msgspec.Struct):
    game: Id


class NewBan(msgspec.Struct):
    player: Id


@dataclass(slots=True)
class Receipts:
    receipts: list[Receipt]


NewGames = NewGame | Annotated[list[NewGame], msgspec.Meta(max_length=MAX_GAMES)]

_BODIES = {"games": NewGames, "voids": NewVoid, "bans": NewBan}
_schemas, BODY_SCHEMAS = msgspec.json.schema_components(
    _BODIES.values(), ref_template="#/components/schemas/{name}"
)


def _post(name: str, returns: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """FastAPI would read a declared body before it checked the token, so routes read their own."""
    schema = dict(zip(_BODIES, _schemas, strict=True))[name]
    body = {"required": True, "content": {"application/json": {"schema": schema}}}
    return router.post(
        f"/pools/{{pool}}/{name}",
        status_code=202,
        response_model=returns,
        openapi_extra={"requestBody": body},
    )


@_post("games", Receipt | Receipts)
async def report(request: Request, pool: PoolInPath) -> Response:
    """Send a game, or an array of games. If one is invalid, none is sent."""
    backend = backend_of(request)
    keys = backend.keys(pool)
    games: NewGame | list[NewGame] = await _body(request, NewGames)  # type: ignore[arg-type]
    if isinstance(games, NewGame):
        receipt = await _send(request, sending.send_one(keys, msgspec.structs.asdict(games)))
        return reply(receipt, 202)
    checked = await backend.compute(sending.check_all, map(msgspec.structs.asdict, games))
    return reply(Receipts(await _send(request, sending.send(keys, checked))), 202)


@_post("voids", Receipt)
async def void(request: Request, pool: PoolInPath) -> Response:
    """Take a game back."""
    keys = backend_of(request).keys(pool)
    return await _act(request, sending.void, keys, (await _body(request, NewVoid)).game)


@_post("bans", Receipt)
async def ban(request: Request, pool: PoolInPath) -> Response:
    """Take out all of a player's games, past and future."""
    keys = backend_of(request).keys(pool)
    return await _act(request, sending.ban, keys, (await _body(request, NewBan)).player)


@router.delete("/pools/{pool}/bans", status_code=202, response_model=Receipt)
async def unban(request: Request, pool: PoolInPath, player: str) -> Response:
    """Restore a banned player's games."""
    return await _act(request, sending.unban, backend_of(request).keys(pool), player)


async def _act(
    request: Request, action: Callable[[Keys, str], Dialogue[Receipt]], keys: Keys, subject: Id
) -> Response:
    return reply(await _send(request, action(keys, str(subject))), 202)


async def _send(request: Request, steps: Dialogue[_Body]) -> _Body:
    backend = backend_of(request)
    async with backend.writes:
        return await run_async(backend.redis, steps)


async def _body(request: Request, kind: type[_Body]) -> _Body:
    limit = backend_of(request).daemon.config.http.max_body_bytes
    too_large = Refusal(413, "too_large", f"the body is over http.max_body_bytes, {limit} bytes")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_TIMEOUT):
            async for piece in request.stream():
                body += piece
                if len(body) > limit:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, "timeout", f"the body did not arrive in {_BODY_TIMEOUT:g} s") from None
    try:
        return msgspec.json.decode(body, type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"body: {error}") from None
