"""What is stored beside the ledger, and can be derived from it again."""

import msgspec
import numpy as np

from ratingd.ledger.chunks import Head
from ratingd.ledger.matches import Packed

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


class Delta(msgspec.Struct):
    """What one batch changed in the matches that count, and in the standings."""

    previous: str  # the nonce before
    head: Head
    matches: Packed
    touched: bytes  # player numbers
    standings: bytes  # a STANDING for each
    entries: int
    arrivals: list[int]  # Unix ms of some of the entries, evenly spaced


class CheckpointHeader(msgspec.Struct):
    head: Head
    model: bytes  # see `Model.save`
    parts: int


class CheckpointPart(msgspec.Struct):
    nonce: str
    first: int
    standings: bytes  # of the players from `first` on
    model: bytes  # empty if the model has fewer parts than the standings
