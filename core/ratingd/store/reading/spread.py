"""How a pool's players are spread over ratings and tiers. Loads no numerics."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.keys import Keys
from ratingd.store.reading.points import parse_ladder, read_floors

MOST_BINS = 40

_NARROWEST = 0.01


@dataclass(slots=True)
class Bin:
    """The ranked players whose rating is at least `low`, and under `high`."""

    low: float
    high: float
    players: int


@dataclass(slots=True)
class Division:
    """`tier` is as a player has it, like `Gold II`, and `name` is `Gold`.

    It begins at `points`, which is null for the lowest.
    """

    tier: str
    name: str
    points: int | None
    players: int


@dataclass(slots=True)
class Spread:
    """Both lists go lowest first. A pool with no ladder has no `tiers`."""

    ratings: list[Bin]
    tiers: list[Division]


def read_spread(keys: Keys) -> Dialogue[Spread]:
    return Spread((yield from _bins(keys)), (yield from _divisions(keys)))


def round_edges(low: float, high: float) -> list[float]:
    """The edges of equal bins of a round width. The last edge is above `high`."""
    least = max((high - low) / (MOST_BINS - 2), _NARROWEST)
    power = 10.0 ** math.floor(math.log10(least))
    width = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
    # One more at each end, as a division may round across an edge.
    steps = range(math.floor(low / width) - 1, math.floor(high / width) + 3)
    edges = [round(step * width, 2) for step in steps]
    first = max(edge for edge in edges if edge <= low)
    last = min(edge for edge in edges if edge > high)
    return [edge for edge in edges if first <= edge <= last]


def _bins(keys: Keys) -> Dialogue[list[Bin]]:
    worst = yield lambda client: client.zrange(keys.leaderboard, 0, 0, withscores=True)
    best = yield lambda client: client.zrange(keys.leaderboard, -1, -1, withscores=True)
    if not worst or not best:
        return []
    edges = round_edges(*sorted([worst[0][1], best[0][1]]))
    counts = yield from _count_between(keys.leaderboard, edges[1:-1])
    return [Bin(low, high, n) for (low, high), n in zip(pairwise(edges), counts, strict=True)]


def _divisions(keys: Keys) -> Dialogue[list[Division]]:
    if not (stored := (yield lambda client: client.hget(keys.meta, "ladder"))):
        return []
    settings, tiers = parse_ladder(stored.decode())
    floors = yield from read_floors(keys, stored.decode())
    counts = yield from _count_between(keys.ladder, floors)
    names = [tier.name for tier in settings.tiers or () for _ in range(tier.divisions)]
    labels = filter(None, tiers.labels)
    return [Division(*row) for row in zip(labels, names, [None, *floors], counts, strict=True)]


def _count_between(key: str, bounds: Sequence[float]) -> Dialogue[list[int]]:
    """The members under the first bound, from each bound to the next, and from the last up."""
    at_least = yield from script("count_from", [key], {}, "-inf", *map(repr, bounds))
    return [these - higher for these, higher in pairwise([*at_least, 0])]
