"""Following the updates stream."""

from dataclasses import dataclass
from typing import Any

import msgspec

from ratingd.ledger.entries import Entry
from ratingd.store.connection.dialogues import Dialogue
from ratingd.store.keys import Keys

_AT_ONCE = 100


@dataclass(slots=True)
class Update:
    """New unrounded ratings by player, with None for one who left the board.

    Unless it is `complete`, more changed since the update before: read the board again.
    """

    version: int
    rated_through: str
    ratings: dict[str, float | None]
    complete: bool


class Follower:
    """Starts from now. The past is never replayed, as it may name players who are now banned."""

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self._after: str | None = None
        self._version = 0

    def read(self, wait: float) -> Dialogue[list[Update]]:
        """The next updates, waiting up to `wait` seconds. The very first is never complete."""
        keys = self._keys
        if self._after is None:
            return [(yield from self._start())]
        entries = yield from read_after(keys, self._after, wait, _AT_ONCE)
        if not entries:
            return []
        updates = []
        for _, fields in entries:
            version = int(fields[b"version"])
            follows = version == self._version + 1
            ratings = msgspec.json.decode(fields[b"ratings"])
            complete = follows and fields[b"complete"] == b"1"
            updates.append(Update(version, fields[b"rated_through"].decode(), ratings, complete))
            self._version = version
        self._after = entries[-1][0].decode()
        return updates

    def _start(self) -> Dialogue[Update]:
        keys = self._keys
        newest = yield lambda client: client.xrevrange(keys.updates, count=1)
        version, rated = yield lambda client: client.hmget(keys.status, "version", "rated_through")
        self._after = newest[0][0].decode() if newest else "0-0"
        self._version = int(version or 0)
        return Update(self._version, (rated or b"0-0").decode(), {}, False)


def read_after(keys: Keys, after: str, wait: float, count: int) -> Dialogue[list[Entry]]:
    block = max(1, round(wait * 1000)) if wait > 0 else None
    reply: Any = yield lambda client: client.xread({keys.updates: after}, count, block)
    return list(reply[0][1]) if reply else []
