"""The dynamic model tuned on a fixed set of games, and fitted to them."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from ratingd.errors import InputError
from ratingd.ledger.counted import Counted
from ratingd.model import cautions
from ratingd.model.curves import Curves
from ratingd.model.dynamic.model import DynamicModel
from ratingd.model.dynamic.tuning import tune
from ratingd.model.fitted import FitRequest
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.variants.groups import components
from ratingd.model.settings import DynamicSettings, PoolSettings, Tuned, in_force, left_to_tune
from ratingd.numerics.arrays import Floats, Ints


class DynamicFitted:
    """See `Fitted`."""

    def __init__(self, table: Counted, settings: DynamicSettings, request: FitRequest) -> None:
        _refuse_paper_options(request)
        games, everyone = table.games, np.arange(len(table.names))
        self.tuned: Tuned = tune(games, settings).values if left_to_tune(settings) else {}
        self.settings: PoolSettings = in_force(settings, self.tuned)
        model = DynamicModel(cast(DynamicSettings, self.settings))
        model.apply(games, len(everyone), int(games.day.max()) if games.size else None)
        model.set_old_ratings(everyone, request.old_rating, request.old_weight)
        model.start_from(everyone, request.start, None)
        self._settle = settle = model.begin_settle()
        self.convergence = settle.run(10.0 ** -(request.decimals + 1))
        settle.adopt()
        self.skills, self.deviations = settle.skills, settle.deviations
        self.weights, self.advantage = model.weights(), model.advantage
        self.rated = np.ones(len(everyone), np.bool_)
        # Linking each seat to its match's first is enough to find who has met whom.
        first = np.repeat(games.player[games.first[:-1]], np.diff(games.first))
        links = Pairs.of(first, games.player, np.ones(len(first)))
        self.group = components(links, request.old_weight > 0, "weak")
        self.warnings = list(self._warnings(table))

    def comparable(self, i: int, j: int) -> bool:
        return True

    def standard_error(self, i: int, j: int | None) -> float:
        return self._settle.standard_error(i, j)

    def advantage_error(self) -> float:
        return 0.0

    def stationary(self) -> Floats:
        raise InputError("only the paper model has a stationary distribution")

    def curves(self, players: Ints) -> Curves:
        return self._settle.curves(players)

    def _warnings(self, table: Counted) -> Iterator[str]:
        if not self.convergence.converged:
            yield cautions.not_converged(self.convergence)
        if self.advantage and not table.games.advantage.any():
            yield cautions.NO_ADVANTAGE
        if table.undated == table.games.size > 0:
            yield "no game has a time, so each player has one skill throughout"
        elif table.undated:
            yield cautions.undated(table)
        yield from cautions.split(table, cautions.NEVER_MEET, self.group, self.skills.games > 0)


def _refuse_paper_options(request: FitRequest) -> None:
    asked = {
        "method": request.method != "accelerated",
        "epsilon": request.epsilon is not None,
        "weights": request.pair_weights is not None,
    }
    for name, given in asked.items():
        if given:
            raise InputError(f"{name}: applies to the paper model only")
