"""The ids of games, given their numbers. Only the ledger has them: a daemon keeps their hashes."""

from bisect import bisect_left
from collections.abc import Iterable
from typing import cast

import msgspec
import numpy as np
from redis import Redis

from ratingd.ledger.chunks import ID
from ratingd.store.formats import blobs
from ratingd.store.keys import Keys
from ratingd.store.reading.ledger import read_tail

_TAIL_AT_ONCE = 256


class _Ids(msgspec.Struct):
    """The part of a `Chunk` that is needed here."""

    seq: int
    ids: list[str] = []
    id_rows: bytes = b""


class GameIds:
    """Finds a game's chunk by bisection. Sealed chunks never change, so their bounds are kept."""

    def __init__(self, redis: Redis, keys: Keys) -> None:
        self._redis, self._keys = redis, keys
        self._bounds = {-1: -1}  # by chunk: the last game with an id in it or before it

    def find(self, games: Iterable[int]) -> dict[int, str]:
        """The ids of those of `games` that have one."""
        sealed, wanted = self._redis.llen(self._keys.ledger), np.fromiter(games, np.int64)
        places = {bisect_left(range(sealed), game, key=self._bound) for game in wanted.tolist()}
        found: dict[int, str] = {}
        for place in places:
            for chunk in [self._read(place)] if place < sealed else self._unsealed(sealed):
                numbers = np.frombuffer(chunk.id_rows, ID)["game"]
                rows = np.flatnonzero(np.isin(numbers, wanted)).tolist()
                found |= {int(numbers[row]): chunk.ids[row] for row in rows}
        return found

    def _bound(self, place: int) -> int:
        last, at = -1, place
        while last < 0 and at not in self._bounds:
            last = int(np.frombuffer(self._read(at).id_rows, ID)["game"].max(initial=-1))
            at -= 1
        last = self._bounds[at] if last < 0 else last
        self._bounds.update(dict.fromkeys(range(at + 1, place + 1), last))
        return last

    def _read(self, place: int) -> _Ids:
        blob = cast(bytes | None, self._redis.lindex(self._keys.ledger, place))
        return blobs.decode(blob, _Ids, f"chunk {place} of {self._keys.ledger}")

    def _unsealed(self, sealed: int) -> Iterable[_Ids]:
        seq = self._read(sealed - 1).seq if sealed else 0
        while chunks := read_tail(self._redis, self._keys, seq, _TAIL_AT_ONCE):
            yield from (_Ids(chunk.seq, chunk.ids, chunk.id_rows) for chunk in chunks)
            if len(chunks) < _TAIL_AT_ONCE:
                return
            seq = chunks[-1].seq
