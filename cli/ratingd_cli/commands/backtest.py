"""`ratingd backtest` and `ratingd tune`: how well a file's games can be forecast."""

import json
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ratingd.config.durations import parse_duration
from ratingd.errors import InputError
from ratingd.model.settings import PoolSettings, Scale
from ratingd_cli.flags import file_options, model_options
from ratingd_cli.flags.options import ConfigOption, PoolOption, choose_pool, load
from ratingd_cli.printing.output import TEXT, as_table
from ratingd_cli.printing.settings import for_yaml, in_a_line

if TYPE_CHECKING:
    from ratingd.evaluation.backtest import Result, Tuning
    from ratingd.evaluation.timeline import Timeline

app = typer.Typer()

_NAMES = {"ratingd": "ratingd", "elo": "Elo", "glicko2": "Glicko-2"}

Period = Annotated[
    str, typer.Option("--period", metavar="DAYS", help="How often the ratings are renewed.")
]


@app.command()
def backtest(
    context: typer.Context,
    file: file_options.Files,
    test_from: Annotated[
        str, typer.Option("--test-from", metavar="DATE", help="The first day that is scored.")
    ],
    period: Period = "7d",
    tuned: Annotated[
        bool, typer.Option("--tune", help="Tune ratingd too, except where a flag is given.")
    ] = False,
    output: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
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
    """Score forecasts of a file's games, beside tuned Elo and Glicko-2.

    Each period is forecast from earlier periods only, and tuning sees no game of the test span.
    """
    from ratingd.evaluation import backtest as evaluation
    from ratingd.model.offline_choice import tunes_itself

    settings = model_options.from_flags(context, config, pool)
    timeline = _timeline(context, file, test_from, period, settings)
    results = evaluation.backtest(timeline, settings, _open_settings(context) if tuned else ())
    count = timeline.games.size - timeline.first_test
    if output == "json":
        report = {name: _as_json(result, count) for name, result in results.items()}
        typer.echo(json.dumps(report, indent=2))
    else:
        start = evaluation.as_date(timeline.test_from)
        typer.echo(f"{count:,} games from {start}, forecast in periods of {timeline.period}d\n")
        typer.echo("\n\n".join([_scores(results), _calibration(results), _settings(results)]))
    if not results["elo"].tuned:
        subject = "Elo and Glicko-2 were not" if results["ratingd"].tuned else "Nothing was"
        typer.echo(f"{subject} tuned: the games before the test span fill one period.", err=True)
    elif not tuned and not tunes_itself(settings):
        typer.echo("Elo and Glicko-2 were tuned; add --tune to tune ratingd too.", err=True)


@app.command()
def tune(
    context: typer.Context,
    file: file_options.Files,
    test_from: Annotated[
        str | None,
        typer.Option("--test-from", metavar="DATE", help="Keep games from this day on unseen."),
    ] = None,
    period: Period = "7d",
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
    """Find the settings that forecast a file best, and print them as YAML.

    A setting that is given as a flag is held at that value.
    """
    from ratingd.evaluation import backtest as evaluation

    # With no config to look it up in, --pool only names the pool in the output.
    settings = load(config)
    name = choose_pool(settings, pool, declared=config is not None)
    source = name if name in settings.pools else None
    given = model_options.from_flags(context, config, source)
    timeline = _timeline(context, file, test_from, period, given)
    typer.echo(_as_yaml(name, evaluation.tune(timeline, given, _open_settings(context))), nl=False)


def _open_settings(context: typer.Context) -> list[str]:
    return [name for name, value in context.params.items() if value is None]


@file_options.without_garbage_collection()
def _timeline(
    context: typer.Context,
    files: list[Path],
    test_from: str | None,
    period: str,
    settings: PoolSettings,
) -> "Timeline":
    from ratingd.evaluation.backtest import into_periods

    try:
        start = None if test_from is None else date.fromisoformat(test_from)
    except ValueError:
        raise InputError(
            f"--test-from: must be a date like 2024-01-31, not {test_from!r}"
        ) from None
    try:
        days = parse_duration(period, "d")
    except InputError as error:
        raise InputError(f"--period: {error}") from None
    table = file_options.load_table(files, file_options.from_flags(context), settings.limits)
    if table.undated and table.undated == table.games.size:
        raise InputError("no game has a date: name the column that does with --columns time=NAME")
    if table.undated:
        typer.echo(f"Games with no date count as played on the last day: {table.undated}", err=True)
    if table.old:
        typer.echo("Old ratings are left out: they may reflect the games to forecast.", err=True)
    return into_periods(table.games, start, days)


def _as_json(result: "Result", games: int) -> dict[str, Any]:
    parts = asdict(result)
    return {"games": games, **parts.pop("scores"), **parts}


def _as_yaml(pool: str, tuning: "Tuning") -> str:
    import yaml

    from ratingd.evaluation.backtest import as_date, shown_settings
    from ratingd.model.offline_choice import tunes_itself

    model, (first, last) = tuning.model, tuning.days
    named = {"model": model.__struct_config__.tag} if tunes_itself(model) else {}
    settings = named | for_yaml(shown_settings(model))
    if model.scale != Scale():
        settings["scale"] = {"base": model.scale.base, "points": model.scale.points}
    return (
        f"# Log loss {tuning.log_loss:.4f}, against {tuning.log_loss_before:.4f} before tuning,"
        f" on the games from {as_date(first)} to {as_date(last)}.\n"
    ) + yaml.safe_dump({"pools": {pool: settings}}, sort_keys=False)


def _scores(results: "dict[str, Result]") -> str:
    rows = [["", "Log loss", "Minus ratingd's", "Brier", "Accuracy", "Calibration error"]]
    for name, result in results.items():
        found, gap = result.scores, ""
        if name != "ratingd":
            gap = f"{found.log_loss - results['ratingd'].scores.log_loss:+.4f}"
            gap += "" if result.gap_error is None else f" (s.e. {result.gap_error:.4f})"
        accuracy = "-" if found.accuracy is None else f"{found.accuracy:.1%}"
        loss, brier, error = found.log_loss, found.brier, found.calibration_error
        rows.append([_NAMES[name], f"{loss:.4f}", gap, f"{brier:.4f}", accuracy, f"{error:.4f}"])
    return _aligned(rows)


def _calibration(results: "dict[str, Result]") -> str:
    cells: dict[str, dict[str, str]] = {}
    for name, result in results.items():
        for band in result.scores.calibration:
            text = f"{band.forecast:.1%} / {band.actual:.1%} ({band.games:,.0f})"
            cells.setdefault(f"{band.low:.0%} to {band.high:.0%}", {})[name] = text
    rows = [[band, *(cells[band].get(name, "-") for name in results)] for band in sorted(cells)]
    title = "The favourite's score, forecast / actual (games)\n"
    return title + _aligned([["Chance", *map(_NAMES.__getitem__, results)], *rows])


def _settings(results: "dict[str, Result]") -> str:
    lines = ["Settings (* tuned on the games before the test span)"]
    for name, result in results.items():
        lines.append(f"{_NAMES[name]:<10}{in_a_line(result.settings, result.tuned)}")
    return "\n".join(lines)


def _aligned(lines: list[list[str]]) -> str:
    head, *rows = lines
    columns = dict.fromkeys(head, ">") | {head[0]: TEXT}
    return as_table(columns, [dict(zip(head, row, strict=True)) for row in rows]).rstrip()
