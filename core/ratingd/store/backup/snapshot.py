"""A pool with every message that Redis had accepted for it at one instant."""

import time
from collections.abc import Iterator
from itertools import chain

from msgspec.structs import replace
from redis import Redis

from ratingd.ledger.chunks import Chunk
from ratingd.ledger.entries import Entry
from ratingd.ledger.rules import Forget
from ratingd.model.settings import PaperSettings, PoolSettings
from ratingd.store.backup import archive
from ratingd.store.connection.clock import server_ms
from ratingd.store.formats.meta import entry_order, read_meta
from ratingd.store.keys import Keys
from ratingd.store.reading import inspection, ledger
from ratingd.store.reading.frozen_ledger import FrozenLedger
from ratingd.store.reading.points import parse_ladder
from ratingd.store.writing import erasure, results
from ratingd.store.writing.bookkeeper import Bookkeeper
from ratingd.store.writing.leader import reject_fields

_STALLED_AFTER = 2.0
_PLAYERS_IN_FRAME = 1024
_REJECTS_IN_FRAME = 256


class Snapshot:
    """Writes nothing to Redis.

    A leading daemon is given time to commit what waits in the stream. Without one, those entries
    become batches here, by the daemon's own rules.
    """

    def __init__(
        self, redis: Redis, keys: Keys, id_window: float, configured: PoolSettings | None = None
    ) -> None:
        """`configured` is for unread entries, where no daemon has stored the pool's settings."""
        inspection.require_pool(redis, keys)
        self._redis, self._keys, self._id_window = redis, keys, id_window
        self._configured = configured or PaperSettings()
        self.created = server_ms(redis, keys.meta)
        goal = results.extent(redis, keys).last
        while not self._take(goal):
            pass

    def chunks(self) -> Iterator[Chunk]:
        return chain(self._cut.chunks(), self._extra)

    def frames(self) -> Iterator[archive.Frame]:
        """The backup. Names go last, to leave out whoever is forgotten while it is written."""
        redis, keys, names = self._redis, self._keys, self.names
        witnesses = inspection.witnesses(redis, keys, self._through)
        yield archive.Header(
            keys.pool,
            self.created,
            self._cut.meta.model,
            self._through,
            self._consumed,
            witnesses,
            self._ladder,
            self._cut.meta.tuned,
        )
        yield from map(archive.LedgerPart, self.chunks())
        for first in range(0, len(names), _PLAYERS_IN_FRAME):
            # No player has the empty id, so a forgotten one gets no record.
            fields = [(name or "").encode() for name in names[first : first + _PLAYERS_IN_FRAME]]
            yield archive.Published(first, *inspection.read_published(redis, keys, fields))

        erasing = inspection.read_erasing(redis, keys)
        stored = [entry for page in inspection.pages(redis, keys.rejected) for entry in page]
        erasing |= inspection.read_erasing(redis, keys)
        forgets = erasure.forgets_of(erasing)
        forgets |= {f.player.encode(): f.entry.encode() for f in self._forgets if f.player}
        erasing |= {forget.entry: b"" for forget in self._forgets}
        erased = set(forgets)
        for number in ledger.read_forgotten(redis, keys, 0):
            if number < self._cut.players and (name := names[number]) is not None:
                erased.add(name.encode())
                names[number] = None
        rejects = inspection.without_players(_in_order(stored + self._rejects), erased)
        for at in range(0, len(names), _PLAYERS_IN_FRAME):
            yield archive.NamePage(names[at : at + _PLAYERS_IN_FRAME])
        for at in range(0, len(rejects), _REJECTS_IN_FRAME):
            yield archive.Rejects(rejects[at : at + _REJECTS_IN_FRAME])
        changes = inspection.without_changes_of(
            self._all_changes(),
            dict.fromkeys(erased, self._through.encode()) | forgets,
        )
        for at in range(0, len(changes), _REJECTS_IN_FRAME):
            yield archive.Changes(changes[at : at + _REJECTS_IN_FRAME])
        yield archive.End([e for e in erasing if entry_order(e) <= entry_order(self._through)])

    def _all_changes(self) -> Iterator[Entry]:
        """Those of the ledger's batches, and none that came since."""
        pages = inspection.pages(self._redis, self._keys.changes, last=self._last_change)
        return _in_order([*chain.from_iterable(pages), *self._changes])

    def _take(self, goal: str) -> bool:
        """Returns False if a daemon got in the way, and so is at work again."""
        self._wait_for_leader(goal)
        self._cut = cut = FrozenLedger(self._redis, self._keys)
        self._through, self._consumed = cut.meta.position, cut.meta.consumed
        self._ladder, self._last_change = cut.meta.ladder, cut.meta.last_change
        self._extra: list[Chunk] = []
        self._changes: list[Entry] = []
        self._rejects: list[Entry] = []
        self._forgets: list[Forget] = []
        extent = results.extent(self._redis, self._keys)
        if extent.length and entry_order(extent.last) < entry_order(self._through):
            self._through, self._consumed = "0-0", 0  # a new stream, which no daemon has seen
        if entry_order(self._through) >= entry_order(goal):
            self.names = cut.names()
            return True
        self._fold(goal)
        return read_meta(self._redis, self._keys).nonce == cut.meta.nonce

    def _wait_for_leader(self, goal: str) -> None:
        position, moved_at = "", time.monotonic()
        while time.monotonic() - moved_at < _STALLED_AFTER:
            now = read_meta(self._redis, self._keys).position
            if entry_order(now) >= entry_order(goal):
                return
            if not inspection.has_leader(self._redis, self._keys):
                return
            if now != position:
                position, moved_at = now, time.monotonic()
            time.sleep(0.02)

    def _fold(self, goal: str) -> None:
        meta = self._cut.meta
        settings = meta.settings if meta.model else self._configured
        ladder = parse_ladder(meta.ladder)[0] if meta.ladder else self._configured.ladder
        book = ledger.load(self._redis, self._keys, meta.seq, settings.limits)
        keeper = Bookkeeper(book, replace(settings, ladder=ladder), (self._redis, self._keys))
        self._ladder = keeper.stored_ladder
        for entries in inspection.pages(self._redis, self._keys.results, self._through, goal):
            while entries:
                parsed, batch, chunk, _, payout = keeper.take(entries, self._id_window, book.apply)
                for change in payout.changes if payout else ():
                    words = [word.encode() for word in change]
                    self._changes.append(
                        (words[1], dict(zip(words[::2], words[1::2], strict=True)))
                    )
                self._extra.append(chunk)
                self._forgets += batch.forgets
                for reject in batch.rejects:
                    flat = reject_fields(reject)
                    fields = dict(zip(flat[::2], flat[1::2], strict=True))
                    self._rejects.append((reject.entry.encode(), fields))
                self._through = chunk.through
                self._consumed += len(parsed)
                del entries[: len(parsed)]
        self.names = list(book.roster.names)


def _in_order(entries: list[Entry]) -> Iterator[Entry]:
    """With ids that rise, as a stream needs. Most already do."""
    last = 0, 0
    for entry, fields in entries:
        last = max(entry_order(entry), (last[0], last[1] + 1))
        yield b"%d-%d" % last, fields
