"""From the ladder's journal to what Redis shows of it: see `write_ladder` in lua/commit.lua."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import msgspec
import numpy as np

from ratingd.ladder.codes import CAUSES, MERGE, OPEN, UNBAN, VOID
from ratingd.ladder.journal import Journal
from ratingd.ladder.payroll import Origin
from ratingd.ladder.tiers import move_of
from ratingd.numerics.arrays import Ints, Structs, opaque
from ratingd.store.reading.points import KEPT_CHANGES, refunds_field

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
        return listed | {"most_history": KEPT_CHANGES * PAST_CHANGE.itemsize}


def payout_of(
    journal: Journal,
    origins: Sequence[Origin],
    labels: list[str | None],
    names: Sequence[str | None],
) -> Payout:
    """A forgotten player is left out."""
    accounts = np.ascontiguousarray(journal.tables()[1]["account"])
    players, latest = np.unique(accounts["player"][::-1], return_index=True)
    named = [names[player] for player in players.tolist()]
    kept = np.array([name is not None for name in named], np.bool_)
    final = opaque(accounts)[len(accounts) - 1 - latest[kept]]
    rows, changes = past_changes(journal)
    whose = np.searchsorted(players, accounts["player"][rows])
    changes, whose = changes[kept[whose]], whose[kept[whose]]
    refunds = refunds_of(journal)
    return Payout(
        [name for name in named if name is not None],
        final.tobytes(),
        (np.bincount(whose, minlength=len(players))[kept] * PAST_CHANGE.itemsize).tolist(),
        opaque(changes)[np.argsort(whose, kind="stable")].tobytes(),
        [(field, len(packed)) for field, packed in refunds],
        b"".join(packed for _, packed in refunds),
        _stream_entries(journal, origins, labels, names),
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


def _stream_entries(
    journal: Journal,
    origins: Sequence[Origin],
    labels: list[str | None],
    names: Sequence[str | None],
) -> list[list[str]]:
    """One entry for each message that changed points, even if it made two events."""
    events, rows = journal.tables()
    which, changes = past_changes(journal)
    event_of = np.repeat(np.arange(len(events)), events["rows"])[which].tolist()
    columns = (
        rows["account"]["player"][which],
        changes["cause"],
        changes["before"],
        changes["after"],
    )
    merges = {origins[at].entry for at in np.flatnonzero(events["cause"] == MERGE).tolist()}
    by_entry: dict[bytes, tuple[int, str | None, dict[str, list[int]]]] = {}
    for event, player, cause, before, after, low, high in zip(
        event_of, *(column.tolist() for column in (*columns, *rows["rungs"][which].T)), strict=True
    ):
        if (name := names[player]) is not None:
            entry, _, game = origins[event]
            if entry not in by_entry:
                by_entry[entry] = MERGE if entry in merges else cause, game, {}
            own = by_entry[entry][2].setdefault(name, [before, after, low, high])
            own[1], own[3] = after, high
    entries = []
    for entry, (cause, game, players) in by_entry.items():
        points, tiers, moves = {}, {}, {}
        for name, (before, after, low, high) in players.items():
            points[name], tiers[name] = (before, after), (labels[low], labels[high])
            if low != high and (move := move_of(low, high)):
                moves[name] = move
        fields = ["entry", entry.decode(), "cause", CAUSES[cause]]
        fields += ["points", _json(points), "tiers", _json(tiers)]
        if game:
            fields += "game", game
        if moves:
            fields += "moves", _json(moves)
        entries.append(fields)
    return entries


def _json(value: Any) -> str:
    return msgspec.json.encode(value).decode()
