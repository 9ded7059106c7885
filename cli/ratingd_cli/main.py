"""The `ratingd` command line."""

from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ratingd_cli.commands import (
    backtest,
    backup,
    import_,
    moderate,
    pool,
    rate,
    repair,
    review,
    season,
    serve,
    watch,
)
from ratingd_cli.printing.failures import explained


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        with explained():
            return super().invoke(ctx)


app = typer.Typer(
    cls=_Commands,
    help="Whole-history ratings for live games.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.add_typer(serve.app)
app.add_typer(rate.app)
app.add_typer(backtest.app)
app.add_typer(import_.app)
app.add_typer(watch.app)
app.add_typer(moderate.app)
app.add_typer(review.app)
app.add_typer(pool.app, name="pool")
app.add_typer(season.app)
app.add_typer(backup.app)
app.add_typer(repair.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ratingd {version('ratingd')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    app(prog_name="ratingd")
