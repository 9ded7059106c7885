"""Who is ranked. The others are still rated, and are marked provisional."""

import numpy as np

from ratingd.ledger.standings import count_games
from ratingd.model.settings import Eligibility
from ratingd.numerics.arrays import Flags, Floats, Ints, Structs


def eligible(
    rules: Eligibility,
    games: Ints | Floats,
    deviation: Floats,
    idle_days: Ints | Floats,
    opponents: Ints,
) -> Flags:
    """By player. Every limit is inclusive, and idle days count back from the newest game."""
    passes: Flags = (games >= rules.min_games) & (opponents >= rules.min_opponents)
    if rules.max_deviation is not None:
        passes &= deviation <= rules.max_deviation
    if rules.max_idle is not None:
        passes &= idle_days <= rules.max_idle
    return passes


def is_eligible(
    rules: Eligibility, standings: Structs, deviation: Floats, newest: int | None
) -> Flags:
    """The same, from the ledger's standings."""
    games = count_games(standings)
    idle = np.where(games > 0, (newest or 0) - standings["last_day"].astype(np.int64), 0)
    return eligible(rules, games, deviation, idle, standings["opponents"])
