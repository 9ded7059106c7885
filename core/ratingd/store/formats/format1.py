"""Reading what format 1 stored.

Only its chunks differ from today's, so the ledger is never rewritten: a chunk is converted whenever
it is read. Its deltas and checkpoint held pairs, and are not read at all. The first commit of a
newer daemon drops them and raises the pool's format, in one script.
"""

from typing import Any

import numpy as np

_COLUMNS = "seats", "score", "weight", "day", "advantage", "player", "team", "rank"


def upgrade(value: Any) -> Any:
    """A decoded blob as it would be stored today."""
    if isinstance(value, dict) and "chunk" in value:  # a frame of a backup
        return value | {"chunk": upgrade(value["chunk"])}
    if isinstance(value, dict) and "id_rows" in value:
        games = dict(zip(_COLUMNS, value["games"], strict=True))
        games["seats"] = np.frombuffer(games["seats"], "<i8").astype("<u2").tobytes()
        return value | {"games": games}
    return value
