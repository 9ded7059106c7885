"""A file or standard input as text that can be read more than once."""

import gzip
import io
import shutil
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import chain
from os import PathLike, fspath
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO, TextIO, cast

from ratingd.errors import InputError
from ratingd.tables.formats.encoding import Codec, choose_codec

MAX_ROW_CHARS = 1024 * 1024
TOO_LONG = f"the row is longer than the limit of {MAX_ROW_CHARS:,} characters"

_BLOCK = 1 << 16
_GZIP = b"\x1f\x8b"
_UNREADABLE = {
    b"%PDF-": "a PDF document; export the results as CSV",
    b"BZh91AY": "compressed with bzip2; unpack it into standard input",
    b"\xfd7zXZ": "compressed with xz; unpack it into standard input",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it into standard input",
}

FilePath = str | PathLike[str]
OnBad = Callable[[int, str], None]  # takes a line number and a cause


@dataclass(frozen=True)
class Source:
    name: str
    codec: Codec
    _path: Path

    def open(self, newline: str | None = None) -> TextIO:
        """The text, without its byte-order mark."""
        text = io.TextIOWrapper(
            open_binary(self._path), self.codec.name, self.codec.errors, newline
        )
        if text.read(1) != "\ufeff":
            text.seek(0)
        return text

    def lines(self, bad: OnBad) -> Iterator[tuple[int, str]]:
        """Numbered lines. One over the limit goes to `bad`, and is never held whole."""
        return enumerate(chain.from_iterable(self._blocks(bad)), 1)

    def _blocks(self, bad: OnBad) -> Iterator[list[str]]:
        before = 0
        with self.open(newline="") as text:
            while block := text.read(_BLOCK):
                block += text.readline(MAX_ROW_CHARS + 2)
                lines = io.StringIO(block, newline="").readlines()
                before += len(lines)
                if len(last := lines[-1]) > MAX_ROW_CHARS:
                    yield lines[:-1]
                    bad(before, TOO_LONG)
                    while last and last[-1] not in "\r\n":
                        last = text.readline(MAX_ROW_CHARS)
                    lines = ["\n"]
                yield lines


@contextmanager
def open_file(path: FilePath) -> Iterator[tuple[str, Path]]:
    """The name and a regular file for `path`, or for standard input if it is `-`.

    Within, a failure to read becomes an InputError.
    """
    is_stdin = fspath(path) == "-"
    name = "standard input" if is_stdin else fspath(path)
    try:
        with ExitStack() as stack:
            file = Path(path)
            if is_stdin or not file.is_file():
                # A pipe can be read only once, and the encoding depends on its last byte too.
                pipe = sys.stdin.buffer if is_stdin else stack.enter_context(file.open("rb"))
                file = Path(stack.enter_context(TemporaryDirectory(prefix="ratingd-")), "input")
                with file.open("wb") as copy:
                    shutil.copyfileobj(pipe, copy)
            yield name, file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{name}: the gzip data is damaged or cut short ({error})") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from None
    except UnicodeError as error:
        raise InputError(f"{name}: cannot be decoded ({error}); set --encoding") from None


def text_source(name: str, file: Path, encoding: str | None) -> Source:
    with open_binary(file) as binary:
        _refuse_other_kinds(name, binary.read(8))
        binary.seek(0)
        return Source(name, choose_codec(binary, encoding), file)


def open_binary(path: Path) -> BinaryIO:
    with path.open("rb") as file:
        packed = file.read(2) == _GZIP
    return cast(BinaryIO, gzip.open(path)) if packed else path.open("rb")


def _refuse_other_kinds(name: str, head: bytes) -> None:
    for magic, kind in _UNREADABLE.items():
        if head.startswith(magic):
            raise InputError(f"{name}: is {kind}")
