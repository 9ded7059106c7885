"""Results, times and numbers as a message spells them."""

import math
import re
from datetime import UTC, datetime

from ratingd.errors import InputError
from ratingd.messages.kinds import (
    DAY,
)

# ISO 8601 without dashes. As Unix seconds, these would all fall in the summer of 1970.
BASIC_DATE = re.compile(r"(1[6-9]\d\d|20\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")
_EARLIEST = datetime(1, 1, 2, tzinfo=UTC).timestamp()
_LATEST = datetime(9999, 12, 30, tzinfo=UTC).timestamp()
_MILLISECONDS_FROM = 1e11  # as seconds this is the year 5138; as milliseconds, 1973
RESULTS = {
    "1": 1.0,
    "0": 0.0,
    "1-0": 1.0,
    "0-1": 0.0,
    "1/2-1/2": 0.5,
    "win": 1.0,
    "loss": 0.0,
    "draw": 0.5,
}


def show(text: str) -> str:
    """A user's value as an error quotes it: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def parse_result(text: str) -> float:
    score = RESULTS.get(text)
    if score is None:
        score = RESULTS.get(text.strip().lower())
    if score is None:
        score = finite_or_nan(text)
    if not 0 <= score <= 1:
        raise InputError(
            "result: must be a number from 0 to 1, 1-0, 0-1, 1/2-1/2, win, loss or draw,"
            f" not {show(text)}"
        )
    return score


def parse_time(text: str, now: float) -> float:
    """Unix seconds from ISO 8601 (UTC unless it has an offset), seconds or milliseconds."""
    seconds = math.nan if len(text) == 8 and BASIC_DATE.fullmatch(text) else finite_or_nan(text)
    if abs(seconds) >= _MILLISECONDS_FROM:
        seconds /= 1000
    if math.isnan(seconds):
        try:
            moment = datetime.fromisoformat(text.strip().upper())
        except ValueError:
            raise InputError(
                f"time: must be ISO 8601, or Unix seconds or milliseconds, not {show(text)}"
            ) from None
        seconds = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    elif not seconds.is_integer():
        seconds = round(seconds, 6)  # all that ISO 8601, and so `to_fields`, keeps
    if seconds > min(now + DAY, _LATEST):
        raise InputError(f"time: {show(text)} is more than a day ahead")
    if seconds < _EARLIEST:
        raise InputError(f"time: {show(text)} is before the year 1")
    return seconds


def parse_number(field: str, text: str) -> float:
    number = finite_or_nan(text)
    if math.isnan(number):
        raise InputError(f"{field}: must be a finite number, not {show(text)}")
    return number


def finite_or_nan(text: str) -> float:
    """The finite number that `text` spells, or NaN. Python alone reads `0_1` as 1."""
    try:
        number = float(text)
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in text else math.nan
