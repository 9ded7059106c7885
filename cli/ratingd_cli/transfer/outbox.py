"""Stream entries held on disk until the last has been checked, then sent with a progress bar."""

from collections.abc import Iterator
from itertools import islice
from tempfile import TemporaryFile
from typing import Self

import msgspec
import redis
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeRemainingColumn

from ratingd.errors import RatingdError
from ratingd.messages import HISTORY, HISTORY_END, HISTORY_FIELD
from ratingd_cli.printing.failures import explain

_BATCH = 1000  # entries in one round trip
_AGAIN = "Run the same command again: what has arrived will not count twice."


class Outbox:
    def __init__(self) -> None:
        self._batches = TemporaryFile()  # noqa: SIM115 - closed by __exit__
        self.size = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._batches.close()

    def fill(self, entries: Iterator[dict[str, str]]) -> None:
        with _progress() as progress:
            task = progress.add_task("Checking", total=None)
            while batch := list(islice(entries, _BATCH)):
                self._batches.write(msgspec.json.encode(batch) + b"\n")
                self.size += len(batch)
                progress.advance(task, len(batch))

    def send(self, client: redis.Redis, stream: str) -> str:
        """Add every entry to `stream` in order, marked as history. Returns the id of the last."""
        self._batches.seek(0)
        sent, last = 0, b""
        try:
            with _progress() as progress:
                task = progress.add_task("Sending", total=self.size)
                for line in self._batches:
                    # A transaction, so that a server that fills up leaves no gap in the order.
                    pipeline = client.pipeline(transaction=True)
                    for count, fields in enumerate(msgspec.json.decode(line), sent + 1):
                        fields[HISTORY_FIELD] = HISTORY_END if count == self.size else HISTORY
                        pipeline.xadd(stream, fields)
                    ids = pipeline.execute()
                    sent, last = sent + len(ids), ids[-1]
                    progress.advance(task, len(ids))
        except (redis.RedisError, KeyboardInterrupt) as error:
            cause = explain(error) if isinstance(error, redis.RedisError) else "interrupted"
            raise RatingdError(f"{cause}\nSent {sent:,} of {self.size:,}. {_AGAIN}") from None
        return last.decode()


def _progress() -> Progress:
    console = Console(stderr=True)
    return Progress(
        *("{task.description}", BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()),
        console=console,
        transient=True,
        disable=not console.is_terminal,
    )
