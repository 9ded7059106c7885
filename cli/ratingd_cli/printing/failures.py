"""Ending a command with one clear line instead of a traceback."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ratingd.errors import RatingdError
from ratingd.text import inert, redact


@contextmanager
def explained() -> Iterator[None]:
    """Exit with status 1 on a failure that is not a bug. A bug keeps its traceback."""
    try:
        yield
        sys.stdout.flush()
    except Exception as error:
        text = explain(error)
        if text is None:
            if message := vars(error).get("message"):  # a usage error quotes stray arguments
                vars(error)["message"] = redact(str(message))
            raise
        if isinstance(error, OSError):
            _abandon_output()
        # Only our own errors may take several lines.
        lines = redact(text).split("\n") if isinstance(error, RatingdError) else [redact(text)]
        sys.exit("ratingd: " + "\n".join(map(inert, lines)))


def explain(error: Exception) -> str | None:
    if isinstance(error, RatingdError):
        return str(error)
    if isinstance(error, BrokenPipeError):
        return "the output was closed before the end (broken pipe)"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    redis = sys.modules.get(
        "redis"
    )  # slow to import, and if it is not loaded this is not its error
    if redis is None or not isinstance(error, redis.RedisError):
        return None
    if isinstance(error, redis.AuthenticationError):
        return f"Redis refused the login: {error} Check the user and password in the Redis URL."
    if isinstance(error, redis.ConnectionError | redis.TimeoutError):
        cause = str(error).rstrip(".")
        return f"cannot reach Redis: {cause}. Start it with `ratingd up`, or check --redis-url."
    return f"Redis refused a command: {error}"


def _abandon_output() -> None:
    """Keep Python from failing again, noisily, when it flushes standard output at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
