"""Any supported file as rows of text cells, each with the layout of its columns."""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ratingd.errors import InputError
from ratingd.messages import DETAILS, show
from ratingd.tables.formats.delimited import DELIMITERS, Delimited
from ratingd.tables.formats.encoding import Codec
from ratingd.tables.formats.json_records import LISTS, json_document, json_lines
from ratingd.tables.formats.pgn import pgn_games
from ratingd.tables.formats.records import RecordRows
from ratingd.tables.formats.source import (
    FilePath,
    OnBad,
    Source,
    open_binary,
    open_file,
    text_source,
)
from ratingd.tables.formats.trf import PLAYER_LINE, trf_rows
from ratingd.tables.formats.workbook import is_workbook, write_sheets
from ratingd.tables.games.context import SourceRow
from ratingd.tables.layouts.finder import Chosen, parse_columns
from ratingd.tables.layouts.layout import CHESS, Layout
from ratingd.tables.options import InputFormat, ReadOptions
from ratingd.tables.report import ReadReport

_HEAD_CHARS = 1 << 17
_FENCE = re.compile(r"\A(\s*+(?:```|#|//).*+)*\s*")
_PGN_TAG = re.compile(r'^[ \t]*\[\s*[A-Za-z]\w*\s*["“].*["”]\s*\]', re.MULTILINE)
_ONE_LINE_OBJECT = re.compile(r"^\{.*\},?[ \t]*$", re.MULTILINE)
_WRAPPER = re.compile(rf'"({"|".join(LISTS)})"\s*:\s*\[\s*\{{', re.IGNORECASE)
_PGN_FIELDS = {
    "a": "White",
    "b": "Black",
    "result": "Result",
    "date": "Date",
    "status": "Termination",
}
_RANK = re.compile("[0-9]{1,9}")
_LIST_FIELDS = ("teams", "ranks", *DETAILS)
_NAME_FIELDS = ("a", "b", "winner", "loser", "player", "id", "game", "into")
_ENCODER = json.JSONEncoder(ensure_ascii=False, check_circular=False)

FindLayout = Callable[[Sequence[str], Chosen], Layout]


class Rows:
    """The rows of a source. They can be gone through more than once."""

    def __init__(
        self, source: Source, form: InputFormat, chosen: Chosen, find_layout: FindLayout
    ) -> None:
        self._source, self._chosen, self.format = source, chosen, form
        self.is_exact = form in ("json", "jsonl")
        self.delimiter, self.is_podium = None, False
        layout_of = lru_cache(256)(lambda header: find_layout(header, chosen))
        if self.is_exact:
            records = partial(json_lines if form == "jsonl" else json_document, source)
            self._records = RecordRows(records, layout_of, chosen, _cell)
        elif form not in ("pgn", "trf"):
            delimiters = {"csv": DELIMITERS, "tsv": "\t", "excel": ","}[form]
            self._delimited = Delimited(source, layout_of, delimiters, _is_headless(chosen))
            self.delimiter = self._delimited.delimiter
            self.is_podium = self._delimited.layout.is_podium
        elif form == "trf" and chosen:
            raise InputError("--columns: a TRF file has no columns to choose")

    def read(self, report: ReadReport, bad: OnBad) -> Iterator[SourceRow]:
        if self.is_exact:
            return self._records.read(bad)
        if self.format == "trf":
            return trf_rows(self._source, report, bad)
        return self._pgn(bad) if self.format == "pgn" else self._delimited.rows(report, bad)

    def _pgn(self, bad: OnBad) -> Iterator[SourceRow]:
        """`--columns` names tags here, such as a=WhiteTeam,b=BlackTeam."""
        tags = {field: [tag] for field, tag in _PGN_FIELDS.items()}
        tags |= {
            f: [t for text in given for t in text.split("+")] for f, given in self._chosen.items()
        }
        if "time" in tags and "date" not in self._chosen:
            del tags["date"]
        if not all(tags[field] for field in ("a", "b", "result")):
            raise InputError("--columns: a PGN file needs a, b and result")
        header = tuple(dict.fromkeys(tag for given in tags.values() for tag in given))
        columns = {field: tuple(map(header.index, given)) for field, given in tags.items() if given}
        layout = Layout(header, columns, CHESS, lead="result", chosen=frozenset(self._chosen))
        for line, game in pgn_games(self._source, bad):
            yield line, layout, [game.get(tag.lower(), "") for tag in header]


@contextmanager
def open_rows(
    path: FilePath, options: ReadOptions, find_layout: FindLayout, report: ReadReport
) -> Iterator[Rows]:
    chosen, form = parse_columns(options.columns), options.input_format
    with open_file(path) as (report.file, file):
        if form == "excel" or is_workbook(file):
            with TemporaryDirectory(prefix="ratingd-") as folder, open_binary(file) as binary:
                sheets = write_sheets(binary, report.file, options.sheet, Path(folder))
                yield _first_sheet(sheets, chosen, find_layout, report)
            return
        if options.sheet is not None:
            report.warn("--sheet has no effect, because this is not a workbook")
        source = text_source(report.file, file, options.encoding)
        if source.codec.warning:
            report.warn(source.codec.warning)
        yield Rows(source, form or _detect(source), chosen, find_layout)


def _first_sheet(
    sheets: Iterator[tuple[str, Path]], chosen: Chosen, find_layout: FindLayout, report: ReadReport
) -> Rows:
    """The first sheet that has the columns needed."""
    found, failures = [], []
    for title, path in sheets:
        source = Source(f"{report.file}, sheet {show(title)}", Codec("utf-8"), path)
        try:
            found.append((title, source.name, Rows(source, "excel", chosen, find_layout)))
        except InputError as error:
            failures.append(str(error))
    if not found:
        raise InputError("\n".join(failures[:10]) or f"{report.file}: has no sheet to read")
    (_, report.file, rows), *others = sorted(found, key=lambda sheet: sheet[2].is_podium)
    if others:
        titles = ", ".join(show(title) for title, _, _ in others)
        report.warn(f"other sheets have such columns too, and were not read: {titles}; set --sheet")
    return rows


def _is_headless(chosen: Chosen) -> bool:
    """Whether `--columns` gives, by number alone, all that a row needs."""
    fields = {field for field, given in chosen.items() if given}
    needs = (
        *({"a", "b"}, {"home", "away"}, {"winner", "loser"}, {"teams"}, {"player", "rating"}),
        *({who, by} for who in ("player", "team") for by in ("match", "opponent")),
    )
    are_numbers = all(re.fullmatch(r"[\d+]+", text) for given in chosen.values() for text in given)
    return are_numbers and any(fields >= need for need in needs)


def _cell(field: str, value: Any) -> str:
    """A JSON value as the text that a stream field would hold."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if type(value) is list and field in _LIST_FIELDS and {*map(type, value)} == {int}:
        return str(value)  # as the encoder would write it, and sooner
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
    if PLAYER_LINE.search(body) and re.search(r"^(0[1-9]2|XX[A-Z]) |\A001 ", body, re.MULTILINE):
        return "trf"
    suffixes = source.name.lower().removesuffix(".gz")
    if one_liners or suffixes.endswith((".jsonl", ".ndjson")):
        return "jsonl"
    if suffixes.endswith(".trf"):
        return "trf"
    return "json" if suffixes.endswith(".json") else "csv"
