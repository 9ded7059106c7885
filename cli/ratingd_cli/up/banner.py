"""What `ratingd up` prints first: where things are, and commands that work as they stand."""

import shlex
import shutil
import sys
from pathlib import Path

from ratingd.config import Config
from ratingd.config.schema import RedisConfig
from ratingd.config.urls import parse_url
from ratingd.store.keys import Keys
from ratingd.text import inert, redact
from ratingd_cli.up import demo, ports


def banner(config: Config, data: Path | None, with_demo: bool) -> str:
    url, site = redact(config.redis.url), f"http://{ports.http_address(config.http)}"
    pool = "default" if "default" in config.pools else next(iter(config.pools))
    keys = Keys(pool)
    # redis-cli takes one server's URL, and no options in it.
    plain = parse_url(config.redis.url).topology == "single" and "?" not in url
    client = f"redis-cli -u {shlex.quote(url)} " if plain else ""
    top = f"{own_command(Path(sys.executable))} top"
    top += "" if config.redis.url == RedisConfig().url else f" --redis-url {shlex.quote(url)}"
    lines = [
        "ratingd is starting. Ctrl-C stops it.",
        "",
        f"  Page     {site}/",
        f"  Metrics  {site}/metrics",
        f"  Redis    {url}" + (f" (embedded; data in {data})" if data else ""),
        f"  Pools    {', '.join(config.pools)}",
        "",
        "Send a result, and see the board:",
        "",
        f"  {client}XADD '{keys.results}' '*' a alice b bob result 1",
        f"  {client}ZRANGE '{keys.leaderboard}' 0 9 REV WITHSCORES",
        f"  {top}" + ("" if pool == "default" else f" --pool {pool}"),
        "",
    ]
    if with_demo:
        follow = f"  {top} --pool {demo.RANKED.pool} --order points --watch"
        lines += ["Or follow the demo:", "", follow, ""]
    return "\n".join(map(inert, lines))


def own_command(python: Path) -> str:
    """How a shell in this folder runs the ratingd that is installed for `python`."""
    script, on_path = python.with_name("ratingd"), shutil.which("ratingd")
    if not script.exists():
        return f"{_for_shell(python)} -m ratingd_cli"
    return "ratingd" if on_path and script.samefile(on_path) else _for_shell(script)


def _for_shell(program: Path) -> str:
    below = Path.cwd() in program.parent.parents
    return shlex.quote(str(program.relative_to(Path.cwd()) if below else program))
