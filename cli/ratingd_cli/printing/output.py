"""Rows as a table for people, or as CSV or JSON for programs. Names stay text in all three."""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import Literal

from rich.cells import cell_len

from ratingd_cli.printing.terminal import inert

Format = Literal["table", "csv", "json"]
Cell = str | float | bool | None
Row = Mapping[str, Cell]
Columns = Mapping[str, str]
"""Each column's name, and the format of its numbers. A column of text has the format `TEXT`."""

TEXT = "s"

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")
_WIDEST_PADDING = 48  # one long name should not push every row off the screen


def as_table(columns: Columns, rows: Sequence[Row]) -> str:
    """Laid out here, because rich takes seconds over ten thousand rows."""
    padded = []
    for name, spec in columns.items():
        cells = [name, *(_show(row[name], spec, ("", "yes"), "-") for row in rows)]
        if spec == TEXT:
            sized = [(cell, cell_len(cell)) for cell in map(inert, cells)]
            width = min(max(size for _, size in sized), _WIDEST_PADDING)
            padded.append([cell + " " * (width - size) for cell, size in sized])
        else:
            width = max(map(len, cells))
            padded.append([cell.rjust(width) for cell in cells])
    return "".join("  ".join(line).rstrip() + "\n" for line in zip(*padded, strict=True))


def as_csv(columns: Columns, rows: Sequence[Row], *, for_file: bool = False) -> str:
    """Names are exact, except on a terminal, where control characters are spelled out."""
    on_terminal = not for_file and sys.stdout.isatty()

    def cell(value: Cell, spec: str) -> str:
        if not isinstance(value, str):
            return _show(value, spec, ("false", "true"), "")
        text = "'" + value if value.startswith(_FORMULA_STARTS) else value
        if text != text.strip() or not set(text).isdisjoint(',;"\t\r\n'):
            text = '"' + text.replace('"', '""') + '"'
        return inert(text) if on_terminal else text

    lines = ([cell(row[name], spec) for name, spec in columns.items()] for row in rows)
    return "".join(",".join(line) + "\n" for line in [list(columns), *lines])


def as_json(columns: Columns, rows: Sequence[Row], key: str, summary: Mapping[str, object]) -> str:
    """An object with the `summary`, and the rows under `key`, one to a line. All of it is ASCII."""

    def rounded(value: Cell, spec: str) -> Cell:
        return float(format(value, spec)) if isinstance(value, float) else value

    objects = ({name: rounded(row[name], spec) for name, spec in columns.items()} for row in rows)
    body = ",".join(f"\n    {json.dumps(row)}" for row in objects)
    parts = [f'"{name}": {json.dumps(value)}' for name, value in summary.items()]
    return "{\n  " + ",\n  ".join([*parts, f'"{key}": [{body}\n  ]']) + "\n}\n"


def write(text: str, form: Format) -> None:
    """Print `text`: in UTF-8 for programs, and as well as the terminal can for people."""
    encoding = sys.stdout.encoding if form == "table" else "utf-8"
    sys.stdout.buffer.write(text.encode(encoding, "backslashreplace"))
    sys.stdout.buffer.flush()


def _show(value: Cell, spec: str, flags: tuple[str, str], missing: str) -> str:
    if value is None:
        return missing
    return flags[value] if isinstance(value, bool) else format(value, spec)
