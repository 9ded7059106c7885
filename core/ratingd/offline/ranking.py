"""One row for each player, and the order and ranks of the rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import groupby
from typing import NamedTuple

from ratingd.offline.options import PlayerId


class PlayerRating(NamedTuple):
    rank: int | None  # None for a provisional player, or one with no finite rating
    player: PlayerId
    rating: float | None  # not rounded; None where it is not finite
    deviation: float | None  # the standard error if every opponent's rating were exact
    games: float  # a whole number, unless a score matrix says otherwise
    points: float
    weight: float  # the games after weights and decay, plus the old rating's weight
    provisional: bool
    group: int | None  # 1 for the largest group


def by_rating(rows: Iterable[PlayerRating], decimals: int, apart: bool) -> list[PlayerRating]:
    """Best first. If groups were rated `apart`, each has its own ranks."""

    def section(row: PlayerRating) -> tuple[bool, int]:
        return row.rating is None, (row.group or 0) * apart

    def merit(row: PlayerRating) -> tuple[float, ...]:
        return () if row.rating is None else (round(row.rating, decimals),)

    sections = groupby(sorted(rows, key=section), section)
    return [row for _, part in sections for row in _ranked(part, merit)]


def by_points(rows: list[PlayerRating], decimals: int, apart: bool) -> list[PlayerRating]:
    """Most points first. The rating breaks a tie, if the tied players' ratings can be compared."""
    groups = defaultdict(set)
    for row in rows:
        if not row.provisional:
            groups[row.points].add(row.group)

    def merit(row: PlayerRating) -> tuple[float, ...]:
        if row.rating is None or (apart and len(groups[row.points]) > 1):
            return row.points, 0
        return row.points, round(row.rating, decimals)

    return _ranked(rows, merit)


def _ranked(
    rows: Iterable[PlayerRating], merit: Callable[[PlayerRating], tuple[float, ...]]
) -> list[PlayerRating]:
    """Equal merit shares a rank, as in 1, 2, 2, 4. Provisional players follow, with none."""
    by_name = sorted(rows, key=lambda row: (isinstance(row.player, str), row.player))
    ordered = sorted(by_name, key=lambda row: (not row.provisional, merit(row)), reverse=True)
    ranked: list[PlayerRating] = []
    for value, tied in groupby(ordered, merit):
        rank = len(ranked) + 1 if value else None
        ranked += [PlayerRating(None if row.provisional else rank, *row[1:]) for row in tied]
    return ranked
