"""`ratingd refunds` and `ratingd balance`."""

import json
from dataclasses import asdict
from typing import Annotated, Literal

import typer

from ratingd.errors import InputError
from ratingd.tables.report import counted
from ratingd_cli.flags.options import ConfigOption, PoolOption, RedisUrlOption, choose_pool, load
from ratingd_cli.printing import output
from ratingd_cli.printing.terminal import inert

app = typer.Typer()

_REFUND = {"time": output.TEXT, "cause": output.TEXT, "player": output.TEXT}
_REFUND |= {"amount": "+d", "before": "d", "after": "d"}


@app.command()
def refunds(
    player: Annotated[
        str | None, typer.Argument(metavar="[PLAYER]", help="Who was banned.")
    ] = None,
    game: Annotated[str | None, typer.Option(metavar="ID", help="A void game instead.")] = None,
    pool: PoolOption = None,
    form: Annotated[output.Format, typer.Option("--format")] = "table",
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """List who got which points back after a ban or a void."""
    if (player is None) == (game is None):
        raise InputError("give a banned PLAYER, or a void game's id with --game")
    settings = load(config, redis_url)
    pool = choose_pool(settings, pool, declared=False)

    from ratingd.client import Client

    with Client(settings.redis.url, pool) as client:
        found = client.refunds(player, game=game)
    rows = [asdict(refund) | {"time": refund.time.isoformat()} for refund in found]
    if form == "json":
        output.write(output.as_json(_REFUND, rows, "refunds", {"pool": pool}), form)
    elif form == "csv":
        output.write(output.as_csv(_REFUND | {"amount": "d"}, rows), form)
    elif rows:
        output.write(output.as_table(_REFUND, rows), form)
    total = sum(refund.amount for refund in found)
    typer.echo(f"{counted(len(found), 'change')} of points, {total:+,} in all.", err=True)


@app.command()
def balance(
    players: Annotated[list[str], typer.Argument(metavar="PLAYER...", help="The lobby.")],
    teams: Annotated[int, typer.Option(metavar="N", help="How many teams.")] = 2,
    parties: Annotated[
        str, typer.Option(metavar="JSON", help='Who stays together, like \'[["ann","bo"]]\'.')
    ] = "[]",
    alternatives: Annotated[int, typer.Option(metavar="N", help="Next best splits to add.")] = 0,
    pool: PoolOption = None,
    form: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Split a lobby into the fairest teams."""
    settings = load(config, redis_url)
    pool = choose_pool(settings, pool, declared=False)

    from ratingd.client import Client

    with Client(settings.redis.url, pool) as client:
        found = client.balance(players, teams, parties=parties, alternatives=alternatives)
    if form == "json":
        output.write(json.dumps(asdict(found), indent=2) + "\n", form)
        return
    rows: list[output.Row] = [
        {"split": number, "chance": chance, "team": ", ".join(team)}
        for number, split in enumerate([found, *found.alternatives], 1)
        for team, chance in zip(split.teams, split.chances, strict=True)
    ]
    output.write(output.as_table({"split": "d", "chance": ".1%", "team": output.TEXT}, rows), form)
    if found.unrated:
        typer.echo(inert(f"Taken for newcomers: {', '.join(found.unrated)}"), err=True)
    if found.banned:
        typer.echo(
            inert(f"Banned, so the game will not count: {', '.join(found.banned)}"), err=True
        )
