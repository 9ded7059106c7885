"""The two sides of a row, each in one column or in numbered columns.

The `original` names are those of version 0.1. They are tried first and in the same order, because
a game that is read from other columns gets another import id.
"""

import re
from collections.abc import Iterator, Sequence

from ratingd.tables.layouts.finder import Finder
from ratingd.tables.layouts.layout import CHESS, CONTRACT, HOME, NUMBERED, Sides

WON = Sides("winner", "loser")
WON_SPELLINGS = (
    *(WON, Sides("winners", "losers"), Sides("winning", "losing"), Sides("w", "l")),
    *(Sides("win", "lose"), Sides("win", "loss"), Sides("winnertie", "losertie")),
)
_ORIGINAL = (
    *(CONTRACT, CHESS, HOME, Sides("home", "visitor", True), NUMBERED, Sides("left", "right")),
)
_ORIGINAL_NOUNS = ("", "name", "team", "teamname", "player", "playername", "model", "p")
_FURTHER = (
    *(Sides("home", "road", True), Sides("home", "visiting", True), Sides("red", "blue")),
    *(Sides("one", "two"), Sides("r", "b"), Sides("radiant", "dire"), Sides("h", "a", True)),
)
NOUN = "(?:team|t|side|player|p|model|entrant|fighter|competitor|participant|club|user|pair|driver)"
_ONE_NAME = f"(?:players|teams)?{NOUN}?(?:name|id)?@{NOUN}?(?:name|username|tag|id|neutral)?"
_ROLES = "offen[cs]e|defen[cs]e|attack(?:er)?|defender|front|back|forward|goalie|keeper"
# `@` is the side, and the group tells a team's members apart.
_MEMBERS = (
    "(?:team|t|side|pair)?@(?:team|side)?(?:players?|p|members?|name|id)?"
    rf"(\d\d?|{_ROLES})(?:name|username|id)?",
    "(?:team|t|side|pair)?@(?:team|side)?(?:player|p)([a-f])(?:name|id)?",
    r"(?:player|p)(\d\d?)(?:name|id)?(?:team|t|side)@(?:name|id)?",
    r"(?:player|p)@(\d|[a-f])(?:name|id)?",
)


def spellings(sides: Sides, nouns: Sequence[str]) -> Iterator[tuple[str, str]]:
    for noun in nouns:
        if noun or not sides.first.isdigit():
            yield sides.first + noun, sides.second + noun
            yield noun + sides.first, noun + sides.second


def find_original(finder: Finder) -> Sides:
    columns = finder.columns
    if "home" in columns or "away" in columns:
        for field, name in (("a", "home"), ("b", "away")):
            if name in columns:
                columns[field] = columns.pop(name)
        return HOME
    if finder.chosen.keys() & {"winner", "teams"} and finder.chosen.keys() & {"loser", "ranks"}:
        return CONTRACT
    for sides in _ORIGINAL:
        if finder.find_pair(("a", "b"), spellings(sides, _ORIGINAL_NOUNS)):
            return sides
    finder.find("a", ("a",))
    finder.find("b", ("b",))
    return CONTRACT


def further_sides(finder: Finder) -> Iterator[tuple[Sides, tuple[int, ...], tuple[int, ...]]]:
    """Every other way to see two sides in the free columns, the likeliest first."""
    every = (*WON_SPELLINGS, *_ORIGINAL, *_FURTHER)
    for sides in every:
        if teams := find_teams(finder, sides):
            yield sides, *teams
    free = finder.free()
    for sides in every:
        for first, second in names_of(finder, sides):
            if len(first) > 1 and first != "win":  # W and L alone count wins and losses
                yield sides, (free[first],), (free[second],)


def names_of(finder: Finder, sides: Sides) -> list[tuple[str, str]]:
    """Pairs of columns that name the sides: names before ids."""
    pairs = (pair for pair in finder.pairs(sides, _ONE_NAME) if not zeroth(finder, pair[0]))
    return sorted(pairs, key=lambda pair: ("id" in pair[0][-3:], pair[0].endswith("username")))


def zeroth(finder: Finder, first: str) -> list[int]:
    """`player0` beside `player1`, which shows that 1 and 2 are not all of the players."""
    return finder.matching(re.escape(first.replace("1", "0"))) if "1" in first else []


def find_teams(finder: Finder, sides: Sides) -> tuple[tuple[int, ...], tuple[int, ...]] | None:
    """Numbered columns such as `winner1`, `w_player2` or `team1_player3`."""
    families: dict[tuple[str, str], tuple[list[int], list[int]]] = {}
    # By number, so that the order of the columns changes no import id.
    in_order = sorted(finder.free().items(), key=lambda column: (len(column[0]), column[0]))
    for pattern in _MEMBERS:
        for side, word in enumerate(sides[:2]):
            form = re.compile(pattern.replace("@", f"(?P<side>{word})"))
            member = 3 - form.groupindex["side"]
            for name, at in in_order:
                match = form.fullmatch(name)
                # Bare W1 and L1 are the games of a set.
                if match and not re.fullmatch(r"[wlh]?\d+", name):
                    rest = "".join(
                        letter
                        for place, letter in enumerate(name)
                        if not any(match.start(g) <= place < match.end(g) for g in ("side", member))
                    )
                    families.setdefault((pattern, rest), ([], []))[side].append(at)
    for key in sorted(families, key=lambda key: "id" in key[1].replace("side", "")):
        first, second = families[key]
        if first and second:
            return tuple(first), tuple(second)
    return None


def add_partners(finder: Finder, sides: Sides, fields: tuple[str, str]) -> None:
    """`winner2` beside `winner`, or `partner1` beside `player1`, is a team-mate."""
    if finder.chosen.keys() & {*fields, "home", "away"}:
        return
    for field, word in zip(fields, sides[:2], strict=True):
        name = re.escape(finder.name_of(field) or "")
        mates = f"(?:{name}|{word})s?(?:partner|teammate)(?:name)?|(?:partner|teammate){word}"
        if not finder.matching(f"{name}1") and not word.isdigit():
            mates += f"|{name}[2-9]"
        finder.add(field, finder.matching(mates))


def numbered(finder: Finder, first: str) -> list[int]:
    """The column called `first`, whose name holds a 1 or an a, and those that count on from it."""
    for marks in ("123456789", "abcdefghi"):
        for place in reversed([at for at, mark in enumerate(first) if mark == marks[0]]):
            counted = [*marks, *map(str, range(10, 257))] if marks.isdigit() else marks
            found = []
            for mark in counted:
                name = first[:place] + mark + first[place + 1 :]
                if name not in finder.names:
                    break
                found.append(finder.names.index(name))
            if len(found) > 1:
                return found
    return []
