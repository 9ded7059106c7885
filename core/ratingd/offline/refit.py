"""A pool's ratings from its ledger alone: no checkpoint, delta or stored vector is read."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ratingd.errors import RatingdError
from ratingd.ledger.match_log import MatchLog
from ratingd.model.paper import solver
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import to_pairs
from ratingd.model.paper.problem import Problem, to_rating, to_strength
from ratingd.model.paper.variants import groups
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Flags, Floats
from ratingd.store.formats.blobs import Chunk, Structs

_TOLERANCE = 0.01  # rating points


class Refit(NamedTuple):
    """The arrays are by player."""

    standings: Structs
    rated: Flags
    rating: Floats
    weight: Floats  # of the games and the old rating behind it, after decay
    games: int
    newest: int | None


def refit(chunks: Iterable[Chunk], settings: PaperSettings) -> Refit:
    history, players = MatchLog(), 0
    for chunk in chunks:
        history.apply(chunk)
        players = chunk.players
    standings = history.standings[:players]
    old_weight = standings["old_weight"].copy()
    matrix, weight = ScoreMatrix(), old_weight.copy()
    matrix.grow(players)
    for games in history.counting_games():
        pairs = to_pairs(games)
        if settings.half_life:
            decay = np.exp2((pairs.day - (history.newest or 0)) / settings.half_life)
            pairs = pairs._replace(weight=pairs.weight * decay)
        matrix.add(pairs)
        weight += np.sum(groups.totals(pairs, players), axis=0)
    rating = np.zeros(0)
    if players:
        old = to_strength(standings["old_rating"], settings)
        problem = Problem(matrix.rows, 1.0, float(settings.gamma), old, old_weight)
        thorough = replace(
            settings, method="accelerated", max_iterations=PaperSettings().max_iterations
        )
        solution = solver.solve(problem, thorough, tolerance=_TOLERANCE)
        if not solution.convergence.estimated_error < 10 * _TOLERANCE:
            raise RatingdError("the fit of the ledger did not converge")
        rating = to_rating(solution.strength, settings)
    rated = ~standings["banned"] & (standings["record"].any(axis=1) | (old_weight > 0))
    return Refit(standings, rated, rating, weight, history.counting, history.newest)
