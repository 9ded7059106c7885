"""Data frames, columns and dicts as rows of cells, for the column rules that files go through."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ratingd.errors import InputError
from ratingd.messages import DETAILS
from ratingd.tables.formats.records import RecordRows
from ratingd.tables.formats.source import OnBad
from ratingd.tables.games.context import SourceRow
from ratingd.tables.layouts.choice import game_layout
from ratingd.tables.layouts.finder import parse_columns
from ratingd.tables.layouts.layout import Layout
from ratingd.tables.options import ReadOptions
from ratingd.tables.python_values import FIELDS, Labels, field_text
from ratingd.tables.report import ReadReport

_NAMING = ("a", "b", "winner", "loser", "player", "opponent", "team")


class PythonRows:
    is_exact, delimiter = True, None

    def __init__(self, records: Sequence[Mapping[str, Any]], labels: Labels, options: ReadOptions):
        chosen = parse_columns(options.columns)

        def cell(field: str, value: Any) -> str:
            if type(value) is str:
                return value
            if field == "winner" and isinstance(value, bool | np.bool_):
                return str(value)
            return field_text("player" if field in _NAMING else field, value, labels)

        find_layout = partial(game_layout, chosen=chosen)
        self._rows = RecordRows(lambda _: enumerate(records), find_layout, chosen, cell)

    def read(self, report: ReadReport, bad: OnBad) -> Iterator[SourceRow]:
        return self._rows.read(bad)


@lru_cache(256)
def layout_of(keys: tuple[Any, ...]) -> Layout | None:
    try:
        return game_layout(list(map(str, keys)), {})
    except InputError:
        return None


def is_message(keys: tuple[Any, ...]) -> bool:
    """Whether the column rules find nothing under these keys but the fields of a message."""
    layout = layout_of(keys)
    if layout is None or layout.doubts or layout.shape != "message":
        return FIELDS.issuperset(keys)
    return all(keys[at] in FIELDS for _, at in layout.used)


def columns_of(given: Any, names: Sequence[Any]) -> dict[Any, Any]:
    """A frame's or a mapping's columns. What is not as long as the fields' own is left out."""
    columns = {name: given[name] for name in names}
    lengths = {
        n: len(c) for n, c in columns.items() if hasattr(c, "__len__") and type(c) is not str
    }
    own = [name for name in columns if name in FIELDS and name not in DETAILS]
    fields = {name: lengths.get(name) for name in own} or lengths
    if not fields or None in fields.values():
        raise InputError("games: columns must be arrays; put a single game in a list")
    if len(set(fields.values())) > 1:
        raise InputError(f"games: the columns differ in length: {fields}")
    return {name: columns[name] for name in lengths if lengths[name] in fields.values()}


def records_of(columns: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    values = [c.to_list() if hasattr(c, "to_list") else c for c in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=False)]
