"""The journal folded into memory: where each player stands, and what each game paid."""

from bisect import bisect_right

import numpy as np

from ratingd.ladder.codes import BANNED, GAME, MERGE, NEW_TIERS, OPEN, VOID
from ratingd.ladder.journal import ACCOUNT, Journal
from ratingd.numerics.arrays import Ints, Structs, opaque, with_room

PAYMENT = np.dtype([("player", "<i4"), ("before", "<i4"), ("after", "<i4"), ("rungs", "u1", 2)])


class Accounts:
    """Only `apply` changes this, in a leader as in a standby. The arrays have spare room."""

    def __init__(self) -> None:
        self.table = np.zeros(0, ACCOUNT)  # by player
        self.reversed = np.zeros(0, np.bool_)  # by game: whether a void has undone what it paid
        self._first = np.zeros(0, np.uint32)  # by game: 1 + its first payment, or 0
        self._payments = np.zeros(0, PAYMENT)  # in the order of each game's seats
        self._count = 0
        self._merged = np.zeros(0, np.int32)  # by player: 1 + whom they were merged into, or 0
        self._labels: list[list[str | None]] = [[None]]
        self._labels_from = [0]  # the first payment that each is for

    @property
    def in_use(self) -> bool:
        """Whether the pool has ever had a ladder."""
        return len(self._labels) > 1

    def make_room(self, players: int, games: int) -> None:
        self.table, self._merged = with_room(self.table, players), with_room(self._merged, players)
        self.reversed, self._first = with_room(self.reversed, games), with_room(self._first, games)

    def apply(self, journal: Journal) -> None:
        events, rows = journal.tables()
        cause, subject, sizes = events["cause"], events["subject"], events["rows"].astype(np.int64)
        accounts = np.ascontiguousarray(rows["account"])
        opaque(self.table)[accounts["player"]] = opaque(accounts)  # a player's last row stays
        seats = sizes * (cause == GAME)
        first = self._count + np.cumsum(seats) - seats
        self._first[subject[cause == GAME]] = 1 + first[cause == GAME]
        self.reversed[subject[cause == VOID]] = True
        into = accounts["player"][(np.cumsum(sizes) - sizes)[cause == MERGE]]
        for source, target in zip(subject[cause == MERGE], into, strict=True):
            self._merged[source], self._merged[target] = 1 + target, 0
        self._labels += journal.labels
        self._labels_from += first[cause == NEW_TIERS].tolist()

        paid = np.repeat(cause == GAME, sizes)
        begin, self._count = self._count, self._count + int(seats.sum())
        self._payments = with_room(self._payments, self._count)
        new = self._payments[begin : self._count]
        new["player"], new["after"] = accounts["player"][paid], accounts["points"][paid]
        new["before"], new["rungs"] = rows["before"][paid], rows["rungs"][paid]

    def of(self, players: Ints) -> Structs:
        """A copy of these players' accounts."""
        accounts = self.table.take(players)
        accounts["player"] = players
        accounts["file"] = np.where(accounts["flags"] & (OPEN | BANNED), accounts["file"], players)
        return accounts

    def paid(self, games: Ints) -> Ints:
        """Those of `games` that were paid."""
        games = games[games < len(self._first)]
        return games[self._first[games] > 0]

    def payments(self, games: Ints, seats: Ints) -> Structs:
        """By seat, of paid games with so many seats each. A merged player has their new number."""
        starts = self._first[games].astype(np.int64) - 1 - (np.cumsum(seats) - seats)
        rows = np.repeat(starts, seats) + np.arange(seats.sum())
        payments: Structs = self._payments.take(rows)
        while (into := self._merged[payments["player"]]).any():
            payments["player"] = np.where(into, into - 1, payments["player"])
        return payments

    def labels(self, game: int | None = None) -> list[str | None]:
        """The rungs' names now, or when a game was paid."""
        if game is None:
            return self._labels[-1]
        return self._labels[bisect_right(self._labels_from, int(self._first[game]) - 1) - 1]
