"""The flags of every command that reads a file of results.

Each flag has the name and the default of a field of `ReadOptions`: None, or False for `skip_bad`.
"""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratingd.messages import Limits
from ratingd.tables import ReadOptions, ReadReport, options
from ratingd_cli.printing.terminal import inert

if TYPE_CHECKING:
    from ratingd.ledger.counted import Counted

_PANEL = "Reading the file"

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="CSV, TSV, Excel, JSON (Lines), PGN or TRF, plain or gzipped; - is standard input.",
        allow_dash=True,
        show_default=False,
    ),
]
InputFormat = Annotated[
    options.InputFormat | None,
    typer.Option("--input-format", help="Default: from the content.", rich_help_panel=_PANEL),
]
Columns = Annotated[
    str | None,
    typer.Option(
        "--columns",
        metavar="FIELD=COLUMN,...",
        help="Columns that are not recognised, such as a=Host,b=Guest or winner=p1+p2.",
        rich_help_panel=_PANEL,
    ),
]
TeamSeparator = Annotated[
    str | None,
    typer.Option(
        "--team-separator",
        metavar="TEXT",
        help="What stands between a team's players in one cell, such as /.",
        rich_help_panel=_PANEL,
    ),
]
BestScore = Annotated[
    options.BestScore | None,
    typer.Option(
        "--best-score",
        help="Which score wins. Default: high, unless the winners have the low ones.",
        rich_help_panel=_PANEL,
    ),
]
Sheet = Annotated[
    str | None,
    typer.Option(
        "--sheet",
        metavar="NAME",
        help="A workbook's sheet, by title or number. Default: the first with results.",
        rich_help_panel=_PANEL,
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="Such as cp1250 or shift_jis. Default: from the content.",
        rich_help_panel=_PANEL,
    ),
]
DateOrder = Annotated[
    options.DateOrder | None,
    typer.Option("--date-order", help="How to read 01/02/2024.", rich_help_panel=_PANEL),
]
DecimalMark = Annotated[
    options.DecimalMark | None,
    typer.Option("--decimal", help="The decimal mark, to read 1,500.", rich_help_panel=_PANEL),
]
NameCase = Annotated[
    options.NameCase | None,
    typer.Option(
        "--name-case",
        help="Whether Ann and ann are two players (keep) or one (fold). Default: keep, and warn.",
        rich_help_panel=_PANEL,
    ),
]
SkipBad = Annotated[
    bool,
    typer.Option("--skip-bad", help="Count bad rows and go on.", rich_help_panel=_PANEL),
]


def from_flags(context: typer.Context, *, needs_dates: bool = True) -> ReadOptions:
    names = {field.name for field in fields(ReadOptions)} & context.params.keys()
    return ReadOptions(needs_dates=needs_dates, **{name: context.params[name] for name in names})


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Almost all that is made here lives until the exit, so looking for cycles only costs time."""
    atexit.register(gc.freeze)
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def load_table(
    files: list[Path], read_options: ReadOptions, limits: Limits | None = None
) -> "Counted":
    """Read `files`, and print the counts and warnings on standard error."""
    from ratingd.tables import read_table

    table, report = read_table(files, read_options, limits)
    print_report(report)
    return table


def print_report(report: ReadReport) -> None:
    for line in report.lines(with_reading=True):
        typer.echo(inert(line), err=True)
