"""From stream entries to the messages of one batch."""

import math
from collections.abc import Sequence

from ratingd.errors import InputError
from ratingd.messages import DAY, Game, Merge, Message, PlayerAction, parse_entry

# A batch ends early at these, so that its commit stays short.
_MAX_PAIRS = 100_000
_MAX_ONE_BY_ONE = 300  # rejects, bans, forgets and merges

_YEAR_2001 = 1e9

Entry = tuple[bytes, dict[bytes, bytes]]
"""A stream entry: its id and fields."""

Parsed = tuple[Entry, float, Message | InputError]
"""An entry, its time of arrival, and its message or what is wrong with it."""


def parse_entries(
    entries: Sequence[Entry], now: float, most_seats: float = math.inf
) -> list[Parsed]:
    """As many of `entries` as make one batch."""
    parsed: list[Parsed] = []
    pairs = seats = one_by_one = 0
    for entry in entries:
        arrived = int(entry[0].partition(b"-")[0]) / 1000
        if not _YEAR_2001 < arrived < now + DAY:  # the producer chose the id, and it is no time
            arrived = now
        message: Message | InputError
        try:
            message = parse_entry(entry[1], arrived)
        except InputError as error:
            message = error.with_traceback(None)
        parsed.append((entry, arrived, message))
        if type(message) is Game:
            size = sum(map(len, message.teams)) if b"teams" in entry[1] else 2
            pairs, seats = pairs + size * size // 2, seats + size
        elif isinstance(message, InputError | PlayerAction | Merge):
            one_by_one += 1
        if pairs >= _MAX_PAIRS or seats >= most_seats or one_by_one >= _MAX_ONE_BY_ONE:
            break
    return parsed
