"""The `ratingd` command line."""

import os
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from ratingd_cli.commands import (
    backtest,
    backup,
    import_,
    ladder,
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

_POOLS = "Set up pools"
_GROUPS = {
    "Run the service": [serve],
    "Rate files, with no server": [rate, backtest],
    "Look at a pool": [watch, ladder],
    "Moderate": [moderate, review],
    "Back up and repair": [backup, repair],
    _POOLS: [import_, season],
}
for title, modules in _GROUPS.items():
    for module in modules:
        for command in module.app.registered_commands:
            command.rich_help_panel = title
        app.add_typer(module.app)
app.add_typer(pool.app, name="pool", rich_help_panel=_POOLS)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ratingd {version('ratingd')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    # Idle BLAS threads spin, and only `rate` has dense matrices that are large enough to need them.
    if context.invoked_subcommand != "rate":
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def main() -> None:
    app(prog_name="ratingd")
