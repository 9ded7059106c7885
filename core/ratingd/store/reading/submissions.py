"""Adding messages to the results stream, and finding out what became of them."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from redis.exceptions import ReadOnlyError

from ratingd.errors import InputError
from ratingd.messages import show
from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.keys import Keys

SEARCH_DEPTH = 10_000
"""Entries of a stream that are searched for a game's id, newest first."""

_AT_ONCE = 200  # entries that one script reads: about a millisecond of Redis's time
_ENTRY = re.compile(r"(0|[1-9][0-9]{0,18})-(0|[1-9][0-9]{0,18})")
_ERASED = "player: was forgotten, and the reason was erased with the message"
_UNKNOWN = {
    "lost": "the results stream does not have this entry: Redis lost it, or never had it",
    "old": "the entry was read, but is too old to tell whether it was rejected",
}


@dataclass(slots=True)
class Outcome:
    """What became of a message. `waiting` means that Redis has it and the board does not yet."""

    state: Literal["waiting", "rated", "rejected", "unknown"]
    reason: str | None = None


class Sighting(NamedTuple):
    entry: str | None  # None if the search ended before the stream did
    fields: Mapping[str, str] = {}


def append(keys: Keys, messages: Sequence[Mapping[str, str]]) -> Dialogue[list[str]]:
    """Add `messages` in one round trip, and return their entries' ids."""

    def send(client: Any) -> Any:
        pipeline = client.pipeline(transaction=False)
        for fields in messages:
            pipeline.xadd(keys.results, fields)
        return pipeline.execute()

    try:
        return [entry.decode() for entry in (yield send)]
    except ReadOnlyError:  # as in `scripts.run`
        yield lambda client: client.connection_pool.disconnect(inuse_connections=False)
        raise


def outcomes(keys: Keys, entries: Sequence[str]) -> Dialogue[tuple[list[Outcome], str]]:
    """Each entry's outcome, and the id of an update that none of them is older than."""
    for entry in entries:
        if not _ENTRY.fullmatch(entry):
            raise InputError(f"entry: must be a stream id like 1700000000000-0, not {show(entry)}")
    touched = [
        keys.meta,
        keys.status,
        keys.results,
        keys.rejected,
        keys.updates,
        keys.erased,
    ]
    options = {"erased_reason": _ERASED}
    found: list[Outcome] = []
    first_update = ""
    for at in range(0, len(entries), _AT_ONCE):
        some = entries[at : at + _AT_ONCE]
        update, rows = yield from script("read_outcomes", touched, options, *some)
        first_update = first_update or update.decode()
        found += [_outcome(word.decode(), reason.decode(errors="replace")) for word, reason in rows]
    return found, first_update


def id_of(keys: Keys, entry: str) -> Dialogue[str | None]:
    """The id that an entry was sent with, while the results stream still has it."""
    found = yield lambda client: client.xrange(keys.results, entry, entry)
    return found[0][1].get(b"id", b"").decode(errors="replace") or None if found else None


def find_game(stream: str, id_: str, after: str = "0-0") -> Dialogue[Sighting | None]:
    """Search the results or the rejected stream. None means that the game is not there."""
    options = {"id": id_, "first": f"({after}", "last": "+", "count": _AT_ONCE}
    for _ in range(SEARCH_DEPTH // _AT_ONCE):
        reply = yield from script("find_game", [stream], options)
        if not reply:
            return None
        if reply[0]:
            entry, flat = reply[1]
            words = [word.decode(errors="replace") for word in flat]
            return Sighting(entry.decode(), dict(zip(words[::2], words[1::2], strict=True)))
        options["last"] = "(" + reply[1].decode()
    return Sighting(None)


def _outcome(word: Any, reason: str) -> Outcome:
    return Outcome("unknown", _UNKNOWN[word]) if word in _UNKNOWN else Outcome(word, reason or None)
