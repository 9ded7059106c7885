"""The numbers that stored accounts and events use. This file loads no numerics."""

from typing import Literal

# An account's flags.
SHOWN = 1  # placed and not banned
OPEN = 2  # has points
PAID = 4  # has a recorded change, so its starting points are final
BANNED = 8
MERGED = 16  # in the place of points, it has the number of the player who took it over

# What an event is. The last two change no points: upkeep sets starting points and flags.
GAME, VOID, BAN, UNBAN, MERGE, UPKEEP, NEW_TIERS = range(7)

Cause = Literal["game", "void", "ban", "unban", "merge"]
CAUSES: tuple[Cause, ...] = "game", "void", "ban", "unban", "merge"
