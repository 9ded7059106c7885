"""Giving columns to fields: first as `--columns` says, then by their names."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ratingd.errors import InputError
from ratingd.messages import DETAILS, show
from ratingd.tables.layouts.layout import Sides, squash

FIELDS = (
    *("a", "b", "home", "away", "result", "score_a", "score_b", "winner", "loser", "teams"),
    *("ranks", "time", "weight", "advantage", "neutral", "id", "type", "game", "player"),
    *("rating", "games", *DETAILS, "draw", "status", "match", "team", "place", "score"),
    *("opponent", "opponent_score", "venue", "share", "date", "into"),
)
_ALIASES = {"home_score": "score_a", "away_score": "score_b"}
_SEVERAL = ("a", "b", "home", "away", "winner", "loser", "player", "opponent", "match", "status")
_SEVERAL_FOR_PLAYERS = ("place", "score")

Chosen = Mapping[str, Sequence[str]]  # field -> what the flag gives it; nothing turns it off


def parse_columns(columns: str | Mapping[str, str | Sequence[str]] | None) -> Chosen:
    items: list[tuple[str, object]] = []
    if isinstance(columns, str):
        for item in re.split(r",(?=\s*\w+\s*=)", columns):
            field, equals, column = item.partition("=")
            if not equals:
                raise InputError(f"--columns: write FIELD=COLUMN,..., not {show(columns)}")
            items.append((field, column))
    elif columns:
        for field, given in columns.items():
            items += [(field, c) for c in (given if isinstance(given, list | tuple) else [given])]
    chosen: dict[str, list[str]] = {}
    for field, value in items:
        field, column = field.strip().lower(), str(value).strip()
        field = _ALIASES.get(field, field)
        if field not in FIELDS:
            raise InputError(f"--columns: {show(field)} is not one of {', '.join(FIELDS)}")
        if field in chosen and not (column and chosen[field] and _takes_several(field)):
            raise InputError(f"--columns: {field} is given twice")
        chosen.setdefault(field, []).extend([column] if column else [])
    for one, other in ("a", "home"), ("b", "away"):
        if chosen.get(one) and chosen.get(other):
            raise InputError(f"--columns: {one} and {other} are the same side; give one of them")
    if "date" in chosen and "time" not in chosen:
        chosen["time"] = chosen.pop("date")
    return chosen


def _without_echo(path: str) -> str:
    """`home_team.home_team_name` is `home_team.name`."""
    parent, dot, key = path.rpartition(".")
    return parent + dot + key.removeprefix(f"{parent}_") if dot else path


def _takes_several(field: str) -> bool:
    return field in _SEVERAL or field in _SEVERAL_FOR_PLAYERS


class Finder:
    """A column is found at most once. Names are compared as `squash` leaves them."""

    def __init__(self, header: Sequence[str], chosen: Chosen) -> None:
        self.header, self.chosen = tuple(header), chosen
        self.names = [squash(_without_echo(name)) for name in header]
        self.columns: dict[str, tuple[int, ...]] = {}
        for field, given in chosen.items():
            if columns := tuple(at for text in given for at in self._given(text)):
                if len(columns) > 1 and not _takes_several(field):
                    raise InputError(f"--columns: {field} takes one column")
                self.columns[field] = columns

    def has(self, *fields: str) -> bool:
        return all(field in self.columns for field in fields)

    def free(self) -> dict[str, int]:
        """The columns that no field has, by name."""
        taken = {at for columns in self.columns.values() for at in columns}
        return {
            name: at for at, name in enumerate(self.names) if self.names.index(name) == at
            if at not in taken
        }  # fmt: skip

    def find(self, field: str, names: Iterable[str], *, alone: bool = True) -> bool:
        """Give `field` the first of `names` that is free, unless it has a column or is off."""
        if field not in self.chosen and field not in self.columns:
            for name in names:
                if name in self.names and name in self.free():
                    self.columns[field] = (self._index(name, alone),)
                    break
        return field in self.columns

    def find_pair(self, fields: tuple[str, str], pairs: Iterable[tuple[str, str]]) -> bool:
        for names in pairs:
            both = zip(fields, names, strict=True)
            if all(self.name_of(f) == n if f in self.chosen else n in self.names for f, n in both):
                before = dict(self.columns)
                if self.find(fields[0], names[:1]) and self.find(fields[1], names[1:]):
                    return True
                self.columns = before
        return False

    def add(self, field: str, columns: Iterable[int]) -> None:
        if field not in self.chosen and (columns := (*self.columns.get(field, ()), *columns)):
            self.columns[field] = columns

    def matching(self, pattern: str) -> list[int]:
        return [at for name, at in self.free().items() if re.fullmatch(pattern, name)]

    def pairs(self, sides: Sides, pattern: str) -> Iterator[tuple[str, str]]:
        """Free columns that differ only in their side, which stands at `@` in `pattern`."""
        before, after = pattern.split("@")
        form, free = re.compile(f"({before}){sides.first}(?:{after})"), self.free()
        for name in free:
            if match := form.fullmatch(name):
                other = match[1] + sides.second + name[len(match[1] + sides.first) :]
                if other in free:
                    yield name, other

    def name_of(self, field: str) -> str | None:
        return self.names[self.columns[field][0]] if field in self.columns else None

    def spelling(self, *columns: int) -> str:
        return "+".join(self.header[at].strip() for at in columns)

    def listing(self) -> str:
        names = ", ".join(show(name.strip()) for name in self.header[:20])
        return (names or "no columns") + (", ..." if len(self.header) > 20 else "")

    def _given(self, text: str) -> list[int]:
        exact = [at for at, name in enumerate(self.header) if name.strip() == text]
        if len(exact) == 1:
            return exact
        parts = [part.strip() for part in text.split("+")]
        if len(parts) > 1 and all(parts):
            return [at for part in parts for at in self._given(part)]
        if squash(text) and squash(text) in self.names:
            return [self._index(squash(text), alone=True)]
        if re.fullmatch("[0-9]{1,6}", text) and 0 < int(text) <= len(self.header):
            return [int(text) - 1]
        raise InputError(f"--columns: {show(text)} is not among {self.listing()}")

    def _index(self, name: str, alone: bool) -> int:
        at = self.names.index(name)
        if alone and self.names.count(name) > 1:
            raise InputError(
                f"two columns are called {show(self.header[at].strip())};"
                " choose one by its number with --columns"
            )
        return at
