"""The points with which players start the next season."""

from collections.abc import Iterable

import numpy as np

from ratingd.ladder.accounts import Accounts
from ratingd.ladder.codes import OPEN
from ratingd.ledger.chunks import Chunk
from ratingd.ledger.matches import Matches
from ratingd.messages import MAX_RATING
from ratingd.model.settings import Scale


def soft_reset(chunks: Iterable[Chunk], old: Scale, new: Scale, keep: float) -> dict[int, int]:
    """By the number of each player who has points: `keep` of their distance from the base."""
    accounts, games = Accounts(), 0
    for chunk in chunks:
        games += Matches.unpack(chunk.games).size
        if chunk.journal:
            accounts.make_room(chunk.players, games)
            accounts.apply(chunk.journal)
    players = np.flatnonzero(accounts.table["flags"] & OPEN)
    lead = (accounts.table["points"][players] - old.base) * (new.points / old.points)
    points = np.rint(new.base + keep * lead).clip(-MAX_RATING, MAX_RATING).astype(np.int64)
    return dict(zip(players.tolist(), points.tolist(), strict=True))
