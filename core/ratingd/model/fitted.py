"""What `rate` asks of a model: a fit of a fixed set of games, in more detail than a pool needs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from ratingd.model.curves import Curves
from ratingd.model.forecast import Skills
from ratingd.model.interface import Convergence
from ratingd.model.paper.pairs import Pairs
from ratingd.model.settings import PoolSettings, Tuned
from ratingd.numerics.arrays import Flags, Floats, Ints

PairWeights = Callable[[Sequence[str], Pairs], Floats]


class FitRequest(NamedTuple):
    """All but the games and the settings. Arrays are by player, in rating points."""

    old_rating: Floats
    old_weight: Floats
    start: Floats
    decimals: int  # that must be right
    # These three are the paper's own.
    method: str
    epsilon: float | None
    pair_weights: PairWeights | None


class Fitted(Protocol):
    """Arrays are by player, and everything is in rating points."""

    settings: PoolSettings  # in force
    tuned: Tuned
    skills: Skills
    deviations: Floats  # as of the newest game
    weights: Floats  # as for `Model.weights`
    rated: Flags  # has a finite rating
    group: Ints  # of players who are linked by games; 0 is the largest
    advantage: float
    convergence: Convergence
    warnings: list[str]

    def comparable(self, i: int, j: int) -> bool: ...

    def standard_error(self, i: int, j: int | None) -> float:
        """Of a rating, or of its difference from another. Unlike a deviation, it is exact."""

    def advantage_error(self) -> float: ...

    def stationary(self) -> Floats: ...

    def curves(self, players: Ints) -> Curves: ...
