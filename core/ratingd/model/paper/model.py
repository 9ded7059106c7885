"""The paper's model behind the interface that every model has."""

import math
from collections.abc import Callable, Generator
from functools import cache
from itertools import pairwise

import msgspec
import numpy as np

from ratingd.ledger.matches import Matches
from ratingd.model.curves import Curves, CurveSource, no_curves
from ratingd.model.forecast import Skills
from ratingd.model.interface import Convergence, MatchSource, Relaxed, Saved
from ratingd.model.paper import newton
from ratingd.model.paper.audit import audit
from ratingd.model.paper.estimate import Estimate, sweep_pool
from ratingd.model.paper.matrix import Entries, ScoreMatrix, row_totals, upper_entries
from ratingd.model.paper.pairs import pairs_in_pieces
from ratingd.model.paper.problem import Problem, to_deviation, to_rating, to_strength
from ratingd.model.paper.triangle import full_lengths, full_rows
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats, Ints, distinct, with_room

_SMALL_POOL = 50_000  # entries: sweeping all of them takes a few milliseconds
_FEW_PLAYERS = 500
_PART_SIZE = 200_000  # entries
_ENTRY_TYPES = "<i4", "<i4", "<f8", "<f8"

_STEP_BACK = 10
"""Half-lives that the newest game may recede, through voids and bans, before the matrix is built
again. Further back, what rounding took from older games would begin to matter."""

_ROUNDING = 1e-13  # of a weight, the most that taking it back takes from other games: see `_sum`
_NEGLIGIBLE = 1e-6  # of gamma


class PaperModel:
    """See `Model` and `Matrix`. One that is not for `solving` has no estimate, and is thrifty."""

    has_curves, leeway = False, 0.0

    def __init__(self, settings: PaperSettings, solving: bool = True) -> None:
        self._settings, self._solving = settings, solving
        self._matrix = ScoreMatrix(settings.half_life, thrifty=not solving)
        self._estimate = Estimate(settings)
        self._old_strength, self._old_weight = np.zeros(0), np.zeros(0)
        self._newest: int | None = None
        self._settled_day = 0  # the newest day as of the last settle
        self._moved: list[Ints] = []  # by local updates, since a settle began

    @classmethod
    @cache
    def warm_up(cls) -> None:
        model, both = cls(PaperSettings()), np.arange(2)
        model.apply(Matches.from_columns(np.array([2]), player=both, team=both), 2, 0)
        list(model._estimate.relax(model._problem(), both, model.entries))
        model.begin_settle().run(0.1)
        newton.correct(model._problem(), np.zeros(3), False, 1e-6)

    @property
    def entries(self) -> int:
        return self._matrix.entries

    @property
    def nbytes(self) -> int:
        return self._matrix.nbytes

    @property
    def advantage(self) -> float:
        return self._estimate.advantage * self._settings.scale.per_log

    def load(self, source: MatchSource, players: int, newest: int | None) -> None:
        self._matrix.origin = newest
        self._grow(players, newest)
        lengths = np.zeros(players, np.int64)
        for pairs in (pairs for games in source() for pairs in pairs_in_pieces(games)):
            lengths += np.bincount(self._matrix.rows_for(pairs), minlength=players)
        self._matrix.reserve(np.minimum(lengths, players))
        for games in source():
            self.apply(games, players, newest)

    def apply(self, change: Matches, players: int, newest: int | None) -> None:
        self._grow(players, newest)
        for pairs in pairs_in_pieces(change):
            self._matrix.add(pairs)

    def stays_exact(self, change: Matches, days_back: float) -> bool:
        half_life, heaviest = self._settings.half_life, -change.weight.min(initial=0)
        # What is taken back leaves rounding in its entries, which a step back then magnifies.
        left = _ROUNDING * heaviest * (2**_STEP_BACK if half_life else 1)
        harmless = bool(left <= _NEGLIGIBLE * self._settings.gamma)
        return harmless and days_back <= _STEP_BACK * (half_life or math.inf)

    def set_old_ratings(self, players: Ints, rating: Floats, weight: Floats) -> None:
        self._old_strength[players] = to_strength(rating, self._settings)
        self._old_weight[players] = weight

    def start_from(self, players: Ints, ratings: Floats, advantage: float | None) -> None:
        self._estimate.strength[players] = to_strength(ratings, self._settings)
        if advantage is not None and self._settings.advantage == "fit":
            self._estimate.advantage = advantage / self._settings.scale.per_log

    def start_from_curves(self, players: Ints, curves: Curves) -> None:
        """A player has one skill, and so no curve."""

    def update(self, touched: Ints) -> Generator[None, None, Relaxed | None]:
        settings = self._settings
        # A new day fades every game against the dummy, which moves everyone.
        half_lives = abs((self._newest or 0) - self._settled_day) / (settings.half_life or math.inf)
        if (
            self.entries <= _SMALL_POOL
            or self._matrix.players <= _FEW_PLAYERS
            or len(touched) > self._matrix.players // 4
            or half_lives * math.log(2) * settings.scale.per_log > 1
            or settings.method == "printed"
        ):
            return None
        relaxed, finished = yield from self._estimate.relax(self._problem(), touched, self.entries)
        if self._moved:
            self._moved.append(relaxed.players)
        return relaxed if finished else None

    def begin_settle(self) -> "_Settle":
        return _Settle(self)

    def ratings(self, players: Ints) -> Floats:
        return to_rating(self._estimate.strength[players], self._settings)

    def deviations(self, players: Ints) -> Floats:
        return to_deviation(self._estimate.curvature[players], self._settings)

    def skills(self, players: Ints) -> Skills:
        return Skills.of(self.ratings(players), self.deviations(players))

    def curves(self, players: Ints) -> Curves:
        return no_curves(players)

    def weights(self) -> Floats:
        problem = self._problem()
        return problem.decay * row_totals(problem.rows) + problem.old_weight

    def audit(
        self,
        sample: Ints,
        published: Callable[[Ints], Floats],
        advantage: float,
        curves: CurveSource = no_curves,
    ) -> Floats:
        problem = self._problem()._replace(rows=full_rows(self._matrix.rows, sample))
        return audit(problem, self._settings.scale, sample, published, advantage)

    def save(self) -> Saved:
        """The entries above the diagonal, some rows at a time."""
        rows = self._matrix.snapshot()
        part = np.cumsum(2 * rows.length + 4, dtype=np.int64) // _PART_SIZE
        spans = list(pairwise([0, *(np.flatnonzero(np.diff(part)) + 1).tolist(), len(part)]))
        lengths = full_lengths(rows).astype("<i4").tobytes()
        header = msgspec.msgpack.encode([self._matrix.origin, lengths])
        parts = (_pack(upper_entries(rows, *span)) for span in spans)
        return Saved(header, len(spans), parts, self._matrix.release)

    def restore(self, header: bytes, players: int, newest: int | None) -> None:
        self._matrix.origin, lengths = msgspec.msgpack.decode(header)
        self._grow(players, newest)
        self._matrix.reserve(np.frombuffer(lengths, "<i4"))

    def restore_part(self, part: bytes) -> None:
        # Copied, because numba compiles a kernel again for read-only arrays.
        columns = map(np.frombuffer, msgspec.msgpack.decode(part), _ENTRY_TYPES)
        self._matrix.add_entries(Entries._make(column.copy() for column in columns))

    def _grow(self, players: int, newest: int | None) -> None:
        self._newest = newest
        self._matrix.grow(players)
        self._old_strength = with_room(self._old_strength, players)
        self._old_weight = with_room(self._old_weight, players)
        if self._solving:
            self._estimate.grow(players)

    def _problem(self, snapshot: bool = False) -> Problem:
        matrix = self._matrix
        old = self._old_strength[: matrix.players], self._old_weight[: matrix.players]
        return Problem(
            matrix.snapshot() if snapshot else matrix.rows,
            matrix.decay(self._newest),
            float(self._settings.gamma),
            *(column.copy() if snapshot else column for column in old),
        )


class _Settle:
    def __init__(self, model: PaperModel) -> None:
        self._model, self._day = model, model._newest or 0
        self._problem = model._problem(snapshot=True)
        self._start = model._estimate.strength[: model._matrix.players].copy()
        self._advantage = model._estimate.advantage
        model._moved = [np.zeros(0, np.int32)]

    def run(self, tolerance: float, cancelled: Callable[[], bool] = lambda: False) -> Convergence:
        settings = self._model._settings
        self._swept = swept = sweep_pool(
            self._problem, settings, self._start, self._advantage, tolerance, cancelled
        )
        self.ratings = to_rating(swept.solution.strength, settings)
        self.deviations = to_deviation(swept.nodes["curvature"], settings)
        self.skills = Skills.of(self.ratings, self.deviations)
        return swept.solution.convergence

    def curves(self, players: Ints) -> Curves:
        return no_curves(players)

    def adopt(self) -> None:
        model = self._model
        model._estimate.adopt(self._swept, distinct(np.concatenate(model._moved)))
        model._settled_day = self._day

    def release(self) -> None:
        self._model._moved = []
        self._model._matrix.release()


def _pack(entries: Entries) -> bytes:
    columns = map(np.asarray, entries, _ENTRY_TYPES)
    return msgspec.msgpack.encode([column.tobytes() for column in columns])
