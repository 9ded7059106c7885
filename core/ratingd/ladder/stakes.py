"""What a game would pay, from the same accounts, ratings and functions that will pay it."""

from __future__ import annotations

from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np

from ratingd.ladder import points
from ratingd.ladder.codes import BANNED, OPEN
from ratingd.ladder.points import FORM, Terms
from ratingd.ladder.settings import LadderSettings
from ratingd.ladder.tiers import spelt_out
from ratingd.messages import Details, Game
from ratingd.model.coefficients import coefficients
from ratingd.model.settings import PoolSettings

if TYPE_CHECKING:
    from ratingd.numerics.arrays import Structs


def terms_of(settings: PoolSettings, ladder: LadderSettings, fitted_advantage: float) -> Terms:
    step = spelt_out(ladder, settings.scale).step or 0
    return Terms(float(step), ladder.placement, **coefficients(settings, fitted_advantage))


def newcomer_deviation(terms: Terms, old_weight: Any = 0) -> Any:
    return terms.per_log / np.sqrt(np.maximum((terms.gamma + old_weight) / 4, 1e-6))


def forms_of(accounts: Structs, published: Structs, terms: Terms) -> Structs:
    """How players go into their next game. A row of zeros stands for no account, or no record.

    The rating is the published one, unless the board has yet to cover the player's last game.
    """
    is_open = accounts["flags"] & OPEN > 0
    covered = (published["state"] > 0) & (published["played"] >= accounts["played"])
    games = published["record"].sum(axis=1)
    forms = np.zeros(len(accounts), FORM)
    for name, own, newcomer in (
        ("rating", "rating", terms.base),
        ("deviation", "deviation", newcomer_deviation(terms)),
        ("day", "last_day", 0),
    ):
        carried = np.where(is_open, accounts[name].astype(FORM[name]), newcomer)
        forms[name] = np.where(covered, published[own], carried)
    forms["points"] = np.where(is_open, accounts["points"], np.rint(forms["rating"]))
    forms["games"] = np.where(is_open, accounts["games"], games)
    forms["today"] = np.where(forms["day"] == accounts["day"], accounts["today"], 1)
    return forms


def stakes(match: Game, accounts: Structs, forms: Structs, terms: Terms) -> list[list[int]]:
    """For each player in turn, the change for a win, a draw and a loss.

    With more than two sides, it is the change for each place that is not shared.
    """
    sizes = list(map(len, match.teams))
    outcomes = max(len(sizes), 3)
    if (accounts["flags"] & BANNED).any():
        return [[0] * outcomes for _ in forms]
    details = match.details if isinstance(match.details, Details) else Details()
    game: Any = SimpleNamespace(
        first=[0, len(forms)],
        player=range(len(forms)),
        team=[side for side, size in enumerate(sizes) for _ in range(size)],
        rank=[0] * len(forms),
        share=[share for side in details.shares for share in side] or [1.0] * len(forms),
        advantage=[match.advantage],
        handicap=[details.handicap],
    )
    # As plain numbers, which Python is several times quicker with.
    plain: Any = [dict(zip(FORM.fields or (), row, strict=True)) for row in forms.tolist()]
    sides = np.zeros((len(sizes), 6))
    points.weigh_sides(game, 0, plain, terms, sides)
    expected = sides[:, points.EXPECTED].tolist()
    return [
        [
            points.change(
                form,
                terms,
                points.weight_of(match.weight, share, terms),
                1 - place / (outcomes - 1) - expected[side],
                place < outcomes - 1,
                place > 0,
            )
            for place in range(outcomes)
        ]
        for form, side, share in zip(plain, game.team, game.share, strict=True)
    ]
