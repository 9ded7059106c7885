"""What `ratingd rate` prints: the board or a forecast, and a summary of the fit."""

import csv
import math
from dataclasses import asdict
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import typer

from ratingd.errors import InputError
from ratingd.model.settings import PoolSettings
from ratingd.offline.options import Options
from ratingd.offline.result import Advantage, Ratings
from ratingd_cli.printing import chart, output
from ratingd_cli.printing.settings import in_a_line
from ratingd_cli.printing.terminal import inert


class Listing(NamedTuple):
    key: str  # of the rows in JSON
    columns: dict[str, str]
    rows: list[dict[str, output.Cell]]


def board(
    ratings: Ratings,
    options: Options,
    *,
    standings: bool,
    errors: bool,
    versus: str | None,
    top: int | None,
) -> Listing:
    points = _points(options)
    columns = {"rank": "d", "player": output.TEXT, "rating": points, "deviation": points}
    listed = ratings.standings() if standings else ratings
    rows = [row._asdict() for row in islice(listed, top)]
    rated = [row["player"] for row in rows if row["rating"] is not None]

    def add(name: str, spec: str, values: dict[str | int, float]) -> None:
        columns[name] = spec
        for row in rows:
            row[name] = values.get(row["player"])

    if errors:
        add("error", points, {name: ratings.standard_error(name) for name in rated})
    if versus is not None:
        if versus not in ratings.ratings:
            raise InputError(f"--versus: {versus!r} is not among the rated players")
        peers = [name for name in rated if ratings.comparable(name, versus)]
        level = ratings.ratings[versus]
        add("difference", points, {name: ratings.ratings[name] - level for name in peers})
        if errors:
            found = {name: ratings.standard_error(name, versus) for name in peers}
            add("difference_error", points, found)
    if options.method == "eigenvector":
        add("stationary", ".6g", ratings.stationary_distribution())
    columns |= {"games": "d", "points": ".9g", "weight": ".9g", "provisional": "", "group": "d"}
    return Listing("players", columns, rows)


def forecast(ratings: Ratings, sides: list[str], advantage: Advantage) -> Listing:
    """A side is a player's exact name, or names with commas between them, quoted as in CSV."""
    try:
        teams = [
            [side] if side in ratings else next(csv.reader([side], skipinitialspace=True))
            for side in sides
        ]
        found = ratings.forecast(*teams, advantage=advantage)
    except (InputError, csv.Error) as error:
        raise InputError(f"--predict: {error}") from None
    rows: list[dict[str, output.Cell]] = [
        {"side": side, "chance": chance, "quality": found.quality, "draw": found.draw}
        for side, chance in zip(sides, found.chances, strict=True)
    ]
    columns = {"side": output.TEXT, "chance": ".4f", "quality": ".4f"}
    return Listing("sides", columns | ({} if found.draw is None else {"draw": ".4f"}), rows)


def show(
    listing: Listing,
    ratings: Ratings,
    settings: PoolSettings,
    options: Options,
    form: output.Format,
    errors: bool,
    path: Path | None,
) -> None:
    """The rows go to `path` or standard output, and the summary and warnings to standard error."""
    key, columns, rows = listing
    advantage = {"advantage": ratings.advantage}
    if errors and settings.advantage == "fit":
        advantage["advantage_error"] = ratings.advantage_error()
    shown = {name: format(value, _points(options)) for name, value in advantage.items()}
    report = ratings.convergence
    if form == "json":
        error = report.estimated_error if math.isfinite(report.estimated_error) else None
        summary = {
            "method": options.method,
            "convergence": asdict(report) | {"estimated_error": error},
            **{name: float(text) for name, text in shown.items()},
            **({"tuned": ratings.tuned} if ratings.tuned else {}),
            "unrated": ratings.unrated,
            "warnings": ratings.warnings,
        }
        text = output.as_json(columns, rows, key, summary)
    elif form == "csv":
        text = output.as_csv(columns, rows, for_file=path is not None)
    else:
        if any(row.points * 2 % 1 for row in ratings) and "points" in columns:
            columns = columns | {"points": ".2f"}
        useful = {
            "weight": False,
            "provisional": any(row.provisional for row in ratings),
            "group": len(ratings.groups) > 1,
        }
        text = output.as_table({n: s for n, s in columns.items() if useful.get(n, True)}, rows)
    if path:
        _save(path, text.encode(errors="backslashreplace"))
    else:
        output.write(text, form)

    lines = [f"{len(ratings):,} players, {report.iterations:,} iterations ({options.method})"]
    if ratings.tuned:
        lines.append(f"tuned on these games: {in_a_line(ratings.tuned)}")
    if settings.advantage not in (0, "auto"):
        line = f"advantage: {shown['advantage']} points"
        line += ", fitted" if settings.advantage == "fit" else ""
        line += f", standard error {shown['advantage_error']}" if len(shown) > 1 else ""
        lines.append(line)
    lines += [f"warning: {warning}" for warning in ratings.warnings]
    for line in lines + ([f"note: {ratings.advice}"] if ratings.advice else []):
        typer.echo(inert(line), err=True)


def plot(ratings: Ratings, top: int | None, path: Path) -> None:
    """The ranked players, or if there are none the provisional ones."""
    rated = [row for row in ratings if row.rating is not None]
    rows = ([row for row in rated if not row.provisional] or rated)[: top or chart.LEADERS]
    if not rows:
        raise InputError("--plot: nobody has a finite rating")
    leaders = [
        chart.Leader(
            *(str(row.player), row.rating or 0.0, row.deviation or 0.0),
            curve=[(p.day, p.skill, p.low, p.high) for p in ratings.curve(row.player)],
        )
        for row in rows
    ]
    image, warnings = chart.draw(
        leaders[: top or chart.CURVES] if chart.has_curves(leaders) else leaders, path
    )
    _save(path, image)
    for warning in warnings:
        typer.echo(f"warning: {warning}", err=True)


def _save(path: Path, content: bytes) -> None:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _points(options: Options) -> str:
    return f"z.{options.decimals}f"
