"""What a model must do. Whatever rates, audits, verifies or backtests a pool uses only this.

Players are numbered from 0. Ratings, deviations and tolerances are in rating points.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from ratingd.ledger.matches import Matches
from ratingd.model.curves import Curves, CurveSource
from ratingd.model.forecast import Skills
from ratingd.numerics.arrays import Floats, Ints

MatchSource = Callable[[], Iterable[Matches]]
"""Gives every match that counts, in pieces, as often as it is called."""


@dataclass(frozen=True)
class Convergence:
    """How a solve ended."""

    iterations: int
    last_step: float  # the largest relative change of a strength in the last iteration
    estimated_error: float  # rating points from the exact solution, for the worst player
    converged: bool


class Relaxed(NamedTuple):
    """What a local update did."""

    players: Ints  # everyone whose rating it may have moved, in order and once each
    visits: int


class Tuning(NamedTuple):
    values: dict[str, Any]  # for `in_force`
    log_loss: float  # of the one-pass forecasts; NaN with no matches
    log_loss_before: float


class Saved(NamedTuple):
    """A model's matches as of one instant. Any thread may read `parts`; then call `release`."""

    header: bytes
    part_count: int
    parts: Iterator[bytes]  # about a megabyte each
    release: Callable[[], None]


class Settle(Protocol):
    """A solve of the whole pool as it was when this was made. Only `run` suits another thread."""

    ratings: Floats  # by player, once it has run
    deviations: Floats  # widened for idleness, if the model has drift
    skills: Skills  # the same as forecasts need them

    def run(self, tolerance: float, cancelled: Callable[[], bool] = ...) -> Convergence:
        """Go on until within `tolerance`. One that is cut short keeps its estimate."""

    def curves(self, players: Ints) -> Curves:
        """The curves that `run` found. Any thread may ask, until `release`."""

    def adopt(self) -> None:
        """Make the result the model's, along with what local updates have changed meanwhile."""

    def release(self) -> None:
        """Call this once in the end, whether or not it ran or was adopted, or is still running."""


class _Holder(Protocol):
    """The matches that count, in a sparse matrix."""

    has_curves: bool  # whether a player's skill differs from day to day

    @property
    def entries(self) -> int:
        """The size of the matrix, which a sweep takes time in proportion to."""

    @property
    def nbytes(self) -> int: ...

    def apply(self, change: Matches, players: int, newest: int | None) -> None:
        """Take matches in, or out where the weight is negated, at a cost that follows them."""

    def set_old_ratings(self, players: Ints, rating: Floats, weight: Floats) -> None:
        """A weight of 0 stands for none."""


class Matrix(_Holder, Protocol):
    """What a daemon keeps of a model. It is never solved: it only saves checkpoints and audits."""

    def stays_exact(self, change: Matches, days_back: float) -> bool:
        """Whether `apply` can take this change, or a new model must be loaded instead.

        After it, the newest match is `days_back` before the newest that the model ever held.
        """

    def audit(
        self,
        sample: Ints,
        published: Callable[[Ints], Floats],
        advantage: float,
        curves: CurveSource = ...,
    ) -> Floats:
        """How far some of `sample` stand from where their own equation puts them.

        This uses none of the solver's code. `published` looks up ratings, and gives NaN for a
        missing one, as this then does for the players who depend on it. So it does where
        `curves`, the stored curves, lack a day that it needs.
        """

    def save(self) -> Saved: ...


class Model(_Holder, Protocol):
    """The matches, and an estimate of everyone's skill."""

    leeway: float  # between settles a rating may be off by 5 points, or by this many deviations

    @property
    def advantage(self) -> float: ...

    def load(self, source: MatchSource, players: int, newest: int | None) -> None:
        """Fill a new model. `newest` is the day of the newest match."""

    def start_from(self, players: Ints, ratings: Floats, advantage: float | None) -> None:
        """Set the estimate from which the next settle starts."""

    def start_from_curves(self, players: Ints, curves: Curves) -> None:
        """Improve on `start_from` for those who have a curve. It may be out of date."""

    def update(self, touched: Ints) -> Generator[None, None, Relaxed | None]:
        """Mend the estimate around the players whom the latest changes touched.

        Yields every few milliseconds. Returns None if the whole pool must be settled instead.
        """

    def begin_settle(self) -> Settle: ...

    def ratings(self, players: Ints) -> Floats: ...

    def deviations(self, players: Ints) -> Floats: ...

    def skills(self, players: Ints) -> Skills: ...

    def curves(self, players: Ints) -> Curves: ...

    def weights(self) -> Floats:
        """By player, how many games their rating is worth as an old rating."""

    def restore(self, header: bytes, players: int, newest: int | None) -> None:
        """Begin to fill a new model from what a `Matrix` saved. Each of the parts follows."""

    def restore_part(self, part: bytes) -> None: ...
