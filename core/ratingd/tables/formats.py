"""Any supported file as rows of text cells, each with the layout of its columns."""

import json
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from ratingd.errors import InputError
from ratingd.messages import DETAILS
from ratingd.tables.columns import CHESS, Layout, parse_columns
from ratingd.tables.delimited import Delimited
from ratingd.tables.json_records import LISTS, json_document, json_lines
from ratingd.tables.options import InputFormat, ReadOptions
from ratingd.tables.pgn import pgn_games
from ratingd.tables.report import ReadReport
from ratingd.tables.source import OnBad, Source

_HEAD_CHARS = 1 << 17
_FENCE = re.compile(r"\A(\s*+(?:```|#|//).*+)*\s*")
_PGN_TAG = re.compile(r'^[ \t]*\[\s*[A-Za-z]\w*\s*["“].*["”]\s*\]', re.MULTILINE)
_ONE_LINE_OBJECT = re.compile(r"^\{.*\},?[ \t]*$", re.MULTILINE)
_WRAPPER = re.compile(rf'"({"|".join(LISTS)})"\s*:\s*\[\s*\{{', re.IGNORECASE)
_PGN_FIELDS = {
    "a": "white",
    "b": "black",
    "result": "result",
    "date": "date",
    "remark": "termination",
}
_RANK = re.compile("[0-9]{1,9}")
_LIST_FIELDS = ("teams", "ranks", "remark", *DETAILS)
_NAME_FIELDS = ("a", "b", "winner", "loser", "player", "id", "game")
_ENCODER = json.JSONEncoder(ensure_ascii=False, check_circular=False)

SourceRow = tuple[int, Layout, list[str]]
FindLayout = Callable[[Sequence[str], Mapping[str, str]], Layout]


class Rows:
    """The rows of a source. They can be gone through more than once."""

    def __init__(self, source: Source, options: ReadOptions, find_layout: FindLayout) -> None:
        self._source = source
        self._chosen = chosen = parse_columns(options.columns)
        self._layout = lru_cache(256)(lambda header: find_layout(header, chosen))
        self.format = options.input_format or _detect(source)
        self.is_json = self.format in ("json", "jsonl")
        self.delimiter = None
        if self.format in ("csv", "tsv"):
            tabs = self.format == "tsv"
            self._delimited = Delimited(source, self._layout, tabs, _is_headless(chosen))
            self.delimiter = self._delimited.delimiter

    def read(self, report: ReadReport, bad: OnBad) -> Iterator[SourceRow]:
        if self.is_json:
            records = json_lines if self.format == "jsonl" else json_document
            return record_rows(records(self._source, bad), self._layout, _cell, bad)
        return self._pgn(bad) if self.format == "pgn" else self._delimited.rows(report, bad)

    def _pgn(self, bad: OnBad) -> Iterator[SourceRow]:
        """`--columns` names tags here, such as a=WhiteTeam,b=BlackTeam."""
        tags = _PGN_FIELDS | {field: tag.lower() for field, tag in self._chosen.items()}
        if "time" in tags:
            del tags["date"]
        tags = {field: tag for field, tag in tags.items() if tag}
        if not tags.keys() >= {"a", "b", "result"}:
            raise InputError("--columns: a PGN file needs a, b and result")
        layout = Layout(tuple(tags.values()), {field: at for at, field in enumerate(tags)}, CHESS)
        for line, game in pgn_games(self._source, bad):
            yield line, layout, [game.get(tag, "") for tag in layout.header]


def record_rows(
    records: Iterable[tuple[int, Mapping[str, Any]]],
    layout_of: Callable[[tuple[str, ...]], Layout],
    cell: Callable[[str, Any], str],
    bad: OnBad,
) -> Iterator[SourceRow]:
    """Each record has a layout of its own. `cell` makes text of a field's value."""
    for line, record in records:
        try:
            layout = layout_of(tuple(record))
            cells = list(record.values())
            for field, at in layout.at.items():
                cells[at] = cell(field, cells[at])
        except InputError as error:
            bad(line, str(error))
        else:
            yield line, layout, cells


def _is_headless(chosen: Mapping[str, str]) -> bool:
    """Whether `--columns` gives, by number alone, all that a row needs."""
    columns = {field: column for field, column in chosen.items() if column}
    needs = ({"a", "b"}, {"home", "away"}, {"winner", "loser"}, {"teams"}, {"player", "rating"})
    return all(map(str.isdigit, columns.values())) and any(columns.keys() >= n for n in needs)


def _cell(field: str, value: Any) -> str:
    """A JSON value as the text that a stream field would hold."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if field == "ranks" and isinstance(value, list):
        value = [
            int(rank) if type(rank) is str and _RANK.fullmatch(rank) else rank for rank in value
        ]
    if isinstance(value, dict | list) and field not in _LIST_FIELDS:
        raise InputError(f"{field}: must be text or a number, not a JSON list or object")
    if field in _NAME_FIELDS and not (type(value) is int or _is_whole(value)):
        raise InputError(f"{field}: must be text or a whole number, not {json.dumps(value)}")
    return _ENCODER.encode(int(value) if _is_whole(value) else value)


def _is_whole(value: Any) -> bool:
    return isinstance(value, float) and value.is_integer() and abs(value) < 2**53


def _detect(source: Source) -> InputFormat:
    """By content, so that standard input and a misnamed file are read like any other."""
    with source.open() as text:
        head = text.read(_HEAD_CHARS)
    body = _FENCE.sub("", head)
    if re.match(r"\[\s*([{\[\]]|\Z)", body):
        return "json"
    one_liners = len(_ONE_LINE_OBJECT.findall(body))
    if re.match(r'\{\s*["}]', body):
        first_line = body.partition("\n")[0].rstrip()
        if one_liners < 2 and (_WRAPPER.search(body) or first_line == "{"):
            return "json"
        return "jsonl" if one_liners or "\n" not in body.strip() else "json"
    # A CSV can hold PGN in a quoted cell, but there every quote is doubled.
    if (tag := _PGN_TAG.search(body)) and not re.search(r'\w\s+""[^\]]', tag[0]):
        return "pgn"
    suffixes = source.name.lower().removesuffix(".gz")
    if one_liners or suffixes.endswith((".jsonl", ".ndjson")):
        return "jsonl"
    return "json" if suffixes.endswith(".json") else "csv"
