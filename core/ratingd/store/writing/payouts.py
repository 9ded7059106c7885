"""From the ladder's journal to what Redis shows of it: see `write_ladder` in lua/commit.lua."""

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ratingd.ladder.codes import MERGE, OPEN, UNBAN, VOID
from ratingd.ladder.journal import Journal
from ratingd.ladder.payroll import Origin
from ratingd.numerics.arrays import Ints, Structs, opaque
from ratingd.store.reading.points import KEPT_CHANGES, refunds_field
from ratingd.store.writing.change_entries import change_entries

PAST_CHANGE = np.dtype([("time", "<u4"), ("cause", "u1"), ("before", "<i4"), ("after", "<i4")])
REFUND = np.dtype([("change", PAST_CHANGE), ("player", "<i4")])
"""What the keys `points_history` and `refunds` hold. store/reading/points.py reads them."""


class Payout(NamedTuple):
    names: list[str]
    accounts: bytes  # for each name
    history_sizes: list[int]  # for each name, the bytes of `history` that are theirs
    history: bytes
    refund_sizes: list[tuple[str, int]]  # a field of the key `refunds`, and its bytes of `refunds`
    refunds: bytes
    changes: list[list[str]]  # the fields of entries of the stream `changes`

    def options(self) -> dict[str, Any]:
        """All but the packed parts, which a script cannot take in its options."""
        listed = {name: value for name, value in self._asdict().items() if isinstance(value, list)}
        # One long list, because Lua takes longer to make a small table than Redis to store it.
        listed["changes"] = list(chain.from_iterable(self.changes))
        listed["change_sizes"] = list(map(len, self.changes))
        return listed | {"most_history": KEPT_CHANGES * PAST_CHANGE.itemsize}


def payout_of(
    journal: Journal,
    origins: Sequence[Origin],
    labels: list[str | None],
    names: Sequence[str | None],
) -> Payout:
    """A forgotten player is left out. The others are in order of points, for a quicker ZADD."""
    accounts = np.ascontiguousarray(journal.tables()[1]["account"])
    players, latest = np.unique(accounts["player"][::-1], return_index=True)
    latest = len(accounts) - 1 - latest
    order = np.argsort(accounts["points"][latest])
    named = list(map(names.__getitem__, players[order].tolist()))
    if None in named:
        order = order[[name is not None for name in named]]
    places = np.full(len(players), -1)
    places[order] = np.arange(len(order))
    rows, changes = past_changes(journal)
    whose = places[np.searchsorted(players, accounts["player"][rows])]
    kept = np.flatnonzero(whose >= 0)
    refunds = refunds_of(journal)
    return Payout(
        list(filter(None, named)),
        opaque(accounts)[latest[order]].tobytes(),
        (np.bincount(whose[kept], minlength=len(order)) * PAST_CHANGE.itemsize).tolist(),
        opaque(changes)[kept[np.argsort(whose[kept], kind="stable")]].tobytes(),
        [(field, len(packed)) for field, packed in refunds],
        b"".join(packed for _, packed in refunds),
        change_entries(journal, rows[kept], origins, labels, names),
    )


def past_changes(journal: Journal) -> tuple[Ints, Structs]:
    """The rows that are changes of points, and a PAST_CHANGE for each."""
    events, rows = journal.tables()
    changes = _as_changes(events, rows)
    which = np.flatnonzero((changes["cause"] <= MERGE) & (rows["account"]["flags"] & OPEN > 0))
    return which, changes.take(which)


def refunds_of(journal: Journal) -> list[tuple[str, bytes]]:
    """For each void, ban and unban: its field of the key `refunds`, and what to add to that."""
    events, rows = journal.tables()
    taken_back = np.flatnonzero((events["cause"] >= VOID) & (events["cause"] <= UNBAN))
    if not len(taken_back):
        return []
    refunds = np.zeros(len(rows), REFUND)
    refunds["change"], refunds["player"] = _as_changes(events, rows), rows["account"]["player"]
    voided, ends = iter(journal.voided), np.cumsum(events["rows"]).tolist()
    return [
        (
            refunds_field(next(voided) if cause == VOID else subject),
            refunds[ends[at] - count : ends[at]].tobytes(),
        )
        for at, (cause, _, subject, count) in zip(
            taken_back.tolist(), events[taken_back].tolist(), strict=True
        )
    ]


def _as_changes(events: Structs, rows: Structs) -> Structs:
    changes = np.zeros(len(rows), PAST_CHANGE)
    for name in "time", "cause":
        changes[name] = np.repeat(events[name], events["rows"])
    changes["before"], changes["after"] = rows["before"], rows["account"]["points"]
    return changes
