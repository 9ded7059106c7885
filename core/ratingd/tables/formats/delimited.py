"""Rows of a CSV or TSV file, from its header on."""

import csv
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice

from ratingd.errors import InputError
from ratingd.messages import DETAILS
from ratingd.tables.cells.text import TOTALS
from ratingd.tables.formats.source import MAX_ROW_CHARS, TOO_LONG, OnBad, Source
from ratingd.tables.layouts.layout import Layout
from ratingd.tables.report import Note, ReadReport, counted

DELIMITERS = ",;\t|"
_HEADER_WITHIN = 50  # lines
_HEADER_CHARS = 65_536

Lines = Iterator[tuple[int, str]]
Resolve = Callable[[tuple[str, ...]], Layout]


class Delimited:
    """The header is the first line that, with some delimiter, has the columns needed."""

    def __init__(self, source: Source, resolve: Resolve, delimiters: str, headless: bool) -> None:
        self._source = source
        self._headless = headless
        failures, is_found = [], False
        for number, line in islice(source.lines(self._refuse_long_header), _HEADER_WITHIN):
            if not line.strip(" \t\r\n,;"):
                continue
            for delimiter in sorted(delimiters, key=line.count, reverse=True):
                cells = _split(line[:_HEADER_CHARS], delimiter)
                if headless:
                    cells = [str(position + 1) for position in range(len(cells))]
                try:
                    layout = resolve(tuple(cells))
                except InputError as error:
                    failures.append((sum(map(bool, cells)), f"line {number}: {error}"))
                    continue
                is_sure = headless or bool(layout.chosen & {"player"}) or not layout.is_podium
                if is_sure or not is_found:
                    self.layout, self.delimiter, self._header_line = layout, delimiter, number
                if is_sure:
                    return
                is_found = True
        if is_found:
            return
        if not failures:
            raise InputError(f"{source.name}: is empty")
        _, failure = max(failures, key=lambda failure: failure[0])  # the widest line's
        raise InputError(f"{source.name}, {failure}")

    def rows(self, report: ReadReport, bad: OnBad) -> Iterator[tuple[int, Layout, list[str]]]:
        """Rows as wide as the header, and their lines."""
        layout, delimiter = self.layout, self.delimiter
        lines = self._source.lines(bad)
        for number, line in islice(lines, self._header_line - self._headless):
            if number < self._header_line and line.strip(" \t\r\n,;"):
                report.note(Note.NOT_DATA, number)
        if self._headless:
            report.warn(
                f"--columns gives only numbers, so line {self._header_line} was read as data;"
                " if it is a header, name one of its columns"
            )
        width = len(layout.header)
        header = [] if self._headless else _plain(layout.header)
        key = min(at for field, at in layout.at.items() if field not in DETAILS)
        key_name = layout.header[key].strip()
        suspects = {"", key_name, key_name.lower(), key_name.title(), key_name.upper()}
        suspects |= {spell(word) for word in TOTALS for spell in (str, str.title, str.upper)}
        second = layout.at.get("b", key)
        for number, cells in _records(lines, delimiter, bad):
            if (
                len(cells) == width
                and cells[second]
                and cells[key].strip("\ufeff \t") not in suspects
            ):
                yield number, layout, cells
                continue
            plain = _plain(cells)
            if not plain:
                continue
            is_comment = len(cells) < width and plain[0].startswith(("#", "```"))
            is_title = len(cells) == width and self._is_title(plain)
            if plain == header or is_comment or is_title or self._is_total(plain + [""] * width):
                report.note(Note.NOT_DATA, number)
            elif len(plain) > width or len(cells) < self._needed:
                bad(number, self._wrong_width(len(cells)))
            else:
                yield number, layout, cells[:width] + [""] * (width - len(cells))

    def _is_title(self, cells: list[str]) -> bool:
        """One cell in a row of empty ones, such as `Round 2` above that round's games."""
        layout, filled = self.layout, [at for at, cell in enumerate(cells) if cell]
        if len(filled) > 1 or "type" in layout.at or layout.is_podium:
            return False
        return bool(layout.lead) or all(at != filled[0] for f, at in layout.used if f != "date")

    def _is_total(self, cells: list[str]) -> bool:
        """Total may be a team's name, but then the row has the other names too."""
        at = self.layout.at
        names = [at[f] for f in ("a", "b", "loser", "player", "opponent", "match") if f in at]
        return next(filter(None, cells), "") in TOTALS and not all(cells[n] for n in names)

    @property
    def _needed(self) -> int:
        """Some programs leave off a row's last cells when they are empty."""
        at = self.layout.at
        outcome = ("score_a", "score_b") if self.layout.lead == "scores" else ("result",)
        for form in (("a", "b", *outcome), ("winner", "loser")):
            if all(field in at for field in form) and "type" not in at:
                return 1 + max(at.get(field, 0) for field in (*form, "date", "time", "neutral"))
        if self.layout.shape == "entrant":
            return 1 + max(at.get(field, 0) for field in ("match", "player", "opponent", "date"))
        return 2

    def _wrong_width(self, cells: int) -> str:
        width = len(self.layout.header)
        cause = f"the row has {counted(cells, 'cell')}, and line {self._header_line} has {width}"
        return cause + (f"; quote a value that holds {self.delimiter!r}" if cells > width else "")

    def _refuse_long_header(self, line: int, cause: str) -> None:
        raise InputError(f"{self._source.name}, line {line}: {cause}")


def _plain(cells: Sequence[str]) -> list[str]:
    """Cells without case or padding, and without the empty ones at the end."""
    plain = [cell.strip().lstrip("\ufeff").strip('"\x1a').casefold() for cell in cells]
    while plain and not plain[-1]:
        plain.pop()
    return plain


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line.rstrip("\r\n")], delimiter=delimiter, skipinitialspace=True))


def _records(lines: Lines, delimiter: str, bad: OnBad) -> Iterator[tuple[int, list[str]]]:
    """Split lines into cells. A stray quote costs its own row, and not the rows after it."""
    ahead: deque[tuple[int, str]] = deque()
    for number, line in lines:
        if '"' not in line:
            yield number, line.rstrip("\r\n").split(delimiter)
            continue
        ahead.append((number, line))
        while ahead:
            number, line = ahead.popleft()
            try:
                yield number, _quoted(line, ahead, lines, delimiter)
            except InputError as error:
                bad(number, str(error))


def _quoted(line: str, ahead: deque[tuple[int, str]], lines: Lines, delimiter: str) -> list[str]:
    """The record that starts with `line`. Lines that it looks at and leaves stay in `ahead`."""

    def following() -> Iterator[str]:
        size = len(line)
        for at in range(MAX_ROW_CHARS):
            if at == len(ahead):
                ahead.extend(islice(lines, 1))
            if at == len(ahead):
                return
            size += len(ahead[at][1])
            if size > MAX_ROW_CHARS:
                raise InputError(TOO_LONG)
            yield ahead[at][1]

    try:
        alone = [line.rstrip("\r\n") + "\n"]
        cells = next(csv.reader(alone, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        limit = csv.field_size_limit()
        raise InputError(f"a cell is longer than the limit of {limit:,} characters") from None
    if not cells[-1].endswith("\n"):
        return cells
    several = chain([line], following())
    reader = csv.reader(several, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        raise InputError('a quote (") is opened and not closed') from None
    for _ in range(reader.line_num - 1):
        ahead.popleft()
    return cells
