"""Whether the dummy player has visibly pulled the ratings together.

It is meant to hold back players with few games. Along a chain, such as versions that each played
only the last, its small pulls add up and shrink gaps that many games have measured well.
"""

from typing import NamedTuple

import numpy as np

from ratingd.model.paper.pairs import Pairs
from ratingd.numerics.arrays import Floats

_ESTABLISHED = 10  # games
_VISIBLE = 0.75  # of the favourites' true edge
_STANDARD_ERRORS = 3


class Flattening(NamedTuple):
    """The better-rated side's mean score, in the games between established players."""

    expected: float
    actual: float


def flattening(pairs: Pairs, strength: Floats, advantage: float) -> Flattening | None:
    """None unless the better-rated players scored far more than their ratings say."""
    players, logs = len(strength), np.log(strength)
    games = np.bincount(pairs.a, pairs.weight, players) + np.bincount(
        pairs.b, pairs.weight, players
    )
    weight = pairs.weight * (np.minimum(games[pairs.a], games[pairs.b]) >= _ESTABLISHED)
    gap = logs[pairs.a] - logs[pairs.b]
    lean = np.tanh((gap + advantage * pairs.advantage) / 2) / 2
    weight = weight * (np.abs(gap) > 1e-9)
    surplus = float(weight @ (np.sign(gap) * (pairs.score - 0.5 - lean)))
    edge = float(weight @ np.tanh(np.abs(gap) / 2)) / 2
    noise = float(np.sqrt(weight @ (0.25 - lean**2)))
    if surplus <= _STANDARD_ERRORS * noise or edge >= _VISIBLE * (edge + surplus):
        return None
    total = float(weight.sum())
    return Flattening(0.5 + edge / total, 0.5 + (edge + surplus) / total)
