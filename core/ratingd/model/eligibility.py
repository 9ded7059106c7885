"""Who is ranked. The others are still rated, and are marked provisional."""

from ratingd.model.settings import Eligibility
from ratingd.numerics.arrays import Flags, Floats, Ints


def eligible(
    rules: Eligibility, games: Ints | Floats, deviation: Floats, idle_days: Ints | Floats
) -> Flags:
    """By player. Every limit is inclusive, and idle days count back from the newest game."""
    passes: Flags = games >= rules.min_games
    if rules.max_deviation is not None:
        passes &= deviation <= rules.max_deviation
    if rules.max_idle is not None:
        passes &= idle_days <= rules.max_idle
    return passes
