"""Records with named values, from JSON or from Python, as rows. Nested values get dotted paths."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, lru_cache
from itertools import count, islice
from typing import Any

from ratingd.errors import InputError
from ratingd.messages import DETAILS, MAX_MATCH_PLAYERS
from ratingd.tables.formats.nesting import Record, inner_records, table_records
from ratingd.tables.formats.source import OnBad
from ratingd.tables.games.context import SourceRow
from ratingd.tables.layouts.finder import Chosen
from ratingd.tables.layouts.layout import Layout, squash

Records = Callable[[OnBad], Iterable[tuple[int, Record]]]

_WHOLE = ("teams", "ranks", "status", *DETAILS)  # these fields take a list as it is
_FORMS = ("a", "b", "winner", "loser", "teams", "ranks")
_NESTED = (dict, list, tuple)
# Other lists, such as a game's moves, would only give every record a header of its own.
_USEFUL_LIST = re.compile(r"(player|team|side|winner|loser|score|home|away|red|blue).*|[ab]")
_LICHESS_NAMES = ("user.name", "name", "userId", "user.id")
_LOOK_AHEAD = 1000
_MAX_DEPTH = 8


class RecordRows:
    """Each record has a layout of its own. `cell` makes text of a field's value."""

    def __init__(
        self,
        records: Records,
        find_layout: Callable[[tuple[str, ...]], Layout],
        chosen: Chosen,
        cell: Callable[[str, Any], str],
    ) -> None:
        self._records, self._cell, self._is_chosen = records, cell, bool(chosen)
        self._paths = [squash(p) for given in chosen.values() for t in given for p in t.split("+")]

        @lru_cache(1024)
        def layout(header: tuple[str, ...]) -> Layout | InputError:
            try:
                return find_layout(tuple(map(str, header)))
            except InputError as error:
                return error

        self._layout = layout

    def read(self, bad: OnBad) -> Iterator[SourceRow]:
        numbers, cell = count(), self._cell
        for line, record in self._records(bad):
            for layout, values in self._fit(record, numbers, may_pad=True):
                if isinstance(layout, InputError):
                    bad(line, str(layout))
                    continue
                cells = values.copy()
                try:
                    for field, at in layout.used:
                        value = values[at]
                        cells[at] = _words(value) if field == "status" else cell(field, value)
                except InputError as error:
                    bad(line, layout.in_own_words(str(error)))
                else:
                    yield line, layout, cells

    def _fit(
        self, record: Record, numbers: Iterator[int], may_pad: bool, depth: int = 0
    ) -> list[tuple[Layout | InputError, list[Any]]]:
        """The rows in a record: itself as it stands, or flattened, or the records inside it."""
        layout, values = self._layout(tuple(record)), list(record.values())
        if isinstance(layout, Layout):
            for field, at in layout.used:
                if isinstance(values[at], _NESTED) and field not in _WHOLE:
                    break
            else:
                return [(layout, values)]
        if not depth and (table := table_records(record)):
            return [row for part in table for row in self._fit(part, numbers, may_pad, 1)]
        flat = dict(self._flatten(self._with_both_teams(record), "", 0))
        if "status" in flat and any(key.startswith("players.white.") for key in flat):
            flat = _as_lichess(flat)
        nested = self._layout(tuple(flat))
        if isinstance(nested, Layout):
            return [(nested, list(flat.values()))]
        if depth < _MAX_DEPTH and (inner := inner_records(record, numbers)) is not None:
            groups = [
                [row for part in parts for row in self._fit(part, numbers, may_pad, depth + 1)]
                for parts in inner
            ]
            fitting = [g for g in groups if any(isinstance(found, Layout) for found, _ in g)]
            if fitting or not any(groups):
                return [row for group in fitting for row in group]
        if may_pad and (self._is_chosen or "a" not in record):
            for usual in self._usual_columns:  # a game that was not played may have no score
                if not usual.keys().isdisjoint(flat):
                    padded = usual | flat
                    if isinstance(found := self._layout(tuple(padded)), Layout):
                        return [(found, list(padded.values()))]
        return [(layout if isinstance(layout, Layout) else nested, values)]

    @cached_property
    def _usual_columns(self) -> list[dict[str, None]]:
        """The columns of the first records that have enough, unless those are plain messages."""
        layouts = dict.fromkeys(
            layout
            for _, record in islice(self._records(lambda line, cause: None), _LOOK_AHEAD)
            for layout, _ in self._fit(record, count(), may_pad=False)
            if isinstance(layout, Layout)
        )
        return [
            dict.fromkeys(layout.header[at] for _, at in layout.used)
            for layout in islice(layouts, 3)
            if self._is_chosen or layout.shape != "message" or layout.name("a") not in ("", "a")
        ]

    def _with_both_teams(self, record: Record) -> Record:
        """Against a list of players, a lone player is a team too. Empty sides are left out."""
        for sides in ("a", "b"), ("winner", "loser"):
            if any(isinstance(record.get(side), list | tuple) for side in sides):
                given = {
                    key: value
                    for key, value in record.items()
                    if key not in _FORMS or isinstance(value, _NESTED) or self._cell("", value)
                }
                alone = (side for side in sides if not isinstance(given.get(side, ()), _NESTED))
                return given | {side: [given[side]] for side in alone}
        return record

    def _flatten(self, value: Any, path: str, depth: int) -> Iterator[tuple[str, Any]]:
        parts: Iterable[tuple[Any, Any]] = ()
        if isinstance(value, dict) or not depth:
            parts = value.items()
        elif isinstance(value, list | tuple) and len(value) <= MAX_MATCH_PLAYERS:
            name = squash(path)
            is_named = any(wanted.startswith(name) and wanted != name for wanted in self._paths)
            if is_named or (path not in _WHOLE and _USEFUL_LIST.fullmatch(name)):
                parts = list(enumerate(value))
        if not parts or depth > _MAX_DEPTH:
            yield path, None if isinstance(value, dict | list) and not value else value
            return
        for key, part in parts:
            yield from self._flatten(part, f"{path}.{key}" if depth else str(key), depth + 1)


def _as_lichess(flat: dict[str, Any]) -> dict[str, Any]:
    """There, a draw has no winner, and a guest or the computer has no name."""
    paths = [[f"players.{side}.{name}" for side in ("white", "black")] for name in _LICHESS_NAMES]
    names = next((pair for pair in paths if not flat.keys().isdisjoint(pair)), paths[0])
    return dict.fromkeys([*names, "winner"]) | flat


def _words(remark: Any) -> str:
    """The text in a remark, which may be an object such as {"long": "Match Postponed"}."""
    if isinstance(remark, dict):
        return "; ".join(filter(None, map(_words, remark.values())))
    return remark if isinstance(remark, str) else ""
