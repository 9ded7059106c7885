"""The published record of a player, for those who read it with NumPy but load no kernels."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

RECORD = np.dtype(
    [
        ("rating", "<f8"),
        ("deviation", "<f4"),
        ("record", "<u4", 3),
        ("played", "<u4"),
        ("last_day", "<i4"),
        ("state", "u1"),
    ]
)
"""What is published about a player. Lua scripts and released clients read the same layout."""

LAST_DAY = np.dtype([("deviation", "<f4"), ("earlier_games", "<u4")])
"""What else forecasts need where skill changes: a RECORD's deviation is widened for idleness."""

ABSENT, PROVISIONAL, RANKED, ANONYMOUS = range(4)


def as_rows(stored: Sequence[bytes | None], layout: np.dtype[np.void]) -> NDArray[np.void]:
    """Zeros stand for a value that is missing or damaged."""
    size = layout.itemsize
    whole = (row if row and len(row) == size else bytes(size) for row in stored)
    return np.frombuffer(b"".join(whole), layout).copy()


def on_last_day(records: NDArray[np.void], last_days: NDArray[np.void]) -> NDArray[np.void]:
    """The records with their deviations as they were before they were widened."""
    known = last_days["deviation"] > 0
    records["deviation"][known] = last_days["deviation"][known]
    return records
