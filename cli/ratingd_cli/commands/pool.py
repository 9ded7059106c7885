"""`ratingd pool`: pools that are created, changed and closed while the service runs."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from ratingd.config import Config, pool_settings
from ratingd.config.document import read_file, read_text
from ratingd.errors import InputError, RatingdError
from ratingd_cli.flags.options import ConfigOption, RedisUrlOption, load, seconds

if TYPE_CHECKING:
    from ratingd.client import Client, PoolEntry

app = typer.Typer(
    help="Create, list, change and close pools, with no restart.", no_args_is_help=True
)

Name = Annotated[str, typer.Argument(metavar="NAME", help="The pool.")]
Assignments = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[SETTING=VALUE]...", help="As in the config: drift=60 eligibility.min_games=5."
    ),
]
SettingsFile = Annotated[
    Path | None,
    typer.Option("--settings", metavar="FILE", help="YAML: the body of a pool in the config."),
]
Patience = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="How long to wait: 30s, or up to 5m while a daemon loads the pool."
    ),
]

_TIMEOUT, _WHILE_LOADING, _NOTICE_AFTER = 30.0, 300.0, 5.0  # seconds
_PENDING = {
    "waiting": "no daemon leads it with these settings yet",
    "closing": "what it was sent still waits for a daemon and a worker",
}


@app.command()
def create(
    name: Name,
    assignments: Assignments = None,
    file: SettingsFile = None,
    group: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only daemons of this worker group serve it."),
    ] = None,
    timeout: Patience = None,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Create a pool: by default with the dynamic model and a ladder."""
    given, settings = _given(file, assignments), load(config, redis_url)
    _edit(settings, name, timeout, lambda c: c.create_pool(given, group=group, timeout=0))


@app.command()
def change(
    name: Name,
    assignments: Assignments = None,
    file: SettingsFile = None,
    reset: Annotated[
        list[str] | None,
        typer.Option(metavar="SETTING", help="Take it back to its default; may be repeated."),
    ] = None,
    timeout: Patience = None,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Change some of a pool's settings. It is rated again, and keeps its games and points."""
    given = _given(file, assignments)
    if not given and not reset:
        raise InputError("name a SETTING=VALUE to change, --settings or --reset")
    settings = load(config, redis_url)
    _edit(settings, name, timeout, lambda c: c.change_pool(given, reset=reset or (), timeout=0))


@app.command()
def close(
    name: Name,
    timeout: Patience = None,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Rate what a pool has been sent, then stop serving it. Nothing is deleted."""
    _edit(load(config, redis_url), name, timeout, lambda c: c.close_pool(timeout=0))


@app.command()
def reopen(
    name: Name,
    timeout: Patience = None,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Serve a closed pool again."""
    _edit(load(config, redis_url), name, timeout, lambda c: c.reopen_pool(timeout=0))


@app.command("list")
def list_(
    form: Annotated[Literal["table", "json"], typer.Option("--format")] = "table",
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """List the pools that were created, and those in the config of a running daemon."""
    from ratingd.client import Client
    from ratingd_cli.printing import output

    with Client(load(config, redis_url).redis.url) as client:
        rows = [asdict(entry) for entry in client.pools()]
    if form == "json":
        output.write(json.dumps({"pools": rows}, indent=2) + "\n", form)
    elif rows:
        table = [
            row | {"settings": row["settings"] and json.dumps(row["settings"])} for row in rows
        ]
        output.write(output.as_table(dict.fromkeys(rows[0], output.TEXT), table), form)
    else:
        typer.echo("No pool has been created, and no daemon is running.")


def _given(file: Path | None, assignments: list[str] | None) -> dict[str, Any]:
    given = (pool_settings.plain(read_file(file)) if file else None) or {}
    if not isinstance(given, dict):
        raise InputError(f"{file}: must hold `key: value` lines")
    for assignment in assignments or ():
        path, equals, text = assignment.partition("=")
        if not equals:
            raise InputError(f"{assignment!r}: write a setting and its value, like drift=60")
        value = pool_settings.plain(read_text(text, path))
        for key in reversed(path.split(".")):
            value = {key: value}
        given = pool_settings.merged(given, value)
    return given


def _edit(
    settings: Config, name: str, timeout: str | None, edit: "Callable[[Client], object]"
) -> None:
    from ratingd.client import Client
    from ratingd.store.catalog import changing

    changing.refuse_configured(changing.check_name("NAME", name), settings.pools)
    given = None if timeout is None else seconds(timeout)
    with Client(settings.redis.url, name) as client:
        edit(client)
    entry = _wait(settings.redis.url, name, given)
    if entry.state in _PENDING:
        group = f" (its group is {entry.group})" if entry.group else ""
        raise RatingdError(f"the pool {name} is stored, but {_PENDING[entry.state]}{group}")
    typer.echo(f"The pool {name} is {entry.state}: {json.dumps(entry.settings)}")


def _wait(url: str, name: str, timeout: float | None) -> "PoolEntry":
    """Until the daemons have followed. With no `timeout`, one that is at work gets longer."""
    from ratingd.store.catalog import changing
    from ratingd.store.catalog.entries import read_catalog
    from ratingd.store.connection.connect import connect
    from ratingd.store.connection.dialogues import run

    with connect(url) as redis:
        if timeout is not None:
            return run(redis, changing.followed(name, timeout))
        began, limit = time.monotonic(), _TIMEOUT
        while (entry := run(redis, changing.followed(name, _NOTICE_AFTER))).state in _PENDING:
            loading = entry.state == "waiting" and name in run(redis, read_catalog()).served
            if loading and limit < _WHILE_LOADING:
                limit = _WHILE_LOADING
                typer.echo(
                    "A daemon is loading the pool. The first one after an install also waits for"
                    " its kernels to be compiled; the daemon's log has any other cause.",
                    err=True,
                )
            if time.monotonic() - began >= limit:
                break
        return entry
