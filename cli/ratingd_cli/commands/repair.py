"""`ratingd verify`, `rebuild` and `rejected`: checking and mending a pool."""

import time
from typing import Annotated

import typer

from ratingd.errors import RatingdError
from ratingd.store.keys import Keys
from ratingd.tables.report import counted
from ratingd.text import inert
from ratingd_cli.flags import options
from ratingd_cli.printing import output

app = typer.Typer()

Timeout = Annotated[str, typer.Option(metavar="TIME", help="How long to wait for the board.")]

_REPLY_TIMEOUT = 30
_FAULTS_SHOWN = 20
_WIDEST_MESSAGE = 200


@app.command()
def verify(
    pool: options.PoolOption = None,
    timeout: Timeout = "60s",
    config: options.ConfigOption = None,
    redis_url: options.RedisUrlOption = None,
) -> None:
    """Fit a pool's ledger afresh and compare the board with it. Exits with 1 if they differ."""
    settings, seconds = options.load(config, redis_url), options.seconds(timeout)
    keys = Keys(options.choose_pool(settings, pool, declared=False))

    from ratingd.store.connection.connect import connect
    from ratingd_cli.verification import verify

    with connect(settings.redis.url, timeout=_REPLY_TIMEOUT) as client:
        verdict = verify(client, keys, seconds)
    if verdict.faults:
        for who, why in list(verdict.faults.items())[:_FAULTS_SHOWN]:
            typer.echo(inert(f"{repr(who) if who else 'The pool'} {why}"))
        raise RatingdError(
            f"the board of pool {keys.pool} differs from its ledger in"
            f" {counted(len(verdict.faults), 'place')}; `ratingd rebuild` derives it again"
        )
    typer.echo(
        f"The board of the pool {keys.pool} agrees with its ledger of"
        f" {counted(verdict.games, 'game')}: {counted(verdict.checked, 'player')} checked, the"
        f" furthest {verdict.worst:.2f} points off, where {verdict.tolerance:g} is allowed."
    )
    if verdict.skipped:
        typer.echo(f"Not checked: {counted(verdict.skipped, 'player')} who played meanwhile.")


@app.command()
def rebuild(
    pool: options.PoolOption = None,
    timeout: Timeout = "10m",
    config: options.ConfigOption = None,
    redis_url: options.RedisUrlOption = None,
) -> None:
    """Have the running service derive a pool's matrix, checkpoint and board from its ledger."""
    settings, seconds = options.load(config, redis_url), options.seconds(timeout)
    keys = Keys(options.choose_pool(settings, pool, declared=False))

    from ratingd.store.connection.connect import connect
    from ratingd.store.formats.meta import Damaged, read_meta, request_rebuild
    from ratingd.store.reading import inspection
    from ratingd.store.reading.frozen_ledger import FrozenLedger

    with connect(settings.redis.url, timeout=_REPLY_TIMEOUT) as client:
        inspection.require_pool(client, keys)
        # The leader will drop what it has in memory, so first see that it can load the ledger.
        try:
            cut = FrozenLedger(client, keys)
            cut.names()
            for _ in cut.chunks():
                pass
        except Damaged as error:
            raise RatingdError(f"{error}\nOnly `ratingd restore` can mend the ledger.") from None
        for key in inspection.drop_mistyped(client, keys):
            typer.echo(f"Deleted {key}, which had the wrong type.")
        request_rebuild(client, keys)
        if not inspection.has_leader(client, keys):
            typer.echo(f"Waiting for a daemon to lead the pool {keys.pool}.", err=True)
        deadline = time.monotonic() + seconds
        while (meta := read_meta(client, keys)).rebuild or meta.published_epoch != meta.epoch:
            if time.monotonic() > deadline:
                raise RatingdError(
                    f"pool {keys.pool} is not rebuilt after {timeout}: it is waiting for a"
                    f" {'daemon' if meta.rebuild else 'worker'}. The request stands."
                )
            time.sleep(0.05)
    typer.echo(f"Rebuilt the pool {keys.pool} from {counted(meta.published_games, 'game')}.")


@app.command()
def rejected(
    pool: options.PoolOption = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, metavar="N", help="How many.")] = 20,
    form: Annotated[
        output.Format, typer.Option("--format", help="CSV and JSON do not shorten messages.")
    ] = "table",
    config: options.ConfigOption = None,
    redis_url: options.RedisUrlOption = None,
) -> None:
    """List the messages that a pool rejected, and why, newest first."""
    settings = options.load(config, redis_url)
    keys = Keys(options.choose_pool(settings, pool, declared=False))

    from ratingd.store.connection.connect import connect
    from ratingd.store.formats.meta import read_meta
    from ratingd.store.reading import inspection
    from ratingd_cli.printing.rejects import COLUMNS, row

    with connect(settings.redis.url, timeout=_REPLY_TIMEOUT) as client:
        inspection.require_pool(client, keys)
        read_meta(client, keys)  # refuses a newer format
        rejects = inspection.latest_rejects(client, keys, limit)
    rows = [row(reject, _WIDEST_MESSAGE if form == "table" else None) for reject in rejects]
    if form == "json":
        output.write(output.as_json(COLUMNS, rows, "rejected", {"pool": keys.pool}), form)
    elif form == "csv":
        output.write(output.as_csv(COLUMNS, rows), form)
    elif rows:
        output.write(output.as_table(COLUMNS, rows), form)
    else:
        typer.echo(f"The pool {keys.pool} holds no rejected messages.")
