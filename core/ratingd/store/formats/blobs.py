"""A blob is a version byte, then zlib (which has a checksum) of MessagePack."""

from typing import TypeVar, cast

import msgspec
from isal import isal_zlib as zlib  # the same format, several times as fast

from ratingd.store.formats import format1
from ratingd.store.formats.meta import FORMAT, Damaged, refuse_newer

_Stored = TypeVar("_Stored")
_ZlibError = cast(type[Exception], zlib.error)


def encode(value: object, version: int = FORMAT) -> bytes:
    return bytes([version]) + zlib.compress(msgspec.msgpack.encode(value), 1)


def encode_names(names: list[str | None]) -> bytes:
    """As in format 1, so that going back by a backup still finds who was forgotten since."""
    return encode(names, 1)


def decode(blob: bytes | None, kind: type[_Stored], what: str) -> _Stored:
    """Read a blob of any format so far. `what` names it in the error."""
    if not blob:
        raise Damaged(f"{what} is missing")
    try:
        content = zlib.decompress(blob[1:])
        refuse_newer(blob[0], what)
        if blob[0] == FORMAT:
            return msgspec.msgpack.decode(content, type=kind)
        upgraded = format1.upgrade(msgspec.msgpack.decode(content))
        return msgspec.convert(upgraded, kind, builtin_types=[bytes])
    except (_ZlibError, ValueError, TypeError, KeyError) as error:
        raise Damaged(f"{what} is damaged: {error}") from None
