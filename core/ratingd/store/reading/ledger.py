"""Reading the ledger and the players' ids."""

from collections.abc import Callable, Iterator
from typing import cast

from redis import Redis

from ratingd.ledger.book import Ledger
from ratingd.ledger.chunks import Chunk, join_chunks
from ratingd.ledger.entries import Entry
from ratingd.ledger.roster import NAMES_PER_PAGE, Roster
from ratingd.messages import Limits
from ratingd.store.connection.scripts import Diverged
from ratingd.store.formats import blobs
from ratingd.store.formats.meta import Damaged, read_range
from ratingd.store.keys import Keys


def read_tail(redis: Redis, keys: Keys, after: int, count: int = 256) -> list[Chunk]:
    """Chunks of single batches after `after`. Those sealed a while ago are no longer here."""
    return chunks_of(keys, read_range(redis, keys.tail, f"{after}-0", count=count))


def chunks_of(keys: Keys, tail: list[Entry]) -> list[Chunk]:
    return [
        blobs.decode(fields.get(b"data"), Chunk, f"batch {entry.decode()} of {keys.tail}")
        for entry, fields in tail
    ]


def read_chunks(redis: Redis, keys: Keys, until: int) -> Iterator[Chunk]:
    """The ledger from its start to the batch `until` or a little beyond. The pool may be live."""
    seq, index, nonce = 0, 0, ""
    unsealed: list[Chunk] = []  # from the tail, held back in case a seal overtakes the reading
    while seq < until:
        blob = cast(bytes | None, redis.lindex(keys.ledger, index))
        if blob is not None:
            chunk = blobs.decode(blob, Chunk, f"chunk {index} of {keys.ledger}")
            if chunk.after != seq:
                raise Damaged(f"{keys.ledger} lacks the batches after {seq}")
            _require_one_history(keys, nonce, [chunk])
            yield chunk
            seq, index, nonce = chunk.seq, index + 1, chunk.nonce
            continue
        unsealed.clear()
        reached = seq
        while reached < until:
            chunks = read_tail(redis, keys, reached)
            if not chunks or [c.after for c in chunks] != [*range(reached, reached + len(chunks))]:
                break
            unsealed += chunks
            reached = chunks[-1].seq
        if reached >= until:
            _require_one_history(keys, nonce, unsealed)
            yield join_chunks(unsealed)
            return
        if (sealed := redis.llen(keys.ledger)) < index:
            raise Diverged(f"{keys.ledger} was replaced while it was read")
        if sealed == index:
            raise Damaged(f"{keys.tail} lacks the batches after {reached}")


def _require_one_history(keys: Keys, nonce: str, chunks: list[Chunk]) -> None:
    """Between two reads Redis may go back in time, and gain other batches of the same numbers."""
    for chunk in chunks:
        if chunk.previous not in (None, nonce):
            raise Diverged(f"{keys.ledger} was replaced while it was read")
        nonce = chunk.nonce


def read_names(redis: Redis, keys: Keys, begin: int, end: int) -> list[str | None]:
    """The ids of the players numbered `begin` up to `end`; None for one who was forgotten."""
    names: list[str | None] = []
    pages = range(begin // NAMES_PER_PAGE, -(-end // NAMES_PER_PAGE) if end > begin else 0)
    for at in range(0, len(pages), 200):
        some = pages[at : at + 200]
        packed = cast(list[bytes | None], redis.hmget(keys.names, list(map(str, some))))
        for page, blob in zip(some, packed, strict=True):
            names += blobs.decode(blob, list[str | None], f"page {page} of {keys.names}")
    names = names[begin % NAMES_PER_PAGE :][: max(end - begin, 0)]
    if len(names) < end - begin:
        raise Damaged(f"{keys.names} lacks the players from {begin + len(names)} on")
    return names


def read_forgotten(redis: Redis, keys: Keys, known: int) -> list[int]:
    """The numbers of forgotten players, after the first `known`."""
    return [int(number) for number in cast(list[bytes], redis.lrange(keys.forgotten, known, -1))]


def load(
    redis: Redis,
    keys: Keys,
    until: int,
    limits: Limits,
    cancelled: Callable[[], bool] = lambda: False,
) -> Ledger:
    """Replay the ledger to the batch `until`, or a little beyond."""
    book = Ledger(limits)
    for chunk in read_chunks(redis, keys, until):
        if cancelled():
            raise InterruptedError
        book.apply(chunk)
    book.ids.index()
    update_roster(redis, keys, book.roster, book.head.players)
    return book


def update_roster(redis: Redis, keys: Keys, roster: Roster, players: int) -> None:
    """Take up who has been forgotten, and the ids of the first `players`."""
    forgotten = read_forgotten(redis, keys, max(roster.forgotten - 1, 0))
    if roster.forgotten:
        # A forget may be taken up ahead of its batch, and then no nonce vouches for it.
        last = forgotten.pop(0) if forgotten else None
        if last is None or (last < len(roster.names) and roster.names[last] is not None):
            raise Diverged("Redis no longer holds a forget that was read from it")
    for number in forgotten:
        roster.erase(number)
    roster.forgotten += len(forgotten)
    roster.load(read_names(redis, keys, len(roster.names), players))
