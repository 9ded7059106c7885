"""From the rows of a rating list to old ratings."""

import re

from ratingd import messages
from ratingd.errors import InputError
from ratingd.messages import Limits, OldRating, show
from ratingd.tables.cells.text import ABSENT, TOTALS, plain
from ratingd.tables.games.context import Context
from ratingd.tables.layouts.layout import Layout
from ratingd.tables.report import Note, Skip

_UNRATED = ABSENT | {"unrated", "unr"}
_FORMULA_GUARD = re.compile(r"\A'(?=[=+\-@\t\r'])")


class RatingReader:
    def __init__(self, context: Context, limits: Limits | None) -> None:
        self._context, self._limits = context, limits
        self._lines: dict[str, int] = {}
        self.ratings: list[OldRating] = []

    def add(self, line: int, layout: Layout, cells: list[str]) -> None:
        row = {field: cells[at] for field, at in layout.at.items()}
        name, exact = row["player"], self._context.is_exact
        if not exact and {"rank", "player", "rating"} <= set(layout.header):  # as `rate` writes
            name, exact = _FORMULA_GUARD.sub("", name), True
        if not exact and plain(name) in TOTALS:
            raise Skip(Note.NOT_DATA)
        player = self._context.names.read("player", name, exact)
        if plain(row["rating"]) in _UNRATED:
            raise Skip(Note.UNRATED)
        rating = messages.check_rating(self._context.numbers.read("rating", row["rating"]))
        weight = self._weight(row)
        if self._limits:
            messages.check_for_pool(OldRating(player, rating), self._limits)
        if player in self._lines:
            raise InputError(f"player: {show(player)} is also on line {self._lines[player]}")
        self._lines[player] = line
        self.ratings.append(OldRating(player, rating, weight))

    def _weight(self, row: dict[str, str]) -> float:
        for field in ("weight", "games"):
            if plain(row.get(field, "")) not in ABSENT:
                weight = self._context.numbers.read(field, row[field])
                if weight == 0:
                    raise Skip(Note.UNRATED)
                return messages.check_weight(weight)
        return 1.0
