"""What `ratingd top` and `ratingd status` print."""

import json
import time
from contextlib import closing, suppress
from dataclasses import asdict
from typing import Self

import typer
from rich.console import Console
from rich.live import Live
from rich.text import Text

from ratingd.client import Board, Client
from ratingd.config import Config
from ratingd.errors import InputError
from ratingd.messages import show
from ratingd.store.connection.connect import connect
from ratingd.store.keys import Keys
from ratingd.store.queue.workers import Workers
from ratingd.store.reading.leaderboard import MAX_ROWS, LadderPlayer, Order
from ratingd.store.reading.status import find_pools, read_status
from ratingd.tables.report import counted
from ratingd_cli.printing import output
from ratingd_cli.printing.terminal import inert

_REFRESH = 0.5  # seconds
_PLAYER = {"rank": "d", "player": output.TEXT, "rating": ".2f", "deviation": ".2f"}
_PLAYER |= {"games": "d", "wins": "d", "draws": "d", "losses": "d"}
_LADDER = {"points": "d", "tier": output.TEXT}
_POOL = {"pool": output.TEXT, "state": output.TEXT, "daemon": output.TEXT, "players": ",d"}
_POOL |= {"ranked": ",d", "games": ",d", "rejected": ",d", "lag": ",d", "unrated_seconds": ".1f"}


class Top:
    def __init__(self, url: str, pool: str, limit: int, around: str | None, order: Order) -> None:
        if around is not None and limit > MAX_ROWS:
            raise InputError(f"--limit: is at most {MAX_ROWS} with --around")
        self._client, self._redis, self._keys = Client(url, pool), connect(url), Keys(pool)
        self._limit, self._around, self._order = limit, around, order

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._client.close()
        self._redis.close()

    def show(self, form: output.Format) -> None:
        """The rows go to standard output, and the pool's state to standard error."""
        output.write(self._rows(form), form)
        typer.echo(self._summary(), err=True)

    def watch(self, form: output.Format) -> None:
        """Redraw on a terminal. Elsewhere, print the table again whenever it has changed."""
        if form != "table":
            raise InputError("--watch: goes with --format table")
        console, last = Console(), ""
        with suppress(KeyboardInterrupt), Live(console=console, auto_refresh=False) as live:
            while True:
                text = self._rows(form) + self._summary()
                if console.is_terminal and not console.is_dumb_terminal:
                    live.update(Text(text, no_wrap=True), refresh=True)
                elif text != last:
                    print(text, end="\n\n", flush=True)
                last = text
                time.sleep(_REFRESH)

    def _rows(self, form: output.Format) -> str:
        board = self._board()
        has_ladder = any(isinstance(row, LadderPlayer) for row in board.players)
        columns = _PLAYER | _LADDER if has_ladder else _PLAYER
        rows = [{name: getattr(row, name, None) for name in columns} for row in board.players]
        if form == "json":
            summary = {"pool": self._keys.pool, "version": board.version, "ranked": board.ranked}
            return output.as_json(columns, rows, "players", summary)
        if form == "csv":
            return output.as_csv(columns, rows)
        return output.as_table(columns, rows) if rows else ""

    def _board(self) -> Board:
        client, limit, order = self._client, self._limit, self._order
        if self._around is not None:
            board = client.around(self._around, limit, order=order)
            own = client.player(self._around, order=order)
            if board is None or own is None:
                raise InputError(f"--around: {show(self._around)} has no rating in this pool")
            if own.provisional:
                score = getattr(own, order) or 0
                board.players.insert(sum(getattr(row, order) > score for row in board.players), own)
            return board
        board = client.board(0, min(limit, MAX_ROWS), order=order)
        for offset in range(MAX_ROWS, min(limit, board.ranked), MAX_ROWS):
            board.players += client.board(
                offset, min(limit - offset, MAX_ROWS), order=order
            ).players
        return board

    def _summary(self) -> str:
        status = read_status(self._redis, self._keys)
        if status.state == "empty":
            return f"The pool {status.pool} has no ratings. `ratingd status` lists the pools."
        totals = f"{status.ranked:,} ranked of {counted(status.players, 'player')}"
        state = f"{status.state}: {status.reason}" if status.reason else status.state
        return inert(f"Pool {status.pool}: {totals}, {counted(status.games, 'game')}; {state}")


def show_status(config: Config, pool: str | None, form: output.Format) -> None:
    with connect(config.redis.url) as redis:
        names = [pool] if pool else sorted(find_pools(redis) | set(config.pools))
        statuses = [read_status(redis, Keys(name)) for name in names]
    with closing(connect(config.redis.queue_url or config.redis.url)) as queue:
        workers = len(Workers(queue, config.worker.group).live())
    rows = [asdict(status) for status in statuses]
    if form == "json":
        output.write(json.dumps({"workers": workers, "pools": rows}, indent=2) + "\n", form)
        return
    table = [row | {"daemon": "leading" if row["has_leader"] else "none"} for row in rows]
    notes = [f"{counted(workers, 'worker')} in the group {config.worker.group}"]
    notes += [inert(f"{status.pool}: {status.reason}") for status in statuses if status.reason]
    for status in statuses:
        if status.settings and status.auto:
            values = ", ".join(
                f"{name}: {json.dumps(status.settings[name])}" for name in status.auto
            )
            notes.append(inert(f"{status.pool} tunes itself, and now has {{{values}}}"))
    output.write(output.as_table(_POOL, table) + "\n" + "\n".join(notes) + "\n", form)
