"""The commands that run the service: `up`, `daemon` and `worker`."""

from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated

import typer

from ratingd.config import Config
from ratingd.errors import InputError
from ratingd_cli.flags.options import ConfigOption, RedisUrlOption, choose_pool, load

app = typer.Typer()

PortOption = Annotated[
    int | None, typer.Option(metavar="N", help="The HTTP port. Default: http.port, 9310.")
]
HostOption = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Where HTTP listens. Default: http.host, 127.0.0.1."),
]


@app.command()
def up(
    demo: Annotated[
        bool, typer.Option("--demo", help="Feed simulated games into `demo-5v5` and `demo`.")
    ] = False,
    data: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The embedded server's folder. Default: ./ratingd-data."),
    ] = None,
    port: PortOption = None,
    host: HostOption = None,
    workers: Annotated[int, typer.Option(min=1, max=64, metavar="N", help="How many.")] = 1,
    redis_port: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=65535,
            metavar="N",
            help="The embedded server's port. Default: as last time, or 6379, where free.",
        ),
    ] = None,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Run a daemon and workers, on an embedded server unless a Redis URL is given."""
    from ratingd_cli.up import stack

    settings = load(config, redis_url, {"http.port": port, "http.host": host})
    embedded = None
    if redis_url is None and not stack.names_a_server(settings):
        embedded = stack.Embedded(data or Path("ratingd-data"), redis_port)
    elif data or redis_port:
        raise InputError("--data and --redis-port are for the embedded server; a Redis URL is set")
    stack.run(settings, embedded, workers, demo)


@app.command()
def daemon(
    port: PortOption = None,
    host: HostOption = None,
    pool: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Serve this pool; may be repeated. Default: all."),
    ] = None,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Run one daemon: it reads results, keeps the ledger and serves HTTP."""
    from ratingd.logs import setup_logging
    from ratingd_cli.up.ports import check_http_port

    settings = load(config, redis_url, {"http.port": port, "http.host": host})
    pools = list(dict.fromkeys(pool or ()))
    for name in pools:
        choose_pool(
            settings, name, declared=name in settings.pools or not _is_created(settings, name)
        )
    check_http_port(settings.http)
    setup_logging(settings.log)

    from ratingd_daemon.service import run

    run(settings, pools)


def _is_created(settings: Config, pool: str) -> bool:
    """Whether `ratingd pool create` made the pool, as far as Redis can be asked."""
    from redis.exceptions import RedisError

    from ratingd.store.catalog.entries import read_definition
    from ratingd.store.connection.connect import connect
    from ratingd.store.connection.dialogues import run

    try:
        with connect(settings.redis.url) as client:
            return run(client, read_definition(pool)) is not None
    except RedisError:
        return False


@app.command()
def worker(
    ready_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For a probe: it exists while the worker takes jobs."),
    ] = None,
    config: ConfigOption = None,
    redis_url: RedisUrlOption = None,
) -> None:
    """Run one worker: it solves and publishes ratings."""
    from ratingd.logs import setup_logging

    settings = load(config, redis_url)
    if ready_file:
        _clear_ready_file(ready_file)
    setup_logging(settings.log)

    from ratingd_workers.service import run

    run(settings, ready_file)


def _clear_ready_file(path: Path) -> None:
    """A worker that was killed leaves its file behind."""
    try:
        if path.exists() and (path.stat().st_size or not path.is_file()):
            raise InputError(f"--ready-file: {path} holds something; name a new file")
        path.unlink(missing_ok=True)
        TemporaryFile(dir=path.parent).close()  # not `path` itself, which a probe might see
    except OSError as error:
        raise InputError(f"--ready-file: cannot write {path}: {error.strerror}") from None
