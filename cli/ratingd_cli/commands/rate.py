"""`ratingd rate`: a file's ratings, with no server."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ratingd.errors import InputError
from ratingd.messages import OldRating
from ratingd.offline.options import Method, Options, changed, needs_dates
from ratingd.tables import ReadOptions
from ratingd_cli.flags import file_options, model_options
from ratingd_cli.flags.options import ConfigOption, PoolOption
from ratingd_cli.printing import chart
from ratingd_cli.printing.output import Format

app = typer.Typer()


def _output(text: str, *names: str, metavar: str | None = None, **more: Any) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel="Output", **more)


def _paper(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="The paper's methods")


@app.command()
@file_options.without_garbage_collection()
def rate(
    context: typer.Context,
    file: file_options.Files,
    config: ConfigOption = None,
    pool: PoolOption = None,
    model: model_options.Model = None,
    gamma: model_options.Gamma = None,
    sigma: model_options.Sigma = None,
    half_life: model_options.HalfLife = None,
    advantage: model_options.AdvantageFlag = None,
    base: model_options.Base = None,
    points: model_options.Points = None,
    drift: model_options.Drift = None,
    experience: model_options.Experience = None,
    reversion: model_options.Reversion = None,
    team_size: model_options.TeamSize = None,
    margins: model_options.MarginsFlag = None,
    form: Annotated[
        Format | None,
        _output("CSV can be read back as old ratings. Default: table, or as -o ends.", "--format"),
    ] = None,
    output: Annotated[
        Path | None, _output("Write the rows here.", "--output", "-o", metavar="FILE")
    ] = None,
    plot: Annotated[
        Path | None,
        _output("Chart the leaders, or their skill curves: .png, .svg or .pdf.", metavar="FILE"),
    ] = None,
    top: Annotated[int | None, _output("Only the first rows.", metavar="N", min=1)] = None,
    decimals: Annotated[int, _output("Ratings equal to this many share a rank.", metavar="N")] = 2,
    standings: Annotated[
        bool, _output("Rank by points, with the rating as the tie-break.", "--standings")
    ] = False,
    errors: Annotated[bool, _output("Add exact standard errors.", "--errors")] = False,
    versus: Annotated[
        str | None, _output("Add each rating's difference from this player's.", metavar="PLAYER")
    ] = None,
    predict: Annotated[
        list[str] | None,
        _output("Forecast a match instead. Repeat for each side: ann, or ann,bo.", metavar="SIDE"),
    ] = None,
    home: Annotated[
        Literal["a", "b"] | None, _output("Which of two --predict sides has the advantage.")
    ] = None,
    old_ratings: Annotated[
        Path | None, _paper("Earlier ratings and their weights, as `rate` writes them.", "FILE")
    ] = None,
    discount: Annotated[float, _paper("A factor on the old ratings' weights.", "0..1")] = 1.0,
    method: Annotated[
        Method | None,
        _paper(
            "accelerated (the default), printed, nested or alternative, which all agree;"
            " or the linear eigenvector ratings.",
            "NAME",
        ),
    ] = None,
    epsilon: Annotated[
        float | None, _paper("Stop by the paper's rule, at this relative step.", "E")
    ] = None,
    max_iterations: Annotated[str | None, _paper("Default: 10000.", "N")] = None,
    min_games: model_options.MinGames = None,
    max_deviation: model_options.MaxDeviation = None,
    max_idle: model_options.MaxIdle = None,
    min_opponents: model_options.MinOpponents = None,
    input_format: file_options.InputFormat = None,
    columns: file_options.Columns = None,
    team_separator: file_options.TeamSeparator = None,
    best_score: file_options.BestScore = None,
    sheet: file_options.Sheet = None,
    encoding: file_options.Encoding = None,
    date_order: file_options.DateOrder = None,
    decimal: file_options.DecimalMark = None,
    name_case: file_options.NameCase = None,
    skip_bad: file_options.SkipBad = False,
) -> None:
    """Rate files of results, with no server."""
    settings = model_options.from_flags(context, config, pool)
    choices = {"method": method, "epsilon": epsilon, "discount": discount, "decimals": decimals}
    options = changed(
        Options(method=getattr(settings, "method", "accelerated")), choices, flags=True
    )
    if home and not predict:
        raise InputError("--home: goes with --predict")
    if predict and (standings or versus or top):
        raise InputError(
            "--predict: prints no board, so it takes no --standings, --versus or --top"
        )
    read_options = file_options.from_flags(context, needs_dates=needs_dates(settings))
    output = None if output == Path("-") else output
    for flag, path in ("--output", output), ("--plot", plot):
        if path:
            _check_target(flag, path, file)
    if plot:
        chart.check(plot)
    form = form or _format_of(output)

    from ratingd.offline.fitting import rate_table
    from ratingd.offline.inputs import from_file
    from ratingd.tables.reader import read_ladder
    from ratingd_cli.printing import rate_report

    old: list[OldRating] = []
    if old_ratings:
        old, report = read_ladder(old_ratings, ReadOptions(skip_bad=skip_bad), settings.limits)
        file_options.print_report(report)
    table, report = from_file(file, read_options, old, settings.limits)
    file_options.print_report(report)
    ratings = rate_table(table, settings, options)
    if predict:
        listing = rate_report.forecast(ratings, predict, home)
    else:
        listing = rate_report.board(
            ratings, options, standings=standings, errors=errors, versus=versus, top=top
        )
    rate_report.show(listing, ratings, settings, options, form, errors, output)
    if plot:
        rate_report.plot(ratings, top, plot)


def _check_target(flag: str, path: Path, inputs: list[Path]) -> None:
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"{flag}: {path} is not a file in a folder that exists")
    if path.exists() and any(given.exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{flag}: {path} holds the results, and would be overwritten")


def _format_of(output: Path | None) -> Format:
    suffix = output.suffix.lower() if output else ""
    if suffix in (".xlsx", ".xls", ".ods"):
        raise InputError("--output: cannot write a workbook; any spreadsheet opens a .csv file")
    return "csv" if suffix == ".csv" else "json" if suffix == ".json" else "table"
