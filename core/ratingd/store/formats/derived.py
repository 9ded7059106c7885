"""What is stored beside the ledger, and can be derived from it again."""

import msgspec

from ratingd.ledger.chunks import Head
from ratingd.ledger.matches import Packed


class Delta(msgspec.Struct):
    """What one batch changed in the matches that count, and in the standings."""

    previous: str  # the nonce before
    head: Head
    matches: Packed
    touched: bytes  # player numbers
    standings: bytes  # a STANDING for each
    entries: int
    arrivals: list[int]  # Unix ms of some of the entries, evenly spaced
    fresh: int  # how many of `matches`, at their end, are new games
    elo_loss: float  # see `ShadowElo`; on those games


class CheckpointHeader(msgspec.Struct):
    head: Head
    model: bytes  # see `Model.save`
    parts: int


class CheckpointPart(msgspec.Struct):
    nonce: str
    first: int
    standings: bytes  # of the players from `first` on
    model: bytes  # empty if the model has fewer parts than the standings
