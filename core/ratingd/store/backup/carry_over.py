"""What a restored pool takes over from the one in its place: the stream, and who is forgotten."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from redis import Redis
from redis.exceptions import ResponseError

from ratingd.ledger.chunks import Chunk
from ratingd.ledger.matches import Matches
from ratingd.ledger.roster import NAMES_PER_PAGE
from ratingd.store.backup import unfinished_forgets
from ratingd.store.backup.archive import Backup, LedgerPart
from ratingd.store.formats.meta import Damaged, Meta, entry_order, read_meta
from ratingd.store.keys import Keys
from ratingd.store.reading import inspection, ledger
from ratingd.store.reading.frozen_ledger import FrozenLedger
from ratingd.store.writing import results

_OPENING_BYTES = 4096


class CarryOver(NamedTuple):
    previous: str  # the nonce of the pool in place
    position: str  # the stream is read on from here
    consumed: int  # entries ever added up to there
    waiting: int  # entries after it
    gap: bool  # entries that the backup may lack have left the stream, other than these:
    erased: int  # those that a `forget` took out
    forgotten: list[int]  # players of the backup who have been forgotten since
    erasing: dict[str, bytes]


def plan(redis: Redis, keys: Keys, backup: Backup) -> CarryOver:
    """Changes nothing.

    An entry in the stream counts unless it is no newer than the backup and either the backup or
    the pool in place has counted it already.
    """
    header, extent = backup.header, results.extent(redis, keys)
    try:
        meta = read_meta(redis, keys)
    except (Damaged, ResponseError):
        meta = Meta(nonce=inspection.read_nonce(redis, keys))
    same_stream = any(
        (fields := inspection.read_entry(redis, keys, entry))
        and inspection.checksum(fields) == checksum
        for entry, checksum in header.witnesses.items()
    )
    related = same_stream or _same_origin(redis, keys, backup)
    limits = [header.through, extent.last, *([] if related else [meta.position])]
    position = min(limits, key=entry_order)
    waiting = extent.length
    if position != "0-0":
        waiting = sum(map(len, inspection.pages(redis, keys.results, position, extent.last)))
    consumed = extent.added - waiting
    all_erased = _erased(redis, keys, extent.last)
    erased = sum(entry > entry_order(position) for entry in all_erased)
    # The forgotten player may have been in every witness, and then the counts show the stream.
    if same_stream or (erased and related and consumed - erased == header.consumed):
        gap = consumed - erased > header.consumed
    else:
        has_lost = extent.added - len(all_erased) > extent.length
        gap = has_lost and entry_order(meta.position) > entry_order(position)
    erasing = unfinished_forgets.find(redis, keys, backup.erasing)
    forgotten = _forgotten_since(redis, keys, backup.names) if related else []
    return CarryOver(meta.nonce, position, consumed, waiting, gap, erased, forgotten, erasing)


def _erased(redis: Redis, keys: Keys, last: str) -> list[tuple[int, int]]:
    try:
        entries = map(entry_order, inspection.read_erased(redis, keys))
        return [entry for entry in entries if entry <= entry_order(last)]
    except (ValueError, ResponseError):
        return []


def _same_origin(redis: Redis, keys: Keys, backup: Backup) -> bool:
    """Whether both ledgers begin with the same games, and ids that arrived at the same times."""
    try:
        present = _opening(FrozenLedger(redis, keys).chunks())
    except (Damaged, ResponseError):
        return backup.header.pool == keys.pool
    saved = _opening(frame.chunk for frame in backup.frames() if isinstance(frame, LedgerPart))
    pairs = zip(present, saved, strict=False)
    return bool(present and saved) and all(a.startswith(b) or b.startswith(a) for a, b in pairs)


def _opening(chunks: Iterable[Chunk]) -> list[bytes]:
    for chunk in chunks:
        if (games := Matches.unpack(chunk.games)).size:
            columns = [*(column.tobytes() for column in games), chunk.id_rows]
            return [column[:_OPENING_BYTES] for column in columns]
    return []


def _forgotten_since(redis: Redis, keys: Keys, saved: Sequence[str | None]) -> list[int]:
    """Numbers mean the same players only as far as the two rosters agree."""
    try:
        numbers = {n for n in ledger.read_forgotten(redis, keys, 0) if n < len(saved) and saved[n]}
    except (ValueError, ResponseError):
        return []
    agreed, size = 0, NAMES_PER_PAGE
    for begin in range(0, len(saved) if numbers else 0, size):
        page = inspection.read_page(redis, keys, begin // size)
        pairs = zip(page, saved[begin : begin + size], strict=False)
        for number, (name, before) in enumerate(pairs, begin):
            if name and before and name != before:
                return sorted(n for n in numbers if n < agreed)
            agreed = number if name and before else agreed
    return sorted(numbers)
