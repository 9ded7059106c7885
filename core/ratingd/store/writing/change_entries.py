"""The entries of the stream `changes`: one for each message that changed points."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, starmap
from typing import Any

import msgspec
import numpy as np

from ratingd.ladder.codes import CAUSES, MERGE
from ratingd.ladder.journal import Journal
from ratingd.ladder.payroll import Origin
from ratingd.ladder.tiers import Move, move_of
from ratingd.numerics.arrays import Ints, Structs

_JSON = msgspec.json.Encoder()


def change_entries(
    journal: Journal,
    shown: Ints,
    origins: Sequence[Origin],
    labels: list[str | None],
    names: Sequence[str | None],
) -> list[list[str]]:
    """The fields of each entry. `shown` is the journal's rows that are to be in them."""
    events, rows = journal.tables()
    event_of, rows = np.repeat(np.arange(len(events)), events["rows"])[shown], rows.take(shown)
    for merge in np.flatnonzero(events["cause"] == MERGE).tolist():
        same = np.array([origin.entry == origins[merge].entry for origin in origins])
        event_of[same[event_of]] = merge  # its refunds are an event of their own
        event_of, rows = _once_each(event_of, rows, merge)
    leads, starts, entry_of = np.unique(event_of, return_index=True, return_inverse=True)
    spans = list(starmap(slice, pairwise([*starts.tolist(), len(rows)])))
    whose = list(map(names.__getitem__, rows["account"]["player"].tolist()))

    def objects(befores: Iterable[Any], afters: Iterable[Any]) -> list[str]:
        items = list(zip(whose, zip(befores, afters, strict=True), strict=True))
        lines = _JSON.encode_lines(map(dict, map(items.__getitem__, spans)))
        return lines.decode().split("\n")[:-1]

    low, high = rows["rungs"].T.tolist()
    points = objects(rows["before"].tolist(), rows["account"]["points"].tolist())
    tiers = objects(map(labels.__getitem__, low), map(labels.__getitem__, high))
    causes, entries = events["cause"].tolist(), []
    for event, own_points, own_tiers in zip(leads.tolist(), points, tiers, strict=True):
        origin = origins[event]
        fields = ["entry", origin.entry.decode(), "cause", CAUSES[causes[event]]]
        fields += "points", own_points, "tiers", own_tiers
        if origin.game:
            fields += "game", origin.game
        entries.append(fields)
    moves: dict[int, dict[str | None, Move]] = {}
    moved = np.flatnonzero(rows["rungs"][:, 0] != rows["rungs"][:, 1])
    for row, at in zip(moved.tolist(), entry_of[moved].tolist(), strict=True):
        if move := move_of(low[row], high[row]):
            moves.setdefault(at, {})[whose[row]] = move
    for at, own in moves.items():
        entries[at] += "moves", _JSON.encode(own).decode()
    return entries


def _once_each(event_of: Ints, rows: Structs, event: int) -> tuple[Ints, Structs]:
    """Make one row of a player's two in an event: from before the first to after the second."""
    kept, first_of = np.ones(len(rows), np.bool_), dict[int, int]()
    for row in np.flatnonzero(event_of == event).tolist():
        first = first_of.setdefault(int(rows["account"]["player"][row]), row)
        rows["account"][first], rows["rungs"][first, 1] = (
            rows["account"][row],
            rows["rungs"][row, 1],
        )
        kept[row] = first == row
    return event_of[kept], rows[kept]
