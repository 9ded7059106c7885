"""Takes a batch into a ledger in memory, and pays its points if the pool has a ladder.

A leading daemon does this, and so does a backup that finds entries which no daemon has read.
"""

import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, cast

import msgspec
import numpy as np
from redis import Redis

from ratingd.ladder.keeper import Keeper, is_a_backlog
from ratingd.ladder.payroll import Reading
from ratingd.ladder.settings import LadderSettings
from ratingd.ladder.stakes import terms_of
from ratingd.ladder.tiers import spelt_out
from ratingd.ledger.book import Ledger
from ratingd.ledger.chunks import Chunk
from ratingd.ledger.entries import Entry, Parsed, parse_entries
from ratingd.ledger.rules import Batch
from ratingd.model.settings import PoolSettings, in_force, settings_json
from ratingd.store.connection.dialogues import run
from ratingd.store.formats.meta import read_meta
from ratingd.store.formats.records import ABSENT, LAST_DAY, as_rows, on_last_day
from ratingd.store.keys import Keys
from ratingd.store.reading import points
from ratingd.store.writing.payouts import Payout, payout_of
from ratingd.store.writing.publisher import read_records, stored_name

Store = tuple[Redis, Keys]

_READ_AT_ONCE = 4096


class Taken(NamedTuple):
    parsed: list[Parsed]
    batch: Batch
    chunk: Chunk
    applied: Any  # what `apply` returned
    payout: Payout | None


class Bookkeeper:
    """Holds `lock` while it changes the ledger, and never while it solves or waits for Redis."""

    def __init__(self, book: Ledger, settings: PoolSettings, store: Store | None) -> None:
        """Only a ladder needs `store`, from which it reads published ratings."""
        self.lock = threading.Lock()
        self._book, self._settings, self._store = book, settings, store
        ladder = settings.ladder and spelt_out(settings.ladder, settings.scale)
        self._ladder = ladder or None
        self.stored_ladder = msgspec.json.encode(ladder).decode() if ladder else ""
        self._tuned_at = 0  # games
        self.begin()

    def begin(self, has_worker: bool = False) -> None:
        """Start afresh from the ledger, which another daemon may have added to."""
        in_use = self._ladder or self._book.accounts.in_use
        now = time.monotonic()
        self._keeper = Keeper(self._book, self._ladder, now, has_worker) if in_use else None

    def check_accounts(self, rewrite: bool) -> None:
        if self._keeper:
            self._keeper.check_now(rewrite)

    def has_work(self) -> bool:
        """Whether to take a batch even with no entries."""
        return bool(self._keeper and self._keeper.has_work(time.monotonic()))

    def awaits_board(self) -> bool:
        """Whether batches must wait for a settled board, from which starting points are to come."""
        now = time.monotonic()
        if not (self._store and self._keeper and self._keeper.awaits_board(now)):
            return False
        (redis, keys), head = self._store, self._book.head
        meta = read_meta(redis, keys)
        if meta.settled < head.seq or meta.nonce != head.nonce:
            return True
        names = [stored_name(name, n) for n, name in enumerate(self._book.roster.names)]
        starts = range(0, head.players, _READ_AT_ONCE)
        found = [read_records(redis, keys, names[at : at + _READ_AT_ONCE]) for at in starts]
        records = np.concatenate(found)[: head.players]
        ratings = np.where(records["state"] == ABSENT, np.nan, records["rating"])
        self._keeper.start_from(ratings, records["deviation"].astype(np.float64), now)
        return False

    def take(
        self,
        entries: Sequence[Entry],
        id_window: float,
        apply: Callable[[Chunk], Any],
        through: str = "",
        tune: Callable[[], PoolSettings] | None = None,
        when_read: Callable[[], None] = lambda: None,
    ) -> Taken:
        """Take some entries from the start, perhaps none. An error from Redis changes nothing.

        `tune` gives up-to-date settings. It is called before starting points are set, and as a
        backlog doubles a young pool's games. `when_read` is called once Redis is no longer needed.
        """
        keeper, book = self._keeper, self._book
        if keeper:
            parsed = parse_entries(entries, time.time(), keeper.most_seats(len(entries)))
            parsed = keeper.cut(parsed, time.monotonic())
            settings, reading = self._read(keeper, parsed)
            when_read()
        else:
            when_read()
            parsed = parse_entries(entries, time.time())
        with self.lock:
            accepted = book.head.accepted
            batch, chunk = book.decide(parsed, id_window, through)
            applied = apply(chunk)
        if not keeper:
            return Taken(parsed, batch, chunk, applied, None)
        if self._ladder and is_a_backlog(parsed):
            leap, before = keeper.is_a_leap(parsed), settings
            grown = leap or keeper.has_doubled_while_behind()
            if tune and grown and book.head.accepted >= 2 * self._tuned_at:
                settings, self._tuned_at = tune(), book.head.accepted
            if leap or settings != before:
                reading = keeper.read_afresh(reading, settings, accepted)
            reading = keeper.latest(reading)
        with self.lock:
            payroll = keeper.pay(parsed, batch.subjects, reading)
        keeper.prepare(tune or (lambda: settings), time.monotonic())
        with self.lock:
            keeper.catch_up(payroll)
        chunk.journal = payroll.journal()
        labels, names = book.accounts.labels(), book.roster.names
        payout = chunk.journal and payout_of(chunk.journal, payroll.origins, labels, names)
        return Taken(parsed, batch, chunk, applied, payout or None)

    def _read(self, keeper: Keeper, parsed: list[Parsed]) -> tuple[PoolSettings, Reading]:
        assert self._store
        (redis, keys), names = self._store, self._book.roster.names
        meta = read_meta(redis, keys)
        current = meta.model == settings_json(self._settings)
        settings = meta.settings if current else in_force(self._settings)
        terms = terms_of(settings, self._ladder or LadderSettings(), meta.advantage)
        floors = run(redis, points.read_floors(keys, self.stored_ladder))
        players = keeper.players_of(parsed, meta.published_games)
        fields = [stored_name(names[n], n) for n in players.tolist()]
        records = read_records(redis, keys, fields)
        if meta.has_curves and fields:
            on_last_day(records, as_rows(cast(Any, redis.hmget(keys.last_days, fields)), LAST_DAY))
        nobody = np.zeros(1, records.dtype)
        return settings, Reading(terms, floors, players, np.concatenate([records, nobody]))
