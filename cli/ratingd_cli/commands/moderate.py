"""`ratingd void`, `ban`, `unban`, `merge` and `forget`: correcting results."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from ratingd.messages import check_id
from ratingd.tables.report import counted
from ratingd_cli.flags.options import (
    ConfigOption,
    PoolOption,
    RedisUrlOption,
    Timeout,
    choose_pool,
    load,
    seconds,
)
from ratingd_cli.printing.terminal import inert

app = typer.Typer()

PlayerArgument = Annotated[str, typer.Argument(metavar="PLAYER", help="The player's exact id.")]
Wait = Annotated[
    bool, typer.Option("--wait/--no-wait", help="Wait for the board, and report a rejection.")
]

_TIMEOUT = "30s"
_DONE = {
    "void": "Any game with the id {game!r} is void in the pool {pool}.",
    "ban": "{player!r} is banned from the pool {pool}.",
    "unban": "{player!r} is not banned from the pool {pool}.",
    "merge": "{player!r} is merged into {into!r} in the pool {pool}.",
    "forget": "{player!r} is forgotten in the pool {pool}.",
}


@app.command()
def void(
    game: Annotated[str, typer.Argument(metavar="GAME", help="The id that it was sent with.")],
    pool: PoolOption = None,
    wait: Wait = True,
    timeout: Timeout = _TIMEOUT,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Take a game back, even one that has yet to arrive."""
    _act("void", {"game": game}, pool, wait, timeout, config, redis_url)


def _player_command(action: Literal["ban", "unban", "forget"], text: str) -> None:
    @app.command(action, help=text)
    def command(
        player: PlayerArgument,
        pool: PoolOption = None,
        wait: Wait = True,
        timeout: Timeout = _TIMEOUT,
        config: ConfigOption = None,
        redis_url: RedisUrlOption = None,
    ) -> None:
        _act(action, {"player": player}, pool, wait, timeout, config, redis_url)


_player_command("ban", "Take out all of a player's games, past and future.")
_player_command("unban", "Restore a banned player's games.")
_player_command("forget", "Erase a player's id for good. Opponents keep their ratings.")


@app.command()
def merge(
    player: PlayerArgument,
    into: Annotated[str, typer.Argument(metavar="INTO", help="The id that stays; it may be new.")],
    pool: PoolOption = None,
    wait: Wait = True,
    timeout: Timeout = _TIMEOUT,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Link two accounts for good, or rename one: PLAYER's games, past and future, are INTO's."""
    _act("merge", {"player": player, "into": into}, pool, wait, timeout, config, redis_url)


def _act(
    action: Literal["void", "ban", "unban", "merge", "forget"],
    ids: dict[str, str],
    pool: str | None,
    wait: bool,
    timeout: str,
    config: Path | None,
    redis_url: str | None,
) -> None:
    subject, *_ = (check_id(field, id_) for field, id_ in ids.items())
    patience, settings = seconds(timeout), load(config, redis_url)
    pool = choose_pool(settings, pool, declared=False)

    from ratingd.client import Client

    with Client(settings.redis.url, pool) as client:
        # Reading first also makes a wrong URL fail as it does in other commands.
        rated_before = client.player(subject)
        receipt = getattr(client, action)(**ids)
        if not wait:
            typer.echo(f"Sent to the pool {pool} as entry {receipt.entry}.")
            if action == "void":
                _say_if_found(receipt.found)
            return
        changes = client.wait(receipt, patience)
        typer.echo(inert(_DONE[action].format(pool=pool, **ids)))
        for change in changes:
            hint = "" if action == "merge" else "; `ratingd refunds` lists them"
            if moved := sum(own.change != 0 for own in change.players.values()):
                typer.echo(f"It changed the points of {counted(moved, 'player')}{hint}.")
        if action == "void":
            _say_if_found(receipt.found)
        elif not rated_before and not client.player(subject):
            typer.echo("No player with exactly that id had a rating, or has one now.", err=True)


def _say_if_found(found: bool | None) -> None:
    if found:
        typer.echo("The game was found.", err=True)
    elif found is None:
        typer.echo("No daemon could say in time whether there is such a game.", err=True)
    else:
        typer.echo("No game with that id was found. If one arrives, it is void.", err=True)
