"""The records inside a record that is not itself a row."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ratingd.tables.layouts.entrants import RECORD_NUMBER
from ratingd.tables.layouts.layout import squash

Record = Mapping[str, Any]

_PARENTS_FIELDS = re.compile(r".*date|time|timestamp|.*(?:created|played|started)at|weight|status")
_PLAYERS = ("players", "members", "roster", "participants")
_SIDE = re.compile(r"(?:team|side)?(?:red|blue|home|away|radiant|dire|[ab]|\d)(?:team|players)?")
_OUTCOME = re.compile(
    "score|points|goals|place|placement|rank|result|outcome|win|won|(?:is)?winner"
)
_BY_PLAYER = {"scores": "score", "points": "points", "places": "place", "ranks": "rank"}


def table_records(record: Record) -> list[Record] | None:
    """The rows of a whole table, as pandas writes one by default or with `orient="split"`."""
    names, rows = record.get("columns"), record.get("data")
    if isinstance(names, list) and isinstance(rows, list) and rows:
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return [dict(zip(map(str, names), row, strict=True)) for row in rows]
        return None
    index = next(iter(record.values()), None)
    if not (isinstance(index, dict) and index and all(str(key).isdigit() for key in index)):
        return None
    if all(isinstance(part, dict) and part.keys() == index.keys() for part in record.values()):
        return [{name: column[key] for name, column in record.items()} for key in index]
    return None


def inner_records(record: Record, numbers: Iterator[int]) -> list[list[Record]] | None:
    """A round's matches, a match's players, or what a wrapper such as {"match": {...}} holds.

    They come in groups: from the largest part of the record, and every other that is like it.
    """
    shared = {
        key: value for key, value in record.items() if _PARENTS_FIELDS.fullmatch(squash(str(key)))
    }
    lists = {
        str(key): value
        for key, value in record.items()
        if isinstance(value, list) and (value or key in ("matches", "games"))
        if all(isinstance(part, dict) for part in value)
    }
    if not lists and (players := _listed_players(record)):
        lists = {"players": players}
    if not lists:
        objects = [value for value in record.values() if isinstance(value, dict) and value]
        largest = max(objects, key=lambda part: len(str(part)), default={})
        return [[shared | p for p in objects if _are_alike(p, largest)]] if objects else None
    if not (longest := max(lists.values(), key=len)):
        return []
    alike = {
        key: parts for key, parts in lists.items() if parts and _are_alike(parts[0], longest[0])
    }
    if len(alike) > 1 and all(_is_side(key) for key in alike):
        alike = {"players": [{"team": key} | part for key in alike for part in alike[key]]}
    found: list[list[Record]] = []
    for key, parts in alike.items():
        own = {RECORD_NUMBER: next(numbers)}
        if key in ("teams", "sides"):
            parts = [row for team, part in enumerate(parts, 1) for row in _members(part, team)]
        if key in (*_PLAYERS, "teams") and _names_one(record.get("winner"), parts):
            own["winner"] = record["winner"]
        found.append([shared | own | part for part in parts])
    return found


def _are_alike(one: Record, other: Record) -> bool:
    return 2 * len(one.keys() & other.keys()) >= min(len(one), len(other)) + 1


def _is_side(key: str) -> bool:
    return bool(_SIDE.fullmatch(squash(key))) and not key.isdigit()


def _names_one(winner: Any, parts: list[Any]) -> bool:
    names = (part.get(key) for part in parts for key in ("name", "player", "username", "team"))
    return isinstance(winner, str) and (winner in ("draw", "tie") or winner in names)


def _listed_players(record: Record) -> list[Any]:
    """From a list of names, beside which there may be lists of their scores or places."""
    names = record.get("players")
    if not isinstance(names, list) or not all(isinstance(name, str | int) for name in names):
        return []
    columns = {"player": names} | {
        field: values
        for key, field in _BY_PLAYER.items()
        if isinstance(values := record.get(key), list) and len(values) == len(names)
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _members(team: Record, number: int) -> list[Record]:
    """A row for each of a team's players, with the team's outcome; or the team, if it has none."""
    members: list[Any] = next(
        (team[key] for key in _PLAYERS if isinstance(team.get(key), list)), []
    )
    own = {key: value for key, value in team.items() if _OUTCOME.fullmatch(squash(str(key)))}
    own["team"] = team.get("name") or number
    return [(m if isinstance(m, dict) else {"player": m}) | own for m in members] or [team]
