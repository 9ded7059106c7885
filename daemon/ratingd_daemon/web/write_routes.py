"""The routes that write. Each adds to the results stream, as any other producer does."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from typing import Annotated, Any, Literal

import msgspec
from fastapi import APIRouter, Request, Response
from redis.exceptions import RedisError

from ratingd.client import sending
from ratingd.errors import RatingdError
from ratingd.messages import DETAILS
from ratingd_daemon.lookups.games import has_arrived
from ratingd_daemon.lookups.refusals import Refusal
from ratingd_daemon.web.backend import PoolInPath, backend_of
from ratingd_daemon.web.bodies import confirm, described, read_body

router = APIRouter()

MAX_GAMES = 1000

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
    # Left unread here, because a pool that ignores them must take any value.
    scores: msgspec.Raw = msgspec.field(default_factory=msgspec.Raw)
    handicap: msgspec.Raw = msgspec.field(default_factory=msgspec.Raw)
    shares: msgspec.Raw = msgspec.field(default_factory=msgspec.Raw)
    history: Any = None  # 1, or "last" for the final game of a history; a ladder pays neither


class NewVoid(msgspec.Struct):
    game: Id


class NewBan(msgspec.Struct):
    player: Id


class NewMerge(msgspec.Struct):
    player: Id
    into: Id


NewGames = NewGame | Annotated[list[NewGame], msgspec.Meta(max_length=MAX_GAMES)]


# These describe replies in the OpenAPI document.
@dataclass
class Receipt:
    """Redis has the message, as `entry` of the results stream. A game also has its `id`."""

    entry: str
    id: str | None
    unknown_fields: list[str] = field(default_factory=list)


@dataclass
class VoidReceipt(Receipt):
    """`found` is whether the pool has the game, and null if the daemon cannot tell just now."""

    found: bool | None = None


@dataclass
class Receipts:
    receipts: list[Receipt]
    unknown_fields: list[str] = field(default_factory=list)


def _post(name: str, body: Any, returns: Any = Receipt) -> Callable[[Callable[..., Any]], object]:
    path = f"/pools/{{pool}}/{name}"
    return router.post(path, status_code=202, response_model=returns, openapi_extra=described(body))


@_post("games", NewGames, Receipt | Receipts)
async def report(request: Request, pool: PoolInPath) -> Response:
    """Send a game, or an array of games. If one is invalid, none is sent."""
    backend = backend_of(request)
    keys, limits = backend.keys_to_write(pool), backend.settings(pool).limits
    games: NewGame | list[NewGame] = await read_body(request, NewGames)  # type: ignore[arg-type]
    if isinstance(games, NewGame):
        checked = [sending.check(_values(games), limits)]
    else:
        checked = await backend.compute(sending.check_all, map(_values, games), limits)
    receipts = await backend.write(sending.send(keys, checked))
    sent = receipts[0] if isinstance(games, NewGame) else {"receipts": receipts}
    return confirm(request, sent, 202)


@_post("voids", NewVoid, VoidReceipt)
async def void(request: Request, pool: PoolInPath) -> Response:
    """Take a game back. One that has not arrived is void when it does."""
    backend = backend_of(request)
    keys, body = backend.keys_to_write(pool), await read_body(request, NewVoid)
    receipt, found = await backend.write(sending.void(keys, str(body.game))), None
    with suppress(Refusal, RatingdError, RedisError):  # the void is sent all the same
        found = await backend.compute(
            has_arrived, lambda: backend.memory(pool), backend.daemon.redis, keys, str(body.game)
        )
    return confirm(request, asdict(receipt) | {"found": found}, 202)


@_post("bans", NewBan)
async def ban(request: Request, pool: PoolInPath) -> Response:
    """Take out all of a player's games, past and future."""
    backend = backend_of(request)
    keys, body = backend.keys_to_write(pool), await read_body(request, NewBan)
    return confirm(request, await backend.write(sending.ban(keys, str(body.player))), 202)


@router.delete("/pools/{pool}/bans", status_code=202, response_model=Receipt)
async def unban(request: Request, pool: PoolInPath, player: str) -> Response:
    """Restore a banned player's games."""
    backend = backend_of(request)
    steps = sending.unban(backend.keys_to_write(pool), player)
    return confirm(request, await backend.write(steps), 202)


@_post("merges", NewMerge)
async def merge(request: Request, pool: PoolInPath) -> Response:
    """Make all of `player`'s games, past and future, those of `into`. It also renames."""
    backend = backend_of(request)
    keys, body = backend.keys_to_write(pool), await read_body(request, NewMerge)
    steps = sending.merge(keys, str(body.player), str(body.into))
    return confirm(request, await backend.write(steps), 202)


def _values(game: NewGame) -> dict[str, object]:
    values = msgspec.structs.asdict(game)
    return values | {name: _as_field(values[name]) for name in DETAILS}


def _as_field(value: msgspec.Raw) -> str | None:
    """The text that a stream field would hold: a JSON string's content, or else the JSON itself."""
    try:
        text: str | None = msgspec.json.decode(value or b"null", type=str | None)
    except (msgspec.DecodeError, UnicodeError):
        return " ".join(bytes(value).decode(errors="replace").split())
    return text
