"""`ratingd up`: the whole service on one machine."""

import logging
import os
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
from ratingd.errors import RatingdError
from ratingd.logs import setup_logging
from ratingd_cli.up import demo, ports, processes, programs
from ratingd_cli.up.banner import banner
from ratingd_cli.up.embedded import EmbeddedServer
from ratingd_cli.up.startup import Startup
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
    if with_demo:
        config = demo.add_pools(config)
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
        if with_demo:
            demo.refuse_created_pools(config.redis.url)

        # Settings go by environment, where other users cannot read a password, and as they are
        # now, so that an edit to the file cannot stop a child from restarting.
        launch = partial(_launch, to_environment(config, os.environ))
        supervisor.add("the daemon", partial(launch, "ratingd_cli", "daemon"))
        for number in range(1, workers + 1):
            supervisor.add(f"worker {number}", partial(launch, "ratingd_cli", "worker"))
        print(banner(config, embedded.folder if embedded else None, with_demo), flush=True)
        if with_demo:
            supervisor.add("the demo", partial(launch, "ratingd_cli.up.demo"))
        startup = Startup(config.http)
        if supervisor.run_until(startup.daemon_is_ready):
            log.info("ready on http://%s/", ports.http_address(config.http))
            supervisor.run_until(startup.has_worker)
            supervisor.run_until()
        log.info("stopping")


def _start_server(supervisor: Supervisor, embedded: Embedded, lock: int, http_port: int) -> str:
    from ratingd_cli.up import folder

    last = folder.last_port(embedded.folder)
    if embedded.port == http_port:
        raise RatingdError(f"--redis-port: port {http_port} is the HTTP port")
    port = embedded.port or folder.choose_port(last, http_port)
    server = EmbeddedServer(embedded.folder, port, program=programs.for_folder(embedded.folder))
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
