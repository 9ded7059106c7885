"""`ratingd bans` and `ratingd games`: what a moderator looks at. A daemon must be running."""

import json
from collections.abc import Sequence
from itertools import count
from typing import TYPE_CHECKING, Annotated

import typer

from ratingd.errors import InputError
from ratingd.messages import show
from ratingd_cli.commands.moderate import PlayerArgument
from ratingd_cli.flags.options import ConfigOption, PoolOption, RedisUrlOption, choose_pool, load
from ratingd_cli.printing import output

if TYPE_CHECKING:
    from ratingd.client import LoggedGame

app = typer.Typer()

Form = Annotated[output.Format, typer.Option("--format")]

_BANS_AT_ONCE, _GAMES_AT_ONCE = 1000, 100
_BAN = {"player": output.TEXT, "games": "d"}
_GAME = dict.fromkeys(["id", "day", "state", "teams", "ranks"], output.TEXT)


@app.command()
def bans(
    pool: PoolOption = None,
    form: Form = "table",
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """List a pool's banned players, and how many games each was in."""
    settings = load(config, redis_url)
    pool = choose_pool(settings, pool, declared=False)

    from ratingd.client import Client

    rows: list[output.Row] = []
    with Client(settings.redis.url, pool) as client:
        for offset in count(0, _BANS_AT_ONCE):
            page = client.bans(offset, _BANS_AT_ONCE)
            rows += [{"player": ban.player, "games": ban.games} for ban in page.bans]
            if offset + _BANS_AT_ONCE >= page.total:
                break
    _write(_BAN, rows, "bans", {"pool": pool}, form)


@app.command()
def games(
    player: PlayerArgument,
    pool: PoolOption = None,
    limit: Annotated[int, typer.Option("--limit", "-n", min=1, metavar="N", help="Rows.")] = 20,
    before: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="Go on from where a page ended.")
    ] = None,
    form: Form = "table",
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """List a player's games with their ids, latest first, void and banned ones too."""
    settings = load(config, redis_url)
    pool = choose_pool(settings, pool, declared=False)

    from ratingd.client import Client

    rows: list[output.Row] = []
    with Client(settings.redis.url, pool) as client:
        while len(rows) < limit:
            page = client.all_games(player, before, min(limit - len(rows), _GAMES_AT_ONCE))
            if page is None:
                raise InputError(f"PLAYER: the pool {pool} has never had {show(player)}")
            rows += map(_row, page.games)
            if (before := page.next) is None:
                break
    _write(_GAME, rows, "games", {"pool": pool, "next": before}, form)
    if before is not None:
        typer.echo(f"There are more: add --before {before}.", err=True)


def _row(logged: "LoggedGame") -> output.Row:
    game = logged.game
    return {
        "id": logged.id,
        "day": game.day.isoformat(),
        "state": "banned" if logged.banned and game.state != "void" else game.state,
        "teams": json.dumps(game.teams, ensure_ascii=False),
        "ranks": json.dumps(game.ranks),
    }


def _write(
    columns: output.Columns,
    rows: Sequence[output.Row],
    key: str,
    summary: dict[str, object],
    form: output.Format,
) -> None:
    if form == "json":
        output.write(output.as_json(columns, rows, key, summary), form)
    else:
        output.write((output.as_csv if form == "csv" else output.as_table)(columns, rows), form)
