"""A pool's ratings from its ledger alone: no checkpoint, delta or stored vector is read."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ratingd.errors import RatingdError
from ratingd.ledger.chunks import Chunk
from ratingd.ledger.match_log import MatchLog
from ratingd.ledger.opponents import OpponentCounter
from ratingd.ledger.standings import is_rated
from ratingd.model.choice import model_of, thorough
from ratingd.model.settings import PoolSettings
from ratingd.numerics.arrays import Flags, Floats, Structs

_TOLERANCE = 0.01  # rating points


class Refit(NamedTuple):
    """The arrays are by player."""

    standings: Structs
    rated: Flags
    rating: Floats
    weight: Floats  # see `Model.weights`
    games: int
    newest: int | None


def refit(chunks: Iterable[Chunk], settings: PoolSettings) -> Refit:
    log = MatchLog()
    for chunk in chunks:
        log.apply(chunk)
    OpponentCounter(log, settings.eligibility)
    model, standings = model_of(log, thorough(settings)), log.standings[: log.players]
    if log.players:
        settle = model.begin_settle()
        if not settle.run(_TOLERANCE).estimated_error < 10 * _TOLERANCE:
            raise RatingdError("the fit of the ledger did not converge")
        settle.adopt()
        settle.release()
    rating = model.ratings(np.arange(log.players))
    return Refit(standings, is_rated(standings), rating, model.weights(), log.counting, log.newest)
