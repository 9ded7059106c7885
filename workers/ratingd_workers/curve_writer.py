"""Stores the skill curves that a settle found, and remembers them to write only what moved."""

import zlib
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ratingd.model.curves import Curves
from ratingd.model.interface import Settle
from ratingd.store.formats import curve_pages
from ratingd.store.formats.curve_pages import CURVES_PER_PAGE
from ratingd.store.writing.publisher import Publisher

_PLAYERS_AT_ONCE = 128 * CURVES_PER_PAGE
_BYTES_IN_A_WRITE = 400_000
_STEPS = 4  # in a threshold


class Page(NamedTuple):
    number: int
    blob: bytes
    outline: int  # these two are from `_remember`
    skill: NDArray[np.int16]


class CurveWriter:
    def __init__(self, store: Publisher, epoch: str) -> None:
        self._store, self._epoch = store, epoch
        self._stored: dict[int, Page] = {}  # without their blobs
        self._waiting: deque[Page] = deque()
        self._seq: int | None = None  # of the settle that is being written

    @property
    def is_writing(self) -> bool:
        return self._seq is not None

    def changed_pages(self, settle: Settle, players: int, threshold: float) -> list[Page]:
        """Those with other days, or a point that moved by `threshold`. For the settle's thread."""
        changed = []
        for first in range(0, players, _PLAYERS_AT_ONCE):
            curves = settle.curves(np.arange(first, min(first + _PLAYERS_AT_ONCE, players)))
            starts = np.append(0, np.cumsum(curves.lengths))
            for begin in range(0, len(curves.lengths), CURVES_PER_PAGE):
                end = min(begin + CURVES_PER_PAGE, len(curves.lengths))
                points = (column[starts[begin] : starts[end]] for column in curves[1:])
                page = Curves._make([curves.lengths[begin:end], *points])
                number = (first + begin) // CURVES_PER_PAGE
                outline, skill = _remember(page, threshold)
                old = self._stored.get(number)
                if not old or old.outline != outline or (abs(old.skill - skill) >= _STEPS).any():
                    changed.append(Page(number, curve_pages.encode(page), outline, skill))
        return changed

    def begin(self, pages: list[Page], seq: int) -> None:
        self._waiting, self._seq = deque(pages), seq

    def write_some(self) -> None:
        pages, size = {}, 0
        while self._waiting and size < _BYTES_IN_A_WRITE:
            page = self._waiting.popleft()
            pages[page.number], size = page.blob, size + len(page.blob)
            self._stored[page.number] = page._replace(blob=b"")
        self._store.write_curves(pages, self._epoch, 0 if self._waiting else self._seq or 0)
        self._seq = self._seq if self._waiting else None


def _remember(page: Curves, threshold: float) -> tuple[int, NDArray[np.int16]]:
    """A checksum of who played when and roughly how well, and the rest of each skill in steps."""
    steps = np.floor(page.skill * (_STEPS / threshold)).astype(np.int64)
    outline = np.concatenate([page.lengths, page.days, steps >> 15])
    return zlib.crc32(outline.tobytes()), (steps & 2**15 - 1).astype(np.int16)
