"""Data frames, columns and dicts as rows of cells, for the column rules that files go through."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

from ratingd.errors import InputError
from ratingd.messages import DETAILS
from ratingd.tables.columns import game_layout, parse_columns
from ratingd.tables.formats import SourceRow, record_rows
from ratingd.tables.options import ReadOptions
from ratingd.tables.python_values import FIELDS, Labels, field_text
from ratingd.tables.report import ReadReport
from ratingd.tables.source import OnBad


class PythonRows:
    format, is_json, delimiter = "python", True, None

    def __init__(self, records: Sequence[Mapping[str, Any]], labels: Labels, options: ReadOptions):
        self._records, self._labels = records, labels
        chosen = parse_columns(options.columns)
        self._layout = lru_cache(256)(lambda header: game_layout(list(map(str, header)), chosen))

    def read(self, report: ReadReport, bad: OnBad) -> Iterator[SourceRow]:
        cell = partial(field_text, labels=self._labels)
        return record_rows(enumerate(self._records), self._layout, cell, bad)


@lru_cache(256)
def is_message(keys: tuple[Any, ...]) -> bool:
    """Whether the column rules find nothing under these keys but the fields of a message."""
    try:
        return all(keys[at] in FIELDS for at in game_layout(list(map(str, keys)), {}).at.values())
    except InputError:
        return FIELDS.issuperset(keys)


def columns_of(given: Any, names: Sequence[Any]) -> dict[Any, Any]:
    """A frame's or a mapping's columns. What is not as long as the fields' own is left out."""
    columns = {name: given[name] for name in names}
    lengths = {
        n: len(c) for n, c in columns.items() if hasattr(c, "__len__") and type(c) is not str
    }
    fields = {
        name: lengths.get(name) for name in columns if name in FIELDS and name not in DETAILS
    } or lengths
    if not fields or None in fields.values():
        raise InputError("games: columns must be arrays; put a single game in a list")
    if len(set(fields.values())) > 1:
        raise InputError(f"games: the columns differ in length: {fields}")
    return {name: columns[name] for name in lengths if lengths[name] in fields.values()}


def records_of(columns: Mapping[Any, Any]) -> list[dict[Any, Any]]:
    values = [c.to_list() if hasattr(c, "to_list") else c for c in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*values, strict=False)]
