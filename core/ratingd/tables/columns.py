"""From a file's column names, or a JSON record's keys, to the fields of a message."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ratingd.errors import InputError
from ratingd.messages import DETAILS, show

FIELDS = (
    *("a", "b", "home", "away", "result", "score_a", "score_b", "winner", "loser", "teams"),
    *("ranks", "time", "weight", "advantage", "neutral", "id", "type", "game", "player"),
    *("rating", "games", *DETAILS),
)
_FIELD_ALIASES = {"date": "time", "home_score": "score_a", "away_score": "score_b"}

# Column names are compared as `squash` leaves them.
_GAME_NAMES = {
    "winner": ("winner", "winnername", "winningteam", "winnerteam", "winnerid"),
    "loser": ("loser", "losername", "losingteam", "loserteam", "loserid"),
    "teams": ("teams",),
    "ranks": ("ranks",),
    "time": ("time", "timestamp", "datetime", "playedat"),
    "date": ("date", "utcdate", "matchdate", "gamedate", "dateplayed", "tourneydate"),
    "weight": ("weight",),
    "advantage": ("advantage",),
    "neutral": ("neutral", "neutralsite", "neutralvenue"),
}
_RESULT_NAMES = ("result", "outcome", "result1", "ftr")
_REMARK_NAMES = ("result", "outcome", "score", "termination", "status", "comment")
_RATING_NAMES = {
    "player": ("player", "playername", "name", "team", "username", "user", "playerid", "id"),
    "rating": ("rating", "elo", "elorating", "mmr"),
    "weight": ("weight",),
    "games": ("games", "gamesplayed", "played", "matches"),
    "rank": ("rank",),
}
_SIDE_NOUNS = ("", "name", "team", "teamname", "player", "playername", "model", "p")
_SCORE_NOUNS = ("score", "goals", "points", "pts", "teamscore", "playerscore")
_SHORT_SCORES = (("fthg", "ftag"), ("hg", "ag"))


class Sides(NamedTuple):
    """How a kind of file calls the two sides."""

    first: str
    second: str
    advantage: bool = False  # the first side is at home or moves first


CONTRACT = Sides("a", "b")
CHESS = Sides("white", "black", True)
HOME = Sides("home", "away", True)
_SIDES = (
    *(CONTRACT, CHESS, HOME),
    *(Sides("home", "visitor", True), Sides("1", "2"), Sides("left", "right")),
)


@dataclass(frozen=True, eq=False)
class Layout:
    """Where each field stands in a row."""

    header: tuple[str, ...]
    at: Mapping[str, int]
    sides: Sides = CONTRACT


def squash(name: str) -> str:
    """`name` without case, spaces and punctuation: `Home Team` and `home_team` agree."""
    return re.sub(r"[\W_]+", "", name.casefold())


def parse_columns(columns: str | Mapping[str, str] | None) -> dict[str, str]:
    """The `--columns` flag as field -> column. An empty column turns the field off."""
    if isinstance(columns, str):
        items = [item.partition("=") for item in re.split(r",(?=\s*\w+\s*=)", columns)]
        if not all(equals for _, equals, _ in items):
            raise InputError(f"--columns: write FIELD=COLUMN,..., not {show(columns)}")
        columns = {field: column for field, _, column in items}
    chosen = {}
    for field, column in (columns or {}).items():
        field = field.strip().lower()
        field = _FIELD_ALIASES.get(field, field)
        if field not in FIELDS:
            raise InputError(f"--columns: {show(field)} is not one of {', '.join(FIELDS)}")
        chosen[field] = str(column).strip()
    return chosen


def game_layout(header: Sequence[str], chosen: Mapping[str, str]) -> Layout:
    """Raises InputError unless the columns are enough for a message."""
    finder = _Finder(header, chosen)
    at = finder.at
    sides = _find_sides(finder)
    for field, names in _GAME_NAMES.items():
        if field != "date" or "time" not in chosen:
            finder.find(field, names)
    if "a" in at and "b" in at:
        _find_outcome(finder, sides)
    two_sides = {"a", "b"} <= at.keys()
    if not two_sides or finder.name_of("a") == "a":
        # The contract's own columns. In other files these names mean what the publisher chose.
        finder.find("id", ("id",))
        if finder.find("type", ("type",)):
            for field in ("game", "player", "rating"):
                finder.find(field, (field,))
    if not two_sides:
        finder.find("draw", ("draw", "tie", "isdraw"))
    finder.find("remark", _REMARK_NAMES)
    for field in DETAILS:
        finder.find(field, (field,))

    has = at.keys()
    if two_sides and (has & {"result", "winner"} or has >= {"score_a", "score_b"}):
        return Layout(tuple(header), at, sides)
    for form in ({"winner", "loser"}, {"teams", "ranks"}, {"type", "game"}, {"type", "player"}):
        if has >= form:
            at.pop("a", None)
            return Layout(tuple(header), at)
    raise InputError(
        f"{_missing(at)} among {finder.listing()}; name the columns with --columns,"
        " such as --columns a=Host,b=Guest,result=Points"
    )


def rating_layout(header: Sequence[str], chosen: Mapping[str, str]) -> Layout:
    finder = _Finder(header, chosen)
    for field, names in _RATING_NAMES.items():
        finder.find(field, names)
    for field in ("player", "rating"):
        if field not in finder.at:
            raise InputError(
                f"{field}: is missing among {finder.listing()}; name the columns with --columns,"
                " such as --columns player=Member,rating=Elo"
            )
    return Layout(tuple(header), finder.at)


def _find_sides(finder: "_Finder") -> Sides:
    at = finder.at
    if "home" in at or "away" in at:
        for field, name in (("a", "home"), ("b", "away")):
            if name in at:
                at[field] = at.pop(name)
        return HOME
    if finder.chosen.keys() & {"winner", "teams"} and finder.chosen.keys() & {"loser", "ranks"}:
        return CONTRACT
    for sides in _SIDES:
        for names in _pairs(sides, _SIDE_NOUNS):
            if finder.find_pair(("a", "b"), names):
                return sides
    finder.find("a", ("a",))
    finder.find("b", ("b",))
    return CONTRACT


def _find_outcome(finder: "_Finder", sides: Sides) -> None:
    """Whatever `--columns` names; else scores or a result, as is usual for the kind of file."""
    at, chosen = finder.at, finder.chosen
    if any(chosen.get(field) for field in ("result", "score_a", "score_b", "winner")):
        return
    if sides in (CONTRACT, CHESS) and finder.find("result", _RESULT_NAMES):
        return
    scores = [*_pairs(sides, _SCORE_NOUNS), *(_SHORT_SCORES if sides.first == "home" else ())]
    if any(finder.find_pair(("score_a", "score_b"), names) for names in scores):
        return
    if not finder.find("result", _RESULT_NAMES) and "winner" not in at:
        finder.find("result", ("score",))


def _pairs(sides: Sides, nouns: Sequence[str]) -> Iterator[tuple[str, str]]:
    for noun in nouns:
        if noun or not sides.first.isdigit():
            yield sides.first + noun, sides.second + noun
            yield noun + sides.first, noun + sides.second


def _missing(at: Mapping[str, int]) -> str:
    for pair in (("a", "b"), ("score_a", "score_b"), ("winner", "loser"), ("teams", "ranks")):
        for field, partner in (pair, pair[::-1]):
            if field not in at and partner in at:
                return f"{field}: is missing"
    if "a" in at:
        return "result: is missing"
    return "type: needs game or player" if "type" in at else "no players were recognised"


class _Finder:
    """Gives columns to fields, each column at most once, starting with those chosen by flag."""

    def __init__(self, header: Sequence[str], chosen: Mapping[str, str]) -> None:
        self.header = header
        self.chosen = chosen
        self._names = [squash(name) for name in header]
        self.at = {field: self._chosen(column) for field, column in chosen.items() if column}

    def find(self, field: str, names: Sequence[str]) -> bool:
        if field not in self.chosen:
            for name in names:
                if name in self._names and self._names.index(name) not in self.at.values():
                    self.at[field] = self._index(name, alone=field not in ("remark", *DETAILS))
                    break
        return field in self.at

    def find_pair(self, fields: tuple[str, str], names: tuple[str, str]) -> bool:
        for field, name in zip(fields, names, strict=True):
            if self.name_of(field) != name if field in self.chosen else name not in self._names:
                return False
        return self.find(fields[0], names[:1]) and self.find(fields[1], names[1:])

    def name_of(self, field: str) -> str | None:
        return self._names[self.at[field]] if field in self.at else None

    def listing(self) -> str:
        names = ", ".join(show(name.strip()) for name in self.header[:20])
        return (names or "no columns") + (", ..." if len(self.header) > 20 else "")

    def _chosen(self, column: str) -> int:
        exact = [at for at, name in enumerate(self.header) if name.strip() == column]
        if len(exact) == 1:
            return exact[0]
        if squash(column) and squash(column) in self._names:
            return self._index(squash(column))
        if re.fullmatch("[0-9]{1,6}", column) and 0 < int(column) <= len(self.header):
            return int(column) - 1
        raise InputError(f"--columns: {show(column)} is not among {self.listing()}")

    def _index(self, name: str, alone: bool = True) -> int:
        at = self._names.index(name)
        if alone and self._names.count(name) > 1:
            raise InputError(
                f"two columns are called {show(self.header[at].strip())};"
                " choose one by its number with --columns"
            )
        return at
