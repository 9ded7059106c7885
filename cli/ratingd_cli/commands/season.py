"""`ratingd season`: a new pool that starts from an old one's ratings."""

from typing import Annotated

import typer

from ratingd.errors import InputError
from ratingd.messages import MAX_RATING, MAX_WEIGHT, Merge, OldRating, to_fields
from ratingd.model.settings import in_force
from ratingd.store.keys import Keys
from ratingd.tables.report import counted
from ratingd_cli.flags import options

app = typer.Typer()


@app.command()
def season(
    old: Annotated[str, typer.Argument(metavar="OLD", help="The pool whose season has ended.")],
    new: Annotated[str, typer.Argument(metavar="NEW", help="The pool of the next season.")],
    discount: Annotated[
        float,
        typer.Option(metavar="0..1", help="What a game of the old season weighs in the new one."),
    ] = 0.5,
    keep: Annotated[
        float,
        typer.Option(metavar="0..1", help="The part of a lead in ladder points that is kept."),
    ] = 0.5,
    config: options.ConfigOption = None,
    redis_url: options.RedisUrlOption = None,
) -> None:
    """Start a pool from another's discounted ratings. The old pool is left as it is."""
    if not 0 < discount <= 1:
        raise InputError(f"--discount: must be above 0 and at most 1, not {discount:g}")
    if not 0 <= keep <= 1:
        raise InputError(f"--keep: must be from 0 to 1, not {keep:g}")
    if old == new:
        raise InputError("NEW: must be another pool than OLD")
    settings = options.load(config, redis_url)
    for label, name in ("OLD", old), ("NEW", new):
        try:
            options.choose_pool(settings, name, declared=False)
        except InputError:
            raise InputError(f"{label}: {name!r} is not a pool's name") from None

    from ratingd.ladder.seasons import soft_reset
    from ratingd.ledger.links import linked_ids
    from ratingd.offline.refit import refit
    from ratingd.store.backup.snapshot import Snapshot
    from ratingd.store.catalog.entries import declared_settings
    from ratingd.store.connection.connect import connect
    from ratingd.store.connection.dialogues import run
    from ratingd.store.formats.meta import read_meta
    from ratingd_cli.transfer.outbox import Outbox

    with connect(settings.redis.url, timeout=30) as client, Outbox() as outbox:
        # What a daemon rates a pool with outranks this command's copy of the config.
        metas = {name: read_meta(client, Keys(name)) for name in (old, new)}
        models = {name: meta.settings for name, meta in metas.items() if meta.model}
        for name in metas.keys() - models.keys():
            if declared := run(client, declared_settings(settings, name)):
                models[name] = declared
        snapshot = Snapshot(client, Keys(old), settings.daemon.id_window, models.get(old))
        if old not in models:
            raise InputError(f"OLD: no daemon has served {old}, and it is not in the config")
        fit = refit(snapshot.chunks(), in_force(models[old]))
        was, now = models[old].scale, models.get(new, models[old]).scale
        ratings = now.base + (fit.rating - was.base) * (now.points / was.points)
        columns = fit.rated, ratings.clip(-MAX_RATING, MAX_RATING), fit.weight * discount
        starts = soft_reset(snapshot.chunks(), was, now, keep)
        # These need no ids: a merge can be repeated, and a later old rating replaces the earlier.
        links = linked_ids(snapshot.chunks(), snapshot.names)
        outbox.fill(to_fields(Merge(player, into)) for player, into in links.items())
        outbox.fill(
            to_fields(OldRating(name, rating, min(weight, MAX_WEIGHT), None, starts.get(number)))
            for number, (name, rated, rating, weight) in enumerate(
                zip(snapshot.names, *(column.tolist() for column in columns), strict=True)
            )
            if name and rated and weight > 0
        )
        if not (carried := outbox.size - len(links)):
            raise InputError(f"OLD: the pool {old} has no ratings")
        last = outbox.send(client, Keys(new).results)

    typer.echo(
        f"Sent {counted(carried, 'old rating')} from the pool {old} to the pool {new},"
        f" up to entry {last}."
    )
    if links:
        typer.echo(f"Kept {counted(len(links), 'merged id')} linked.")
    if starts:
        typer.echo(f"On a ladder, players start with {keep:.0%} of their distance from the base.")
    if banned := int(fit.standings["banned"].sum()):
        typer.echo(f"Left out {counted(banned, 'banned player')}. A ban holds in one pool only.")
    if not metas[new].model:
        typer.echo(f"They wait until a daemon serves the pool {new}; see `ratingd pool`.", err=True)
