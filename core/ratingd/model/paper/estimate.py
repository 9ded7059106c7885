"""A rating vector that follows a changing matrix: local updates, and solves of the whole pool."""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from ratingd.model.interface import Relaxed
from ratingd.model.paper import kernels, newton
from ratingd.model.paper.problem import Problem, Solution, fixed_advantage
from ratingd.model.paper.solver import solve
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Floats, Ints, distinct, opaque, with_room

RELAX_ABOVE = 0.5
"""Rating points by which a player's own equation must be off for an update to visit them."""

_SLICE = 1_000_000  # entries: a few milliseconds


class Swept(NamedTuple):
    solution: Solution
    start: Floats
    nodes: kernels.Nodes


def sweep_pool(
    problem: Problem,
    settings: PaperSettings,
    start: Floats,
    advantage: float,
    tolerance: float,
    cancelled: Callable[[], bool] = lambda: False,
) -> Swept:
    """Solve the whole pool. This shares nothing with an `Estimate`, so any thread can do it."""
    solution = solve(problem, settings, start, advantage, tolerance=tolerance, cancelled=cancelled)
    curvature = newton.slopes(problem, solution.strength, solution.advantage).curvature[:-1]
    nodes = np.zeros(len(start), kernels.NODE)
    nodes["strength"], nodes["curvature"] = solution.strength, curvature
    stiff = np.flatnonzero(curvature > kernels.TIGHT_STIFFNESS).astype(np.int32)
    kernels.find_tight(problem, stiff, nodes, np.zeros(len(start), np.bool_))
    kernels.rest(nodes, np.arange(len(start), dtype=np.int32))
    return Swept(solution, start, nodes)


class Estimate:
    """The arrays have spare room beyond the last player."""

    def __init__(self, settings: PaperSettings) -> None:
        self.advantage = fixed_advantage(settings)
        self._threshold = RELAX_ABOVE / max(settings.scale.per_log, PaperSettings().scale.per_log)
        self._players = 0
        self._nodes = np.zeros(0, kernels.NODE)
        self._queue = np.zeros(0, np.int32)
        self._marks = np.zeros(0, np.bool_)

    @property
    def strength(self) -> Floats:
        return self._nodes["strength"]

    @property
    def curvature(self) -> Floats:
        return self._nodes["curvature"]

    def grow(self, players: int) -> None:
        if players > len(self._nodes):
            self._nodes = with_room(self._nodes, players + players // 4)
            self._marks = np.zeros(len(self._nodes), np.bool_)
            # Room for everyone and the longest row.
            self._queue = np.zeros(4 * len(self._nodes) + 2, np.int32)
        self.strength[self._players : players] = 1
        self._players = max(self._players, players)

    def relax(
        self, problem: Problem, touched: Ints, entries: int
    ) -> Generator[None, None, tuple[Relaxed, bool]]:
        """Relax the touched players and those they disturb, yielding between slices of the work.

        The work is bounded by the touched rows' length, and by a few sweeps of all `entries`.
        Also returns whether it was finished within that.
        """
        nodes, queue, lengths = self._nodes, self._queue, problem.rows.length
        own = int(lengths[touched].sum()) + 8 * len(touched)
        budget = min(200 * own + 4 * _SLICE, 4 * entries)
        waiting, visited = len(touched), []
        queue[:waiting] = touched
        kernels.find_tight(problem, queue[:waiting], nodes, self._marks)
        while True:
            done, waiting = kernels.relax(
                problem, nodes, self.advantage, queue, waiting, self._threshold, min(budget, _SLICE)
            )
            visited.append(queue[:done].copy())
            waiting -= done
            if waiting:
                budget -= int(lengths[visited[-1]].sum()) + 8 * done
            if not waiting or budget <= 0:
                break
            queue[:waiting] = queue[done : done + waiting].copy()
            yield
        visits = np.concatenate(visited)
        players = distinct(visits)
        kernels.rest(nodes, players)
        return Relaxed(players, len(visits)), not waiting

    def adopt(self, swept: Swept, moved: Ints) -> None:
        """Take up a solve. `moved` were relaxed while it ran, and keep what that changed.

        Where both mended the same error it is overshot, by no more than its size, until next time.
        """
        count = len(swept.start)
        moved = moved[moved < count]
        kept = self._nodes.take(moved)
        kept["strength"] *= swept.solution.strength[moved] / swept.start[moved]
        nodes = opaque(self._nodes)
        nodes[:count] = opaque(swept.nodes)
        nodes[moved] = opaque(kept)
        self.advantage = swept.solution.advantage
