"""Ratings from an earlier period, as priors or as a starting point."""

from os import PathLike
from typing import Any

from ratingd.errors import InputError
from ratingd.messages import Limits, OldRating, check_for_pool
from ratingd.offline.result import Ratings
from ratingd.tables import ReadOptions
from ratingd.tables.python_values import Labels, message
from ratingd.tables.reader import read_ladder


def read_given(
    argument: str, given: Any, labels: Labels, limits: Limits | None = None
) -> list[OldRating]:
    """`given` is an earlier result, a file, or a mapping to a rating or to (rating, weight)."""
    if given is None:
        return []
    if isinstance(given, str | PathLike):
        return read_ladder(given, ReadOptions(), limits)[0]
    if isinstance(given, Ratings):
        rows = [row for row in given if row.rating is not None and row.weight > 0]
        held = [OldRating(labels.name(row.player), row.rating or 0.0, row.weight) for row in rows]
        for old in held if limits else ():
            _checked(argument, old.player, old.rating, labels, limits)
        return held
    if not hasattr(given, "items"):
        raise InputError(f"{argument}: must be a mapping by player, an earlier result or a path")
    return [_checked(argument, player, value, labels, limits) for player, value in given.items()]


def _checked(
    argument: str, player: object, value: object, labels: Labels, limits: Limits | None
) -> OldRating:
    rating, weight = value if isinstance(value, tuple | list) and len(value) == 2 else (value, 1)
    fields = {"type": "old_rating", "player": player, "rating": rating, "weight": weight}
    try:
        checked = message(fields, labels, 0)
        if limits:
            check_for_pool(checked, limits)
    except InputError as error:
        raise InputError(f"{argument}[{player!r}]: {error}") from None
    assert isinstance(checked, OldRating)
    return checked
