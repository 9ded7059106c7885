"""`ratingd up`: the whole service on one machine."""

import logging
import os
import shlex
import signal
import sys
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from msgspec.structs import replace

from ratingd.config import Config
from ratingd.config.environment import to_environment, variable
from ratingd.config.schema import RedisConfig
from ratingd.config.urls import parse_url
from ratingd.errors import RatingdError
from ratingd.logs import setup_logging
from ratingd.store.keys import Keys
from ratingd.text import inert, redact
from ratingd_cli.up import demo, ports, processes
from ratingd_cli.up.embedded import EmbeddedServer
from ratingd_cli.up.supervisor import Supervisor

log = logging.getLogger("ratingd.up")


class Embedded(NamedTuple):
    folder: Path
    port: int | None


def names_a_server(config: Config) -> bool:
    """Whether the user chose a server. A file that only repeats the default URL does not."""
    return config.redis.url != RedisConfig().url or bool(os.environ.get(variable(("redis", "url"))))


def run(config: Config, embedded: Embedded | None, workers: int, with_demo: bool) -> None:
    if os.name != "posix":
        raise RatingdError("`ratingd up` needs Linux or macOS; on Windows use WSL or a container")
    from ratingd_cli.up import folder

    setup_logging(config.log)
    pool = "default" if "default" in config.pools else next(iter(config.pools))
    if with_demo:
        config = demo.add_pool(config)
    with ExitStack() as stack:
        lock = stack.enter_context(folder.claim(embedded.folder)) if embedded else -1
        config = replace(config, http=replace(config.http, port=ports.check_http_port(config.http)))
        supervisor = stack.enter_context(Supervisor())
        if embedded:
            url = _start_server(supervisor, embedded, lock, config.http.port)
            config = replace(config, redis=replace(config.redis, url=url))
        else:
            _check_servers(config)
        if supervisor.stopping:
            return

        # Settings go by environment, where other users cannot read a password, and as they are
        # now, so that an edit to the file cannot stop a child from restarting.
        launch = partial(_launch, to_environment(config, os.environ))
        supervisor.add("the daemon", partial(launch, "ratingd_cli", "daemon"))
        for number in range(1, workers + 1):
            supervisor.add(f"worker {number}", partial(launch, "ratingd_cli", "worker"))
        print(_banner(config, embedded, pool, with_demo), flush=True)
        if with_demo:
            supervisor.add("the demo", partial(launch, "ratingd_cli.up.demo"))
        if supervisor.run_until(lambda: ports.fetch(config.http, "/readyz") is not None):
            log.info("ready on http://%s/", ports.http_address(config.http))
            supervisor.run_until()
        log.info("stopping")


def _start_server(supervisor: Supervisor, embedded: Embedded, lock: int, http_port: int) -> str:
    from ratingd_cli.up import folder

    last = folder.last_port(embedded.folder)
    if embedded.port == http_port:
        raise RatingdError(f"--redis-port: port {http_port} is the HTTP port")
    server = EmbeddedServer(embedded.folder, embedded.port or folder.choose_port(last, http_port))
    name = f"the embedded server (log: {server.log})"
    supervisor.add(name, partial(server.launch, keep_open=[lock]), server=True)
    server.wait_until_ready(cancelled=lambda: supervisor.stopping)
    if embedded.port or not last:
        folder.remember_port(embedded.folder, server.port)
    elif server.port != last:
        log.warning("the usual Redis port, %d, is taken; using %d this time", last, server.port)
    return server.url


def _check_servers(config: Config) -> None:
    """A mistyped URL or password should end `up`, not leave its children retrying."""
    from ratingd.store.connection.connect import connect

    for url in filter(None, (config.redis.url, config.redis.queue_url)):
        with connect(url) as client:
            client.ping()


def _launch(environment: dict[str, str], module: str, *arguments: str) -> processes.Process:
    # -P keeps a stray redis.py in the working folder from being imported.
    command = [sys.executable, "-P", "-m", module, *arguments]
    return processes.spawn(command, environment=environment, orphan_signal=signal.SIGKILL)


def _banner(config: Config, embedded: Embedded | None, pool: str, with_demo: bool) -> str:
    url, site = redact(config.redis.url), f"http://{ports.http_address(config.http)}"
    keys = Keys(pool)
    # redis-cli takes one server's URL, and no options in it.
    plain = parse_url(config.redis.url).topology == "single" and "?" not in url
    client = f"redis-cli -u {shlex.quote(url)} " if plain else ""
    flags = "" if config.redis.url == RedisConfig().url else f" --redis-url {shlex.quote(url)}"
    shown = demo.POOL if with_demo else pool
    flags += "" if shown == "default" else f" --pool {shown}"
    lines = [
        "ratingd is starting (the first start compiles the solver). Ctrl-C stops it.",
        "",
        f"  Page     {site}/",
        f"  Metrics  {site}/metrics",
        f"  Redis    {url}" + (f" (embedded; data in {embedded.folder})" if embedded else ""),
        f"  Pools    {', '.join(config.pools)}",
        "",
        "Send a result, and see the board:",
        "",
        f"  {client}XADD '{keys.results}' '*' a alice b bob result 1",
        f"  {client}ZRANGE '{keys.leaderboard}' 0 9 REV WITHSCORES",
        f"  ratingd top{flags}",
        "",
    ]
    return "\n".join(map(inert, lines))
