"""A live pool's ledger up to exactly one batch."""

from collections.abc import Iterator

from redis import Redis

from ratingd.errors import RatingdError
from ratingd.ledger.chunks import Chunk, join_chunks
from ratingd.store.connection import scripts
from ratingd.store.formats import blobs
from ratingd.store.formats.meta import Damaged, parse_meta
from ratingd.store.keys import Keys
from ratingd.store.reading import ledger


class FrozenLedger:
    """Sealed chunks never change, so they are read when wanted, as often as wanted."""

    def __init__(self, redis: Redis, keys: Keys) -> None:
        self._redis, self._keys = redis, keys
        fields, sealed, tail = scripts.run(redis, "cut", [keys.meta, keys.ledger, keys.tail], {})
        self.meta = meta = parse_meta(keys.pool, dict(zip(fields[::2], fields[1::2], strict=True)))
        self._last_sealed = (
            blobs.decode(sealed, Chunk, f"the last chunk of {keys.ledger}") if sealed else None
        )
        self._tail = [
            blobs.decode(values[-1], Chunk, f"batch {entry.decode()} of {keys.tail}")
            for entry, values in tail
        ]
        if [chunk.after for chunk in self._tail] != [*range(meta.sealed, meta.seq)]:
            raise Damaged(f"{keys.tail} does not hold the batches that {keys.meta} lists")
        if (self._last_sealed.seq if self._last_sealed else 0) != meta.sealed:
            raise Damaged(f"{keys.ledger} does not hold the batches that {keys.meta} lists")
        last = self._tail[-1] if self._tail else self._last_sealed
        self.players = last.players if last else 0

    def chunks(self) -> Iterator[Chunk]:
        chunk = None
        for chunk in ledger.read_chunks(self._redis, self._keys, self.meta.sealed):
            yield chunk
        if chunk != self._last_sealed:
            raise RatingdError(f"pool {self._keys.pool} was replaced while it was read; try again")
        if self._tail:
            yield join_chunks(self._tail)

    def names(self) -> list[str | None]:
        """The ids as they are now: None for a player who was forgotten, even since the cut."""
        return ledger.read_names(self._redis, self._keys, 0, self.players)
