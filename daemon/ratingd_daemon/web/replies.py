"""JSON replies, and every failure as one."""

from collections.abc import Mapping
from dataclasses import dataclass
from http import HTTPStatus

import msgspec
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from redis.exceptions import RedisError
from starlette.exceptions import HTTPException

from ratingd.errors import InputError, RatingdError
from ratingd.store.catalog.changing import PoolConflict, UnknownPool
from ratingd.text import redact
from ratingd_daemon.lookups.refusals import Refusal

HEADERS = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"}

_ADVICE = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}


@dataclass(slots=True)
class Error:
    """`code` is for programs, and `error` names the cause for people."""

    code: str
    error: str


def reply(value: object, status: int = 200, headers: Mapping[str, str] = {}) -> Response:
    """Encoded here, because FastAPI's own way takes several times as long."""
    return Response(msgspec.json.encode(value), status, HEADERS | dict(headers), "application/json")


def describe(error: Exception) -> tuple[int, Error]:
    match error:
        case Refusal():
            return error.status, Error(error.code, str(error))
        case UnknownPool():
            return 404, Error("unknown_pool", str(error))
        case PoolConflict():
            return 409, Error("conflict", str(error))
        case InputError():
            return 400, Error("invalid", str(error))
        case RequestValidationError():
            first = error.errors()[0]
            return 400, Error("invalid", f"{first['loc'][1]}: {first['msg'].lower()}")
        case HTTPException():
            phrase = HTTPStatus(error.status_code).phrase.lower()
            text = f"{phrase}; /openapi.json lists the routes"
            return error.status_code, Error(phrase.replace(" ", "_"), text)
        case RedisError():
            return 503, Error("unavailable", redact(f"Redis: {error}"))
        case RatingdError():
            return 503, Error("unavailable", redact(str(error)))
    return 500, Error("internal", "the daemon failed; its log has the cause")


def explain_failures(app: FastAPI) -> None:
    async def handle(_: Request, error: Exception) -> Response:
        status, body = describe(error)
        return reply(body, status, getattr(error, "headers", None) or _ADVICE.get(status, {}))

    expected = Refusal, RatingdError, RedisError, RequestValidationError, HTTPException
    for kind in *expected, Exception:
        app.add_exception_handler(kind, handle)
