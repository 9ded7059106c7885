"""A pool in the daemon's memory: its ledger, and the model's matrix of what counts."""

import logging
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import msgspec
import numpy as np
from redis import Redis

from ratingd.evaluation.shadow_elo import ShadowElo
from ratingd.ledger.book import Ledger
from ratingd.ledger.chunks import Chunk, Head, join_chunks, named_in
from ratingd.ledger.entries import Entry, Parsed
from ratingd.ledger.match_log import Change
from ratingd.ledger.matches import Matches
from ratingd.ledger.opponents import OpponentCounter
from ratingd.ledger.rules import Batch
from ratingd.lifecycle import release_free_memory
from ratingd.model.choice import matrix_of, retune
from ratingd.model.settings import PoolSettings, in_force, left_to_tune, parse_tuned, settings_json
from ratingd.numerics.arrays import distinct, with_room
from ratingd.store.connection.scripts import Diverged
from ratingd.store.formats.derived import Delta
from ratingd.store.formats.meta import Meta
from ratingd.store.keys import Keys
from ratingd.store.reading import ledger
from ratingd.store.writing import tallies
from ratingd.store.writing.bookkeeper import Bookkeeper, Store
from ratingd.store.writing.leader import Commit

_log = logging.getLogger(__name__)

_LARGEST_DELTA = 1_500_000
"""Pairs of players. A ban or voids that take back more are met by building the matrix again."""

_LATENCY_SAMPLES = 32
_TUNING_SAMPLE = 2_000_000  # seats, of the games that came last


class Pool:
    """One thread changes a pool. Others may read it while they hold `lock`."""

    def __init__(
        self,
        settings: PoolSettings,
        book: Ledger | None = None,
        store: Store | None = None,
        tuned: str = "",
    ) -> None:
        self.configured, self.tuned = settings, tuned
        self._name = store[1].pool if store else ""
        self.settings = in_force(settings, parse_tuned(tuned))
        self._book = book = book or Ledger(settings.limits)
        self.bookkeeper = Bookkeeper(book, settings, store)
        self.lock = self.bookkeeper.lock
        self.roster, self.ids, self.log = book.roster, book.ids, book.log
        self.accounts = book.accounts
        self.model = matrix_of(self.log, self.settings)
        self._elo = ShadowElo()
        for games in self.log.counting_games():
            self._elo.play(games, self.log.players)
        self._opponents = OpponentCounter(self.log, settings.eligibility)
        # By player: the last batch that touched them, or may have.
        self.changed_at = np.full(book.head.players, book.head.seq)
        self._peak: int | None = None

    @classmethod
    def load(
        cls,
        redis: Redis,
        keys: Keys,
        meta: Meta,
        settings: PoolSettings,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> "Pool":
        """Replay the ledger to at least `meta.seq`."""
        book = ledger.load(redis, keys, meta.seq, settings.limits, cancelled)
        release_free_memory()
        pool = cls(settings, book, (redis, keys), _tuned_for(settings, meta))
        pool._peak = meta.peak
        release_free_memory()
        return pool

    @property
    def head(self) -> Head:
        return self._book.head

    @property
    def stored_settings(self) -> str:
        return settings_json(self.configured)

    def retune(self, tuned: str) -> None:
        """Take up other tuned values. A leader must then start a new epoch."""
        settings = in_force(self.configured, parse_tuned(tuned))
        model = matrix_of(self.log, settings)
        with self.lock:
            self.tuned, self.settings, self.model = tuned, settings, model

    def tuning_sample(self) -> Matches:
        return self.log.latest_games(_TUNING_SAMPLE)

    def find_tuning(self, sample: Matches) -> str | None:
        """Clearly better values for the `auto` settings, if any. Any thread may call this."""
        try:
            players = np.unique(sample.player, return_inverse=True)[1].astype(np.int32)
            found = retune(
                sample._replace(player=players), self.configured, parse_tuned(self.tuned)
            )
        except Exception:
            _log.exception("pool %s: tuning failed, so the settings stay as they are", self._name)
            return None
        finally:
            release_free_memory()
        if not found:
            return None
        tuned = msgspec.json.encode(found.values).decode()
        _log.info(
            "pool %s: tuned on %d games to %s; log loss on later games %.4f, from %.4f",
            *(self._name, sample.size, tuned, found.log_loss, found.log_loss_before),
        )
        return tuned

    def _tune_now(self) -> PoolSettings:
        """Points are set once, so some wait for the values that the games call for."""
        if left_to_tune(self.configured) and (tuned := self.find_tuning(self.tuning_sample())):
            self.retune(tuned)
        return self.settings

    def follow(self, redis: Redis, keys: Keys, meta: Meta) -> None:
        """Apply what another daemon has committed, up to at least `meta.seq`."""
        if meta.seq < self.head.seq or (
            meta.seq == self.head.seq and meta.nonce != self.head.nonce
        ):
            raise Diverged("Redis holds older data")
        while self.head.seq < meta.seq:
            # The first chunk read is the last one applied, to show that the history is the same.
            chunks = ledger.read_tail(redis, keys, max(self.head.seq - 1, 0))
            same = not self.head.seq or (chunks and chunks.pop(0).nonce == self.head.nonce)
            if not same or not chunks or chunks[0].after != self.head.seq:
                raise Diverged("the ledger's tail does not follow from memory")
            with self.lock:
                chunk = join_chunks(chunks)
                # First, so that an error from Redis cannot leave players without their ids.
                ledger.update_roster(redis, keys, self.roster, chunk.players)
                self._apply(chunk)
        if (tuned := _tuned_for(self.configured, meta)) != self.tuned:
            self.retune(tuned)

    def take(
        self,
        entries: Sequence[Entry],
        id_window: float,
        through: str = "",
        reset: bool = False,
        when_read: Callable[[], None] = lambda: None,
    ) -> Commit:
        """Apply a batch from the start of `entries`, and return what must be written for it.

        With no entries, `through` moves the position. `reset` starts a new epoch. `when_read` is
        called once Redis is no longer needed.
        """
        previous, tuned = self.head, self.tuned
        taken = self.bookkeeper.take(
            entries, id_window, self._apply, through, self._tune_now, when_read
        )
        reset = reset or self.tuned != tuned
        parsed, batch, chunk, (change, rebuilt, fresh, elo_loss), payout = taken
        pages = self.roster.changed_pages()
        if reset:
            self._peak = self.head.newest
        touched = distinct(change.touched)
        delta = Delta(
            previous.nonce,
            self.head,
            {} if rebuilt else change.games.pack(),
            touched.astype("<i4").tobytes(),
            self.log.standings[touched].tobytes(),
            len(parsed),
            _arrivals(parsed),
            fresh,
            elo_loss,
        )
        first = parsed[0][0][0].decode() if parsed else ""
        model = self.stored_settings if reset or rebuilt else None
        tally = _outcomes(batch, len(parsed)).drain()
        return Commit(
            *(chunk, delta, first, pages, batch.rejects, batch.forgets, tally, self._peak, model),
            tuned=self.tuned,
            ladder=self.bookkeeper.stored_ladder,
            payout=payout,
            merges=_merges(chunk, self.roster.names),
        )

    def _apply(self, chunk: Chunk) -> "_Applied":
        accepted = self.head.accepted
        change = self._opponents.follow(self._book.apply(chunk))
        self.changed_at = with_room(self.changed_at, chunk.players)
        self.changed_at[change.touched] = chunk.seq
        newest, peak = self.head.newest, self._peak
        days_back = 0 if peak is None else math.inf if newest is None else peak - newest
        rebuild = bool(change.games.seat_pairs().sum() > _LARGEST_DELTA)
        if rebuild := rebuild or not self.model.stays_exact(change.games, days_back):
            self.model = matrix_of(self.log, self.settings)
        else:
            self.model.apply(change.games, chunk.players, newest)
            if chunk.actions:
                players = distinct(named_in(chunk))
                own = self.log.standings[players]
                self.model.set_old_ratings(players, own["old_rating"], own["old_weight"])
        if rebuild or peak is None or days_back < 0:
            self._peak = newest
        fresh = change.games  # new games are numbered last, and so come last
        if (count := int(self.log.counts[accepted : self.log.accepted].sum())) < fresh.size:
            fresh = fresh.take(np.arange(fresh.size - count, fresh.size))
        return _Applied(change, rebuild, fresh.size, self._elo.play(fresh, chunk.players))


class _Applied(NamedTuple):
    change: Change
    rebuilt: bool  # whether the matrix was built again
    fresh: int  # see `Delta`
    elo_loss: float


def _tuned_for(configured: PoolSettings, meta: Meta) -> str:
    """Tuned values outlast a change of the config, unless it is to another scale."""
    return meta.tuned if not meta.model or meta.settings.scale == configured.scale else ""


def _merges(chunk: Chunk, names: Sequence[str | None]) -> list[tuple[str, str]]:
    pairs = ((names[a.player], names[a.into]) for a in chunk.actions if a.type == "merge")
    return [(source, target) for source, target in pairs if source and target]


def _arrivals(parsed: Sequence[Parsed]) -> list[int]:
    step = -(-len(parsed) // _LATENCY_SAMPLES) or 1
    return [round(arrived * 1000) for _, arrived, _ in parsed[step // 2 :: step]]


def _outcomes(batch: Batch, entries: int) -> tallies.Tally:
    tally = tallies.Tally()
    rejected = len(batch.rejects)
    tally.count(tallies.MESSAGES, "accepted", amount=entries - batch.duplicates - rejected)
    tally.count(tallies.MESSAGES, "duplicate", amount=batch.duplicates)
    tally.count(tallies.MESSAGES, "rejected", amount=rejected)
    if entries:
        tally.observe(tallies.BATCH_SIZE, entries)
    return tally
