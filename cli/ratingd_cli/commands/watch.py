"""`ratingd top` and `ratingd status`: a look at a running service."""

from typing import Annotated, Literal

import typer

from ratingd_cli.flags.options import ConfigOption, PoolOption, RedisUrlOption, choose_pool, load

app = typer.Typer()


@app.command()
def top(
    pool: PoolOption = None,
    limit: Annotated[int, typer.Option("--limit", "-n", min=1, metavar="N", help="Rows.")] = 20,
    around: Annotated[
        str | None, typer.Option(metavar="PLAYER", help="The rows around this player.")
    ] = None,
    order: Annotated[
        Literal["rating", "points"], typer.Option(help="Rank by rating, or by a ladder's points.")
    ] = "rating",
    watch: Annotated[
        bool, typer.Option("--watch", "-w", help="Keep the table up to date until Ctrl-C.")
    ] = False,
    form: Annotated[Literal["table", "csv", "json"], typer.Option("--format")] = "table",
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Show a pool's leaderboard."""
    settings = load(config, redis_url)
    pool = choose_pool(settings, pool, declared=False)

    from ratingd_cli.printing.live_report import Top

    with Top(settings.redis.url, pool, limit, around, order) as report:
        if watch:
            report.watch(form)
        else:
            report.show(form)


@app.command()
def status(
    pool: Annotated[
        str | None, typer.Option(metavar="NAME", help="Default: all, in the config or in Redis.")
    ] = None,
    form: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Show how fresh each pool is, and whether a daemon and workers are running."""
    settings = load(config, redis_url)
    if pool is not None:
        choose_pool(settings, pool, declared=False)

    from ratingd_cli.printing.live_report import show_status

    show_status(settings, pool, form)
