"""The sheets of an Excel or OpenDocument workbook, written out as CSV with a line for each row."""

import csv
from collections.abc import Iterator
from datetime import date, datetime, time
from pathlib import Path
from typing import Any, BinaryIO

from ratingd.errors import InputError
from ratingd.messages import show
from ratingd.tables.formats.source import open_binary


def is_workbook(path: Path) -> bool:
    with open_binary(path) as file:
        return file.read(4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def write_sheets(
    file: BinaryIO, name: str, wanted: str | int | None, folder: Path
) -> Iterator[tuple[str, Path]]:
    """The title and the CSV of the sheet `wanted`, or of every one that is not hidden."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        workbook = CalamineWorkbook.from_filelike(file)
        sheets = [s for s in workbook.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        titles = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            titles = [_choose([sheet.name for sheet in sheets], str(wanted), name)]
        for number, title in enumerate(titles):
            sheet = workbook.get_sheet_by_name(title)
            rows = sheet.to_python(skip_empty_area=False)
            # A cell that is merged down several rows, as a date often is, belongs to each.
            for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
                for row in rows[top + 1 : bottom + 1]:
                    row[left : left + 1] = rows[top][left : left + 1]
            path = folder / f"sheet{number}"
            with path.open("w", encoding="utf-8", newline="") as text:
                csv.writer(text).writerows([_text(value) for value in row] for row in rows)
            yield title, path
    except CalamineError as error:
        raise InputError(
            f"{name}: is not a workbook that can be read ({error}); if it is a zip archive, unpack"
            " it, and if it has a password, save it without"
        ) from None


def _choose(titles: list[str], wanted: str, name: str) -> str:
    for title in sorted(titles, key=lambda title: title != wanted):
        if title.strip().casefold() == wanted.strip().casefold():
            return title
    if wanted.isdecimal() and 0 < int(wanted) <= len(titles):
        return titles[int(wanted) - 1]
    raise InputError(f"--sheet: {name} has {', '.join(map(show, titles))}, not {show(wanted)}")


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.15g}" if not value.is_integer() else str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    if isinstance(value, date | time):
        return value.isoformat()
    return " ".join(str(value).splitlines())
