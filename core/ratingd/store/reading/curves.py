"""Reading the skill curves of the latest settle that stored them."""

from typing import cast

import numpy as np
from redis import Redis

from ratingd.model.curves import Curves
from ratingd.numerics.arrays import Ints
from ratingd.store.formats import curve_pages
from ratingd.store.formats.curve_pages import CURVES_PER_PAGE
from ratingd.store.keys import Keys

_PAGES_AT_ONCE = 128


def read_curves(redis: Redis, keys: Keys, players: Ints) -> Curves:
    """By player number, in the order given."""
    pages, page_of = np.unique(players // CURVES_PER_PAGE, return_inverse=True)
    found: list[Curves] = []
    for at in range(0, len(pages), _PAGES_AT_ONCE):
        stored = redis.hmget(keys.curves, pages[at : at + _PAGES_AT_ONCE].tolist())
        found += map(curve_pages.decode, cast(list[bytes | None], stored))
    return Curves.join(found).take(page_of * CURVES_PER_PAGE + players % CURVES_PER_PAGE)
