"""`ratingd backup`, `restore` and `export`: a pool to a file, and back."""

import json
import sys
from contextlib import nullcontext, suppress
from itertools import chain
from pathlib import Path
from typing import Annotated

import msgspec
import typer
from msgspec.structs import replace

from ratingd.model.settings import parse_settings, settings_json
from ratingd.store.keys import Keys
from ratingd.tables.report import counted
from ratingd.text import inert
from ratingd_cli.flags import options

app = typer.Typer()

_TIMEOUT = 30


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Replaced only once it is whole.")],
    pool: options.PoolOption = None,
    config: options.ConfigOption = None,
    redis_url: options.RedisUrlOption = None,
) -> None:
    """Save a pool to one checksummed file. The pool may be live."""
    settings = options.load(config, redis_url)
    keys = Keys(options.choose_pool(settings, pool, declared=False))

    from ratingd.store.backup import archive
    from ratingd.store.backup.snapshot import Snapshot
    from ratingd.store.catalog.entries import declared_settings, read_definition
    from ratingd.store.connection.connect import connect
    from ratingd.store.connection.dialogues import run
    from ratingd_cli.transfer.saving import replacing

    with connect(settings.redis.url, timeout=_TIMEOUT) as client, replacing(file) as output:
        declared = run(client, declared_settings(settings, keys.pool))
        frames = Snapshot(client, keys, settings.daemon.id_window, declared).frames()
        header = next(frames)
        if keys.pool not in settings.pools and (created := run(client, read_definition(keys.pool))):
            header = replace(header, definition=msgspec.json.encode(created).decode())
        archive.write(output, chain([header], frames))
        saved = archive.Backup(output, str(file))  # read back before it replaces a good one
    typer.echo(
        f"Saved {counted(saved.games, 'game')} of the pool {keys.pool} to {inert(str(file))},"
        f" up to entry {saved.header.through}."
    )


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What `ratingd backup` wrote.")],
    pool: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: the pool that was saved.")
    ] = None,
    overwrite: Annotated[
        bool,
        typer.Option("--overwrite", help="Replace a pool that has data. Close or stop it first."),
    ] = False,
    check: Annotated[
        bool, typer.Option("--check", help="Only check the file; no server is needed.")
    ] = False,
    config: options.ConfigOption = None,
    redis_url: options.RedisUrlOption = None,
) -> None:
    """Load a backup into a pool, wholly or not at all."""
    settings = options.load(config, redis_url)

    from ratingd.store.backup import archive, restoring
    from ratingd.store.catalog import changing, rescaling
    from ratingd.store.catalog.entries import declared_settings
    from ratingd.store.connection.connect import connect
    from ratingd.store.connection.dialogues import run
    from ratingd_cli.printing.rejects import moment

    with file.open("rb") as source:
        saved = archive.Backup(source, str(file))
        header = saved.header
        what = f"{counted(saved.games, 'game')}, saved from the pool {inert(header.pool)}"
        what += f" at {moment(header.created)}"
        if check:
            typer.echo(f"{inert(str(file))} is sound: {what}.")
            return
        pool = options.choose_pool(settings, header.pool if pool is None else pool, declared=False)
        with connect(settings.redis.url, timeout=_TIMEOUT) as client:
            plan = restoring.restore(client, Keys(pool), saved, overwrite)
            entry = None
            if header.definition and pool not in settings.pools:
                steps = changing.bring_back(Keys(pool), header.definition, plan.position, overwrite)
                with suppress(changing.PoolConflict):  # a running daemon's config has the pool
                    entry = run(client, steps)
            declared = run(client, declared_settings(settings, pool))
            has_points = run(client, rescaling.has_points(Keys(pool)))

    typer.echo(f"Restored the pool {pool}: {what}.")
    if plan.waiting:
        typer.echo(f"Its stream holds {counted(plan.waiting, 'more message')} to be counted.")
    if plan.forgotten:
        typer.echo(f"Left out the ids of {counted(len(plan.forgotten), 'player')} forgotten since.")
    if plan.erased:
        typer.echo(
            f"A `forget` erased {counted(plan.erased, 'message')} that came after the backup. Do"
            " not send those again, since that would bring the ids back."
        )
    if plan.gap:
        typer.echo(
            f"The stream no longer holds every{' other' if plan.erased else ''} message that came"
            " after the backup. Send those again: the ones with ids will not count twice.",
            err=True,
        )
    earned_on = parse_settings(header.model).scale
    if has_points and header.model and declared and declared.scale != earned_on:
        advice = rescaling.advice(pool, earned_on)
        typer.echo(f"This pool is set to another scale, but {advice}.", err=True)
    if entry:
        state = "closed" if entry.state in ("closing", "closed") else "open"
        typer.echo(inert(f"It is {state}, with the settings {json.dumps(entry.settings)}."))
    elif pool not in settings.pools:
        typer.echo(
            f"Only a daemon whose config has the pool {pool} will serve it, unless it is made with"
            " `ratingd pool create`.",
            err=True,
        )
    elif header.model and header.model != settings_json(settings.pools[pool]):
        typer.echo(
            "The daemon's config decides how the pool is rated, and this config differs from the"
            f" settings that it was saved with: {inert(header.model)}",
            err=True,
        )


@app.command()
def export(
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Default: standard output.")
    ] = None,
    pool: options.PoolOption = None,
    config: options.ConfigOption = None,
    redis_url: options.RedisUrlOption = None,
) -> None:
    """Write a pool as messages in JSON Lines, which `import` and `rate` read."""
    settings = options.load(config, redis_url)
    keys = Keys(options.choose_pool(settings, pool, declared=False))

    from ratingd.store.backup.snapshot import Snapshot
    from ratingd.store.connection.connect import connect
    from ratingd_cli.transfer.export import lines
    from ratingd_cli.transfer.saving import replacing

    to_file = file is not None and str(file) != "-"
    destination = replacing(file) if file and to_file else nullcontext(sys.stdout.buffer)
    window, count = settings.daemon.id_window, 0
    with connect(settings.redis.url, timeout=_TIMEOUT) as client, destination as output:
        for line in lines(Snapshot(client, keys, window), keys.pool, window):
            output.write(line)
            count += 1
    typer.echo(f"Exported {counted(count, 'message')} from the pool {keys.pool}.", err=True)
