"""The flags of every command that reads a file of results.

Each flag has the name and the default of a field of `ReadOptions`: None, or False for `skip_bad`.
"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ratingd.messages import Limits
from ratingd.tables import ReadOptions, ReadReport, options
from ratingd_cli.printing.terminal import inert

if TYPE_CHECKING:
    from ratingd.ledger.counted import Counted

_PANEL = "Reading the file"

File = Annotated[
    Path,
    typer.Argument(
        metavar="FILE",
        help="CSV, TSV, JSON Lines, JSON or PGN, plain or gzipped; - is standard input.",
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
        help="Columns that are not recognised, such as a=Host,b=Guest,result=Points.",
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


def load_table(file: Path, read_options: ReadOptions, limits: Limits | None = None) -> "Counted":
    """Read `file`, and print the counts and warnings on standard error."""
    from ratingd.tables import read_table

    table, report = read_table(file, read_options, limits)
    print_report(report)
    return table


def print_report(report: ReadReport) -> None:
    for line in report.lines():
        typer.echo(inert(line), err=True)
