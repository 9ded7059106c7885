"""Skill curves as they are stored: by player number, a few players to a page."""

import numpy as np

from ratingd.model.curves import Curves
from ratingd.store.formats import blobs
from ratingd.store.formats.meta import Damaged

CURVES_PER_PAGE = 32

_TYPES = "<i4", "<i4", "<f4", "<f4"


def encode(curves: Curves) -> bytes:
    steps = curves._replace(days=np.diff(curves.days, prepend=0))  # which compress far better
    return blobs.encode(
        [np.asarray(c, kind).tobytes() for c, kind in zip(steps, _TYPES, strict=True)]
    )


def decode(blob: bytes | None) -> Curves:
    """Always a whole page. One that is missing or damaged has empty curves."""
    try:
        columns = map(np.frombuffer, blobs.decode(blob, list[bytes], "a page of curves"), _TYPES)
        lengths, steps, skill, deviation = columns
    except (Damaged, ValueError):
        return Curves.empty(CURVES_PER_PAGE)
    lengths = np.pad(lengths.astype(np.int64), (0, CURVES_PER_PAGE - len(lengths)))
    days = np.cumsum(steps, dtype=np.int32)
    return Curves(lengths, days, skill.astype(np.float64), deviation.astype(np.float64))
