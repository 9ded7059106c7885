"""`ratingd import`: a file's results, sent to a pool's stream."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from ratingd.errors import InputError
from ratingd.messages import Limits, OldRating, to_fields
from ratingd.store.keys import Keys
from ratingd.tables import ReadOptions, ReadReport
from ratingd.tables.report import counted
from ratingd_cli.flags import file_options, options
from ratingd_cli.printing.terminal import inert

app = typer.Typer()

_READ_ANEW = (
    "warning: version 0.1 read some rows of {file} differently. If it imported this file into the"
    " pool {pool}, the misread games are still there, and games may now count twice; in that case,"
    " import into a new pool."
)


@app.command("import")
def import_(
    context: typer.Context,
    file: file_options.Files,
    pool: options.PoolOption = None,
    old_ratings: Annotated[
        bool, typer.Option("--old-ratings", help="FILE lists players and ratings, not games.")
    ] = False,
    discount: Annotated[
        float | None,
        typer.Option(metavar="0..1", help="A factor on the old ratings' weights. Default: 1."),
    ] = None,
    source: Annotated[
        str,
        typer.Option(
            metavar="LABEL",
            help="Keep this file's games apart from identical ones imported under another label.",
        ),
    ] = "",
    config: options.ConfigOption = None,
    redis_url: options.RedisUrlOption = None,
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
    """Send files of results to a pool. Importing one again counts each game once."""
    if discount is not None and not old_ratings:
        raise InputError("--discount: goes with --old-ratings")
    if discount is not None and not 0 < discount <= 1:
        raise InputError(f"--discount: must be above 0 and at most 1, not {discount:g}")
    if not source.isprintable():
        raise InputError(f"--source: must be printable text, not {source!r}")
    settings = options.load(config, redis_url)
    pool = options.choose_pool(settings, pool, declared=False)
    read_options = file_options.from_flags(context)

    from ratingd.store.catalog.entries import declared_settings
    from ratingd.store.connection.connect import connect
    from ratingd.store.connection.dialogues import run
    from ratingd.store.formats.meta import read_meta
    from ratingd.tables.ids import with_ids
    from ratingd.tables.reader import read_each
    from ratingd_cli.transfer.outbox import Outbox

    keys = Keys(pool)
    with connect(settings.redis.url, timeout=30) as client, Outbox() as outbox:
        is_served = client.exists(keys.status)  # and a wrong URL fails before the long read
        meta = read_meta(client, keys)
        # The settings in force decide. A pool that has never run has only those declared for it.
        declared = None
        if not meta.model and (config or pool not in settings.pools):
            declared = run(client, declared_settings(settings, pool))
        limits = meta.settings.limits if meta.model else declared.limits if declared else None
        if old_ratings:
            entries, report = _old_ratings(file, read_options, discount or 1.0, limits)
        else:
            # Each file gets the ids that it would get alone.
            streams, report = read_each(file, read_options, limits)
            entries = (fields for stream in streams for fields in with_ids(stream, source))
        outbox.fill(entries)
        file_options.print_report(report)
        reports = [report, *report.following]
        if is_served or client.exists(keys.results):
            for anew in (each.file for each in reports if each.is_read_anew):
                typer.echo(inert(_READ_ANEW.format(file=anew, pool=pool)), err=True)
        last = outbox.send(client, keys.results)

    has_others = any(each.others for each in reports)
    noun = "old rating" if old_ratings else "message" if has_others else "game"
    typer.echo(f"Sent {counted(outbox.size, noun)} to the pool {pool}, up to entry {last}.")
    if not is_served:
        typer.echo(
            f"The pool {pool} has no ratings yet. What was sent waits in its stream for a daemon"
            " that serves it: one whose config has it, or any after `ratingd pool create`.",
            err=True,
        )


def _old_ratings(
    files: list[Path], read_options: ReadOptions, discount: float, limits: Limits | None
) -> tuple[Iterator[dict[str, str]], ReadReport]:
    """These need no ids: a player's later old rating replaces the earlier one."""
    from ratingd.tables.reader import read_ladder

    lists, (report, *following) = zip(
        *(read_ladder(f, read_options, limits) for f in files), strict=True
    )
    report.following, ratings = following, chain.from_iterable(lists)
    discounted = (OldRating(old.player, old.rating, old.weight * discount) for old in ratings)
    return map(to_fields, discounted), report
