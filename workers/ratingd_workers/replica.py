"""A worker's copy of a pool's model and standings."""

from collections.abc import Generator, Iterator

import numpy as np

from ratingd.ledger.chunks import Head
from ratingd.ledger.matches import Matches, join_packed
from ratingd.ledger.standings import STANDING
from ratingd.model.choice import new_model
from ratingd.model.settings import PoolSettings
from ratingd.numerics.arrays import Ints, Structs, distinct, opaque, with_room
from ratingd.store.connection.scripts import Diverged
from ratingd.store.formats.derived import Delta
from ratingd.store.formats.meta import Damaged
from ratingd.store.writing.publisher import Publisher
from ratingd.store.writing.tallies import Tally
from ratingd_workers import live_score

_PAIRS_AT_ONCE = 100_000  # of players in one match, which the work of any model is within


class Replica:
    def __init__(self, store: Publisher, settings: PoolSettings, tally: Tally) -> None:
        self.head = Head()
        self.model = new_model(settings)
        self.standings = np.zeros(0, STANDING)
        self.arrivals: list[tuple[int, list[int]]] = []  # of entries not yet on the board
        self._store, self._settings, self._tally = store, settings, tally

    def load(self) -> Iterator[None]:
        """Read the checkpoint, yielding after each part."""
        header = self._store.read_header()
        self.head = head = header.head
        self.model.restore(header.model, head.players, head.newest)
        for number in range(header.parts):
            part = self._store.read_part(number)
            if part.nonce != head.nonce:
                if self._store.read_header().head == head:
                    raise Damaged(f"part {number} belongs to another checkpoint")
                raise Diverged("the checkpoint was replaced while it was read")
            standings = np.frombuffer(part.standings, STANDING)
            self._set(np.arange(part.first, part.first + len(standings)), standings)
            if part.model:
                self.model.restore_part(part.model)
            yield

    def catch_up(self, last: int, published: int, fresh: bool) -> Generator[None, None, Ints]:
        """Apply the deltas up to `last`, and return the players that they touched.

        A `fresh` replica comes straight from the checkpoint, so every delta since must be there.
        """
        touched, count = [np.zeros(0, np.int32)], 16
        while self.head.seq < last:
            deltas = self._store.read_deltas(self.head.seq, last, count)
            nonces = [self.head.nonce, *(delta.head.nonce for delta in deltas)]
            if not deltas or [delta.previous for delta in deltas] != nonces[:-1]:
                fault = Damaged if fresh else Diverged
                raise fault(f"the deltas after {self.head.seq} do not follow from the replica")
            pairs = self._apply(deltas, touched, scored=not fresh)
            self.arrivals += [(d.entries, d.arrivals) for d in deltas if d.head.seq > published]
            count = min(max(len(deltas) * _PAIRS_AT_ONCE // (pairs + 1), 1), 512)
            if self.head.seq < last:
                yield
        return distinct(np.concatenate(touched))

    def _apply(self, deltas: list[Delta], touched: list[Ints], scored: bool) -> int:
        before, self.head = self.head, (head := deltas[-1].head)
        matches = Matches.unpack(join_packed([delta.matches for delta in deltas]))
        if scored:
            live_score.score(
                self.model, self._settings, deltas, matches, before.players, self._tally
            )
        self.model.apply(matches, head.players, head.newest)
        players = np.frombuffer(b"".join(delta.touched for delta in deltas), "<i4")
        standings = np.frombuffer(b"".join(delta.standings for delta in deltas), STANDING)
        players, latest = np.unique(players[::-1], return_index=True)
        self._set(players, standings.take(len(standings) - 1 - latest))
        touched.append(players)
        return int(matches.seat_pairs().sum())

    def _set(self, players: Ints, standings: Structs) -> None:
        self.standings = with_room(self.standings, self.head.players)
        rating, weight = standings["old_rating"], standings["old_weight"]
        new = rating != self.standings["old_rating"][players]
        new |= weight != self.standings["old_weight"][players]
        if new.any():
            self.model.set_old_ratings(players[new], rating[new], weight[new])
        opaque(self.standings)[players] = opaque(standings)
