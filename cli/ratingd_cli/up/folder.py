"""The embedded server's data folder: one user at a time, and the same port each time."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ratingd.errors import RatingdError
from ratingd_cli.up.ports import free_port

_USUAL_PORTS = range(6379, 6400)  # on the first, the other commands and redis-cli need no flags
_LOCK_WAIT = 1.0  # for the server of a supervisor that was just killed to finish


@contextmanager
def claim(folder: Path) -> Iterator[int]:
    """Lock `folder`. The server inherits the yielded descriptor, so the lock lasts as it does."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "lock").open("a+")
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise RatingdError(f"cannot keep data in {folder}: {cause}") from None
    with lock:
        deadline = time.monotonic() + _LOCK_WAIT
        while True:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            except BlockingIOError:
                if time.monotonic() > deadline:
                    lock.seek(0)
                    raise RatingdError(
                        f"{folder} is in use by another `ratingd up` (process {lock.read(20)})"
                        " or its server; stop that one, or choose another folder with --data"
                    ) from None
                time.sleep(0.05)
        lock.truncate(0)
        lock.write(str(os.getpid()))
        lock.flush()
        yield lock.fileno()


def last_port(folder: Path) -> int | None:
    try:
        port = int((folder / "port").read_text())
    except (OSError, ValueError):
        return None
    return port if 0 < port < 65536 else None


def choose_port(last: int | None, http_port: int) -> int:
    preferred = [last, *_USUAL_PORTS]
    return free_port(port for port in preferred if port and port != http_port)


def remember_port(folder: Path, port: int) -> None:
    (folder / "port").write_text(f"{port}\n")
