"""A worker's copy of a pool's matrix and standings."""

from collections.abc import Generator, Iterator

import numpy as np

from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.problem import Problem, to_strength
from ratingd.model.settings import PoolSettings
from ratingd.numerics.arrays import Ints, distinct, opaque, with_room
from ratingd.store.connection.scripts import Diverged
from ratingd.store.formats import blobs
from ratingd.store.formats.blobs import STANDING, Delta, Head, Structs
from ratingd.store.formats.meta import Damaged
from ratingd.store.writing.publisher import Publisher

_PAIRS_AT_ONCE = 100_000


class Replica:
    def __init__(self, store: Publisher, settings: PoolSettings) -> None:
        self.head = Head()
        self.matrix = ScoreMatrix(settings.half_life)
        self.standings = np.zeros(0, STANDING)
        self.arrivals: list[tuple[int, list[int]]] = []  # of entries not yet on the board
        self._store, self._settings = store, settings
        self._old_strength = np.zeros(0)
        self._old_weight = np.zeros(0)

    def problem(self, snapshot: bool = False) -> Problem:
        """The equations as they stand. After a `snapshot`, call `matrix.release`."""
        count = self.head.players
        old = self._old_strength[:count], self._old_weight[:count]
        return Problem(
            self.matrix.snapshot() if snapshot else self.matrix.rows,
            self.matrix.decay(self.head.newest),
            float(self._settings.gamma),
            *(column.copy() if snapshot else column for column in old),
        )

    def load(self) -> Iterator[None]:
        """Read the checkpoint, yielding after each part."""
        header = self._store.read_header()
        self.matrix.origin = header.origin
        self._move_to(header.head)
        self.matrix.reserve(np.frombuffer(header.lengths, "<i4"))
        for number in range(header.parts):
            part = self._store.read_part(number)
            if part.nonce != header.head.nonce:
                if self._store.read_header().head == header.head:
                    raise Damaged(f"part {number} belongs to another checkpoint")
                raise Diverged("the checkpoint was replaced while it was read")
            standings = np.frombuffer(part.standings, STANDING)
            self._set(np.arange(part.first, part.first + len(standings)), standings)
            self.matrix.add_entries(blobs.unpack_entries(part.entries))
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
            pairs = self._apply(deltas, touched)
            self.arrivals += [(d.entries, d.arrivals) for d in deltas if d.head.seq > published]
            count = min(max(len(deltas) * _PAIRS_AT_ONCE // (pairs + 1), 1), 512)
            if self.head.seq < last:
                yield
        return distinct(np.concatenate(touched))

    def _apply(self, deltas: list[Delta], touched: list[Ints]) -> int:
        self._move_to(deltas[-1].head)
        players = np.frombuffer(b"".join(delta.touched for delta in deltas), "<i4")
        standings = np.frombuffer(b"".join(delta.standings for delta in deltas), STANDING)
        players, latest = np.unique(players[::-1], return_index=True)
        self._set(players, standings.take(len(standings) - 1 - latest))
        touched.append(players)
        pairs = blobs.unpack_pairs(blobs.join_columns([delta.pairs for delta in deltas]))
        self.matrix.add(pairs)
        return len(pairs.a)

    def _move_to(self, head: Head) -> None:
        self.head = head
        self.matrix.grow(head.players)
        self.standings = with_room(self.standings, head.players)
        self._old_strength = with_room(self._old_strength, head.players)
        self._old_weight = with_room(self._old_weight, head.players)

    def _set(self, players: Ints, standings: Structs) -> None:
        opaque(self.standings)[players] = opaque(standings)
        self._old_strength[players] = to_strength(standings["old_rating"], self._settings)
        self._old_weight[players] = standings["old_weight"]
