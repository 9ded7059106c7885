"""The ladder's record, which is stored in the ledger's chunks.

It holds what was paid, never the rule that paid it, so a later release replays it unchanged.
"""

from collections.abc import Sequence
from typing import Any

import msgspec
import numpy as np

from ratingd.ladder.codes import MERGE, NEW_TIERS, VOID

ACCOUNT = np.dtype(
    [
        ("points", "<i4"),
        ("flags", "u1"),
        ("games", "<u4"),  # towards placement
        ("file", "<i4"),  # the number that its history is under, which a rename keeps
        ("player", "<i4"),
        # The rest carries the player's rating until the board has this many of their games:
        ("played", "<u4"),
        ("rating", "<f4"),
        ("deviation", "<f4"),
        ("day", "<i4"),
        ("today", "<u2"),  # games on that day
    ]
)
"""Where a player stands. Lua scripts and store/reading/points.py read the first four fields."""

ROW = np.dtype([("account", ACCOUNT), ("before", "<i4"), ("rungs", "u1", 2)])
"""An account after an event, its points before, and its rung before and after."""

EVENT = np.dtype([("cause", "u1"), ("time", "<u4"), ("subject", "<i4"), ("rows", "<u4")])
"""The subject is the game's number for a game or a void, and the player's file for a ban or unban.

A merge has one row, of the player who remains, and its subject is the other.
"""


class Journal(msgspec.Struct):
    events: bytes = b""
    rows: bytes = b""
    voided: list[str] = []  # the game's id, for each VOID
    labels: list[list[str | None]] = []  # of the rungs from then on, for each NEW_TIERS

    def tables(self) -> tuple[Any, Any]:
        """The events, and all of their rows."""
        return np.frombuffer(self.events, EVENT), np.frombuffer(self.rows, ROW)


def join_journals(journals: Sequence[Journal | None]) -> Journal | None:
    if not (parts := [journal for journal in journals if journal]):
        return None
    return Journal(
        b"".join(part.events for part in parts),
        b"".join(part.rows for part in parts),
        [id_ for part in parts for id_ in part.voided],
        [labels for part in parts for labels in part.labels],
    )


def is_sound(journal: Journal, players: int, games: int) -> bool:
    """Whether its parts agree, and no number points outside the ledger."""
    events, rows = journal.tables()
    cause, subject, player = events["cause"], events["subject"], rows["account"]["player"]
    limit = np.select([cause <= VOID, cause <= MERGE], [games, players], 1)
    return bool(
        events["rows"].sum() == len(rows)
        and ((subject >= 0) & (subject < limit) & (cause <= NEW_TIERS)).all()
        and ((player >= 0) & (player < players)).all()
        and (cause == VOID).sum() == len(journal.voided)
        and (cause == NEW_TIERS).sum() == len(journal.labels)
    )
