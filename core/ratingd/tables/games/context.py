"""What all the rows of a file share."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, TypeVar

from ratingd.tables.cells.dates import Dates
from ratingd.tables.cells.names import Names
from ratingd.tables.cells.text import plain
from ratingd.tables.cells.values import Numbers
from ratingd.tables.layouts.layout import Layout
from ratingd.tables.options import ReadOptions
from ratingd.tables.report import Note, ReadReport, Skip

_BYES = ("bye", "(bye)")
_MEMO_SIZE = 1 << 20
_SAMPLE_ROWS = 5000

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")

SourceRow = tuple[int, Layout, list[str]]


class Memo(dict[_Key, _Value]):
    """Cells repeat, so each is worked out once. Cheaper to consult than `functools.cache`."""

    def __init__(self, compute: Callable[[_Key], _Value]) -> None:
        self._compute = compute

    def __missing__(self, key: _Key) -> _Value:
        if len(self) >= _MEMO_SIZE:
            self.clear()
        value = self[key] = self._compute(key)
        return value


@dataclass(frozen=True)
class Context:
    options: ReadOptions
    names: Names
    numbers: Numbers
    dates: Dates
    report: ReadReport
    is_exact: bool  # written by a program, so its names are not tidied
    now: float
    scan: Callable[[], Iterator[SourceRow]]  # another pass over the rows
    weights: set[float] = field(default_factory=set)  # every one that was read
    _found: dict[object, Any] = field(default_factory=dict)

    @cached_property
    def sample(self) -> list[SourceRow]:
        """The first rows, whose values show what the columns hold."""
        return list(islice(self.scan(), _SAMPLE_ROWS))

    def once(self, find: Callable[["Context"], _Value]) -> _Value:
        """What `find` says about the whole file. It is asked only when a row needs to know."""
        if find not in self._found:
            self._found[find] = find(self)
        return self._found[find]  # type: ignore[no-any-return]

    def players(self, field: str, text: str) -> tuple[str, ...]:
        """Those whom one cell names."""
        if not self.is_exact and plain(text) in _BYES:
            raise Skip(Note.WALKOVER)
        if not self.is_exact and plain(text) == "?":
            raise Skip(Note.UNKNOWN_PLAYER)
        separator = self.options.team_separator
        if separator and separator in text:
            parts = [part.strip() for part in text.split(separator) if part.strip()] or [""]
            return tuple(self.names.read(field, part, self.is_exact) for part in parts)
        return (self.names.read(field, text, self.is_exact),)

    def read_anew(self, layout: Layout) -> None:
        """Record that version 0.1 made another game of this row."""
        self.report.is_read_anew |= layout.is_original
