"""Writing a file so that it is either whole or as it was."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ratingd.errors import InputError


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """The file is for its owner alone, since it names players."""
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file")
    target = path.resolve()
    try:
        handle, partial = tempfile.mkstemp(".partial", ".ratingd-", target.parent)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    try:
        with os.fdopen(handle, "w+b") as file:
            yield file
            file.flush()
            os.fsync(handle)
        Path(partial).replace(target)
    finally:
        Path(partial).unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
