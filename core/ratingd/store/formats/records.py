"""The published record of a player, for those who read it with NumPy but load no kernels."""

import numpy as np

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

ABSENT, PROVISIONAL, RANKED, ANONYMOUS = range(4)
