"""Which players a stream entry names."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress

import msgspec

Fields = Mapping[bytes, bytes]

_NAMING = {b"a", b"b", b"winner", b"loser", b"player", b"into"}
_ESCAPES = re.compile(rb'(?:\\u[0-9a-fA-F]{4}|\\["\\/bfnrt])+')
_PUNCTUATION = rb"""[][{}(),:;|"']"""


def in_message(players: Collection[bytes], fields: Fields) -> set[bytes]:
    """Those of `players` whom a message names, however wrong it is otherwise."""
    named = {value for name, value in fields.items() if name in _NAMING and value in players}
    return named | _in_teams(players, fields[b"teams"]) if b"teams" in fields else named


def in_keys(players: Collection[bytes], text: bytes) -> set[bytes]:
    """Those of `players` who are keys of a JSON object."""
    return {name for name in map(str.encode, msgspec.json.decode(text)) if name in players}


def _in_teams(players: Collection[bytes], text: bytes) -> set[bytes]:
    with suppress(msgspec.DecodeError, UnicodeError, RecursionError):
        return {word for word in _words(msgspec.json.decode(text)) if word in players}
    return _in_loose_text(players, text)


def _in_loose_text(players: Collection[bytes], text: bytes) -> set[bytes]:
    """In text that is not JSON, an id counts where it stands alone between punctuation."""
    found = set()
    for form in {text, _ESCAPES.sub(_unescape, text)}:
        for player in (player for player in players if player in form):
            alone = rb"(?:^|%b)\s*%b\s*(?:$|%b)" % (_PUNCTUATION, re.escape(player), _PUNCTUATION)
            if re.search(alone, form):
                found.add(player)
    return found


def _words(value: object) -> Iterator[bytes]:
    if isinstance(value, dict | list):
        for item in [*value.keys(), *value.values()] if isinstance(value, dict) else value:
            yield from _words(item)
    elif isinstance(value, str | int | float):
        yield str(value).encode()


def _unescape(escapes: re.Match[bytes]) -> bytes:
    try:
        return msgspec.json.decode(b'"%b"' % escapes[0], type=str).encode()
    except msgspec.DecodeError:  # half of a surrogate pair
        return escapes[0]
