"""What the ledger says about each player."""

import numpy as np

from ratingd.numerics.arrays import Flags, Floats, Ints, Structs

NO_DAY = -(2**31)

STANDING = np.dtype(
    [
        ("record", "<u4", 3),  # wins, draws and losses that count
        ("played", "<u4"),  # games accepted, whether or not they count
        ("last_day", "<i4"),  # 0 with no game
        ("last_day_games", "<u4"),
        ("opponents", "<u4"),  # see opponents.py
        ("banned", "?"),
        ("old_rating", "<f8"),
        ("old_weight", "<f8"),
    ]
)


def count_games(rows: Structs) -> Ints:
    """The games that count, of standings or of published records."""
    record = rows["record"].astype(np.int64)
    return record[:, 0] + record[:, 1] + record[:, 2]


def is_rated(standings: Structs) -> Flags:
    rated: Flags = (count_games(standings) > 0) | (standings["old_weight"] > 0)
    rated &= ~standings["banned"]
    return rated


def old_ratings(standings: Structs) -> tuple[Ints, Floats, Floats]:
    """The rows that have an old rating, with its value and weight."""
    rows = np.flatnonzero(standings["old_weight"])
    return rows, standings["old_rating"][rows], standings["old_weight"][rows]
