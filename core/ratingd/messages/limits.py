"""Every limit on a message, and the checks that need nothing but a value."""

from typing import NamedTuple

import msgspec

from ratingd.errors import InputError
from ratingd.messages.kinds import BadDetails, Game, Message, OldRating

MAX_MESSAGE_BYTES = 128 * 1024
MAX_ID_BYTES = 256
MAX_MATCH_PLAYERS = 256
MAX_WEIGHT = 1e9
MAX_RATING = 1e6
MAX_SCORE = 1e9
MIN_SIDE_SHARE = 0.01

# In units of `scale.points`. Further out, the dummy's pull on a player is lost in rounding.
_OLD_RATING_SPAN = 20
_HANDICAP_SPAN = 10


class Limits(NamedTuple):
    """The part of a pool's settings that decides which messages it takes."""

    base: float
    points: float
    reads_details: bool  # False: they never reject a game, nor tell it from another


def check_for_pool(message: Message, limits: Limits) -> Message:
    """Apply the limits that depend on the pool. Bad details that it does not read are dropped."""
    if isinstance(message, OldRating):
        span = _OLD_RATING_SPAN * limits.points
        if abs(message.rating - limits.base) > span:
            raise InputError(
                f"rating: must be within {span:g} of this pool's base, {limits.base:g},"
                f" not {message.rating:g}"
            )
    elif isinstance(message, Game) and (details := message.details):
        span = _HANDICAP_SPAN * limits.points
        if isinstance(details, BadDetails):
            reason = details.reason
        elif abs(details.handicap) > span:
            reason = f"handicap: must be within {span:g} points of 0, not {details.handicap:g}"
        else:
            return message
        if limits.reads_details:
            raise InputError(reason)
        return msgspec.structs.replace(message, details=None)
    return message


def check_id(field: str, value: str) -> str:
    """Return `value` if it is a valid player or game id."""
    try:
        size = len(value) if value.isascii() else len(value.encode())
    except UnicodeEncodeError:
        raise InputError(f"{field}: is not valid UTF-8") from None
    if not 0 < size <= MAX_ID_BYTES:
        raise InputError(f"{field}: an id has 1 to {MAX_ID_BYTES} bytes, not {size}")
    return value


def check_weight(weight: float) -> float:
    if not 0 < weight <= MAX_WEIGHT:
        raise InputError(f"weight: must be above 0 and at most {MAX_WEIGHT:g}, not {weight:g}")
    return weight


def check_rating(rating: float) -> float:
    if not abs(rating) <= MAX_RATING:
        raise InputError(f"rating: must be within {MAX_RATING:,.0f} of 0, not {rating:g}")
    return rating
