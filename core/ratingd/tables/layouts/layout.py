"""Where each field stands in a row."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

from ratingd.messages import show


class Sides(NamedTuple):
    """How a kind of file calls the two sides."""

    first: str
    second: str
    advantage: bool = False  # the first side is at home or moves first


CONTRACT = Sides("a", "b")
CHESS = Sides("white", "black", True)
HOME = Sides("home", "away", True)
NUMBERED = Sides("1", "2")

# What one row holds: a message, a match with columns for each of its players, or one entrant's
# (a side's or a player's) part in a match.
Shape = Literal["message", "match", "entrant"]


@dataclass(frozen=True, eq=False)
class Layout:
    """Besides the fields of `--columns`, these are found by name alone:

    - `alias_a`, `alias_b`: other names of the two sides, which a winner cell may use;
    - `later_a`, `later_b`: extra time and shoot-outs, in order;
    - `places`: each of two sides' finishing place;
    - `sets`, `sets_b`: a column for each set, or one for each side in each set;
    - `result_b`: the second side's own result;
    - `called_off`, `played`: yes-or-no columns that say whether there was a game;
    - `unplaced`: players who belong to neither side, so that a flag must place them.
    """

    header: tuple[str, ...]
    columns: Mapping[str, tuple[int, ...]]
    sides: Sides = CONTRACT
    shape: Shape = "message"
    lead: str = ""  # of two sides, the first choice for the outcome, such as scores or result
    chosen: frozenset[str] = frozenset()  # the fields that `--columns` names
    doubts: tuple[str, ...] = ()  # warnings about the columns that are left out
    is_halved: bool = False  # numbered players, the first half of them against the second
    spare_date: str = ""  # a column that looks like a date and is not read
    is_original: bool = True  # version 0.1 took this header too, so pools may hold its games

    @cached_property
    def at(self) -> dict[str, int]:
        """Each field's column, or the first of several."""
        return {field: columns[0] for field, columns in self.columns.items()}

    @cached_property
    def used(self) -> list[tuple[str, int]]:
        """Every column that is read, with its field. Remarks come first, as the least exact."""
        fields = sorted(self.columns, key=lambda field: field != "status")
        return [(field, at) for field in fields for at in self.columns[field]]

    @cached_property
    def has_match_ids(self) -> bool:
        return squash(self.name("match")).endswith("id")

    @property
    def is_podium(self) -> bool:
        """Players in the order of their finish. A list of prizes or honours looks like this too."""
        return self.shape == "match" and not self.at.keys() & {"place", "score", "result", "winner"}

    def without(self, field: str) -> Self:
        return replace(self, columns={f: at for f, at in self.columns.items() if f != field})

    def of(self, field: str) -> tuple[int, ...]:
        return self.columns.get(field, ())

    def name(self, field: str) -> str:
        """The field's columns as `--columns` would give them."""
        return "+".join(self.header[at].strip() for at in self.of(field))

    def quote(self, field: str) -> str:
        return "+".join(show(self.header[at].strip()) for at in self.of(field))

    def in_own_words(self, cause: str) -> str:
        """An error starts with a field. This puts the file's own column in its place."""
        field, colon, rest = cause.partition(": ")
        if field == "time" and field not in self.at:
            field = "date"
        return self.name(field)[:80] + colon + rest if self.name(field) else cause


def squash(name: str) -> str:
    """`name` without case, spaces and punctuation: `Home Team` and `home_team` agree."""
    return re.sub(r"[\W_]+", "", name.casefold())
