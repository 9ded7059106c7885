"""The ladder's keys as a restore derives them from the journal."""

from collections.abc import Iterator, Sequence

import numpy as np

from ratingd.ladder.accounts import Accounts
from ratingd.ladder.codes import OPEN, SHOWN
from ratingd.ledger.chunks import Chunk
from ratingd.numerics.arrays import Ints, Structs, opaque
from ratingd.store.reading.points import KEPT_CHANGES
from ratingd.store.writing.payouts import PAST_CHANGE, past_changes, refunds_of


class LadderKeys:
    def __init__(self, players: int, games: int) -> None:
        self.refunds: dict[str, bytes] = {}
        self._accounts = Accounts()
        self._accounts.make_room(players, games)
        self._files: list[Ints] = [np.zeros(0, np.int32)]
        self._changes: list[Structs] = [np.zeros(0, PAST_CHANGE)]

    def take(self, chunk: Chunk) -> None:
        if journal := chunk.journal:
            self._accounts.apply(journal)
            rows, changes = past_changes(journal)
            self._files.append(journal.tables()[1]["account"]["file"][rows])
            self._changes.append(changes)
            for field, packed in refunds_of(journal):
                self.refunds[field] = self.refunds.get(field, b"") + packed

    def accounts(self, names: Sequence[str | None]) -> Iterator[tuple[str, bytes, int | None]]:
        """Each player's id and account, and their points if they are to be shown."""
        table = self._accounts.table
        for number in np.flatnonzero(table["flags"]).tolist():
            if (name := names[number]) is not None:
                own = table[number]
                yield name, own.tobytes(), int(own["points"]) if own["flags"] & SHOWN else None

    def histories(self, names: Sequence[str | None]) -> Iterator[tuple[bytes, bytes]]:
        """The fields and values of the key `points_history`."""
        files = np.concatenate(self._files)
        order = np.argsort(files, kind="stable")
        files, changes = files[order], opaque(np.concatenate(self._changes))[order]
        table = self._accounts.table[: len(names)]
        named = np.array([name is not None for name in names], np.bool_)
        wanted = np.intersect1d(files, table["file"][named & (table["flags"] & OPEN > 0)])
        spans = np.searchsorted(files, wanted), np.searchsorted(files, wanted, "right")
        for file, begin, end in zip(wanted.astype("<i4"), *spans, strict=True):
            yield file.tobytes(), changes[max(begin, end - KEPT_CHANGES) : end].tobytes()
