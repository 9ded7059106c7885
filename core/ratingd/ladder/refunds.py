"""How much of what games paid still stands, given who is banned."""

import numpy as np

from ratingd.ledger.matches import Matches
from ratingd.numerics.arrays import Flags, Ints, Structs, kernel


def still_standing(games: Matches, payments: Structs, banned: Flags) -> Ints:
    """By seat. A loss is given back if a banned opponent finished level or ahead."""
    amounts = payments["after"].astype(np.int64) - payments["before"]
    lost_to_banned = _behind(games, np.ascontiguousarray(payments["player"]), banned)
    return np.where(lost_to_banned & (amounts < 0), 0, amounts)


@kernel
def _behind(games: Matches, player: Ints, banned: Flags) -> Flags:
    """Ranks are all 0 where there are two sides, and there a winner has lost nothing."""
    behind = np.zeros(len(player), np.bool_)
    for game in range(len(games.score)):
        begin, end = games.first[game], games.first[game + 1]
        for cheat in range(begin, end):
            if banned[cheat]:
                for seat in range(begin, end):
                    opposed = (
                        games.team[seat] != games.team[cheat] and player[seat] != player[cheat]
                    )
                    behind[seat] |= opposed and games.rank[seat] >= games.rank[cheat]
    return behind
