"""A pool in the daemon's memory: the ledger folded into a history, an id index and the matrix."""

import secrets
import threading
import time
from collections.abc import Callable, Sequence

import numpy as np
from redis import Redis

from ratingd.ledger.ids import IdIndex
from ratingd.ledger.match_log import Change, MatchLog
from ratingd.ledger.matches import Matches
from ratingd.ledger.roster import Roster
from ratingd.ledger.rules import Batch, Parsed, parse_entries
from ratingd.lifecycle import release_free_memory
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs, to_pairs
from ratingd.model.settings import PoolSettings, settings_json
from ratingd.numerics.arrays import Ints, distinct, with_room
from ratingd.store.connection.scripts import Diverged
from ratingd.store.formats import blobs
from ratingd.store.formats.blobs import ID, Chunk, Delta, Head
from ratingd.store.formats.meta import Entry, Meta
from ratingd.store.keys import Keys
from ratingd.store.reading import ledger
from ratingd.store.writing import tallies
from ratingd.store.writing.leader import Commit

_STEP_BACK = 10
"""Half-lives that the newest game may recede, through voids and bans, before the matrix is built
again. Further back, what rounding took from older games would begin to matter."""

_LARGEST_DELTA = 1_500_000
"""Pairs. A ban or voids that take back more are met by building the matrix again, in pieces."""

_LATENCY_SAMPLES = 32


class Pool:
    """One thread changes a pool. Others may read it while they hold `lock`."""

    def __init__(self, model: PoolSettings) -> None:
        self.model = model
        self.lock = threading.Lock()
        self.head = Head()
        self.roster = Roster()
        self.ids = IdIndex()
        self.history = MatchLog()
        self.matrix = ScoreMatrix(model.half_life, thrifty=True)
        self.changed_at = np.zeros(0, np.int64)  # by player: the last batch that touched them
        self._peak: int | None = None

    @classmethod
    def load(
        cls,
        redis: Redis,
        keys: Keys,
        meta: Meta,
        model: PoolSettings,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> "Pool":
        """Replay the ledger to at least `meta.seq`."""
        pool = cls(model)
        for chunk in ledger.read_chunks(redis, keys, meta.seq):
            if cancelled():
                raise InterruptedError
            pool._record(chunk)
        pool._read_names(redis, keys, pool.head.players)
        release_free_memory()
        pool._build_matrix()
        pool._peak = meta.peak
        return pool

    @property
    def settings(self) -> str:
        return settings_json(self.model)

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
                chunk = blobs.join_chunks(chunks)
                # First, so that an error from Redis cannot leave players without their ids.
                self._read_names(redis, keys, chunk.players)
                self._apply(chunk)

    def take(
        self, entries: Sequence[Entry], id_window: float, through: str = "", reset: bool = False
    ) -> Commit:
        """Apply a batch from the start of `entries`, and return what must be written for it.

        With no entries, `through` moves the position. `reset` starts a new epoch.
        """
        parsed = parse_entries(entries, time.time(), self.model.scale)
        previous = self.head
        through = parsed[-1][0][0].decode() if parsed else through or previous.through
        with self.lock:
            batch = Batch(parsed, previous, self.roster, self.ids, id_window)
            chunk = batch.chunk(secrets.token_hex(8), through)
            pages = self.roster.changed_pages()
            pairs, touched, rebuilt = self._apply(chunk)
        if reset:
            self._peak = self.head.newest
        delta = Delta(
            previous.nonce,
            self.head,
            blobs.pack_pairs(pairs),
            touched.astype("<i4").tobytes(),
            self.history.standings[touched].tobytes(),
            len(parsed),
            _arrivals(parsed),
        )
        first = parsed[0][0][0].decode() if parsed else ""
        model = self.settings if reset or rebuilt else None
        tally = _outcomes(batch, len(parsed)).drain()
        return Commit(
            chunk, delta, first, pages, batch.rejects, batch.forgets, tally, self._peak, model
        )

    def _record(self, chunk: Chunk) -> Change:
        history = self.history
        self.ids.add(chunk.ids, np.frombuffer(chunk.id_rows, ID))
        change = history.apply(chunk)
        self.changed_at = with_room(self.changed_at, chunk.players)
        self.changed_at[change.touched] = chunk.seq
        counts = chunk.players, history.accepted, history.counting
        self.head = Head(chunk.seq, chunk.nonce, chunk.through, *counts, history.newest)
        return change

    def _apply(self, chunk: Chunk) -> tuple[Pairs, Ints, bool]:
        """Returns the pairs added, the players touched, and whether the matrix was built again."""
        change = self._record(chunk)
        newest, peak, half_life = self.head.newest, self._peak, self.model.half_life
        rebuild = bool(
            half_life
            and peak is not None
            and (newest is None or peak - newest > _STEP_BACK * half_life)
        )
        rebuild = rebuild or len(change.games.player) > _LARGEST_DELTA
        pairs = to_pairs(Matches.of([], {}) if rebuild else change.games)
        if rebuild:
            self._build_matrix()
        else:
            self.matrix.grow(chunk.players)
            self.matrix.add(pairs)
        if rebuild or peak is None or (newest is not None and newest > peak):
            self._peak = newest
        return pairs, distinct(change.touched), rebuild

    def _build_matrix(self) -> None:
        players = self.head.players
        self.matrix = ScoreMatrix(self.model.half_life, self.head.newest, thrifty=True)
        lengths = np.zeros(players, np.int64)
        for games in self.history.counting_games():
            pairs = to_pairs(games)
            lengths += np.bincount(np.concatenate([pairs.a, pairs.b]), minlength=players)
        self.matrix.reserve(np.minimum(lengths, players))
        for games in self.history.counting_games():
            self.matrix.add(to_pairs(games))

    def _read_names(self, redis: Redis, keys: Keys, players: int) -> None:
        roster = self.roster
        forgotten = ledger.read_forgotten(redis, keys, roster.forgotten)
        for number in forgotten:
            roster.erase(number)
        roster.forgotten += len(forgotten)
        roster.load(ledger.read_names(redis, keys, len(roster.names), players))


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
