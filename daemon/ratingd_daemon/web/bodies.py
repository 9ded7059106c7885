"""Request bodies. FastAPI would read a declared body before it checked the token, so routes that
take one read it themselves, and describe it to the OpenAPI document through `described`.
"""

import asyncio
from contextlib import suppress
from typing import Any, TypeVar

import msgspec
from fastapi import Request, Response
from starlette.requests import ClientDisconnect

from ratingd.errors import InputError
from ratingd_daemon.lookups.refusals import Refusal
from ratingd_daemon.web.backend import backend_of
from ratingd_daemon.web.replies import reply

SCHEMAS: dict[str, Any] = {}
"""Of every body that has been described, by name."""

_TIMEOUT = 10.0
_MOST_NAMED, _LONGEST_NAME = 50, 100
_UNREADABLE = msgspec.DecodeError, UnicodeError, RecursionError
_OBJECTS = msgspec.json.Decoder(dict[str, msgspec.Raw] | list[dict[str, msgspec.Raw]])

_Body = TypeVar("_Body")


def described(kind: Any) -> dict[str, Any]:
    """The `openapi_extra` of a route that takes a `kind`."""
    (schema,), parts = msgspec.json.schema_components(
        [kind], ref_template="#/components/schemas/{name}"
    )
    SCHEMAS.update(parts)
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


async def read_body(request: Request, kind: type[_Body]) -> _Body:
    """A struct, or a list of them. Fields that it does not have are noted for `confirm`."""
    text = await _receive(request)
    try:
        body = msgspec.json.decode(text, type=kind)
    except _UNREADABLE as error:
        raise InputError(f"body: {error}") from None
    with suppress(*_UNREADABLE):  # a name that is not even text is ignored in silence
        sent = _OBJECTS.decode(text)
        pairs = zip(_listed(body), _listed(sent), strict=True)
        names = (name for struct, own in pairs for name in own.keys() - struct.__struct_fields__)
        request.state.unknown_fields = sorted({name[:_LONGEST_NAME] for name in names})
    return body


def confirm(request: Request, value: object, status: int) -> Response:
    """The reply to a write, which names the fields of its body that meant nothing."""
    if unknown := getattr(request.state, "unknown_fields", None):
        value = msgspec.to_builtins(value) | {"unknown_fields": unknown[:_MOST_NAMED]}
    return reply(value, status)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


async def _receive(request: Request) -> bytes:
    limit = backend_of(request).daemon.config.http.max_body_bytes
    too_large = Refusal(413, "too_large", f"the body is over http.max_body_bytes, {limit} bytes")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_TIMEOUT):
            async for piece in request.stream():
                body += piece
                if len(body) > limit:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise Refusal(408, "timeout", f"the body did not arrive in {_TIMEOUT:g} s") from None
    return bytes(body)
