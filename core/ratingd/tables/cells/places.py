"""Finishing places as people write them."""

import math
import re
from collections.abc import Iterable, Sequence

from ratingd.errors import InputError
from ratingd.messages import show
from ratingd.tables.cells.text import plain
from ratingd.tables.report import Note, Skip

_LAST = re.compile(r"dnf|ret\.?|retired|r|nc|n|dsq|dq|d|e|disqualified|cut|mc|out|f|pu|ur")
_NOT_THERE = re.compile(r"dns|dnq|dnpq|dnp|wd|w|withdrawn|scr|scratched|nan")
_PLACE = re.compile(r"[t=#p]?(\d{1,6})(?:\.0*|st|nd|rd|th|=|t)?")


def read_place(text: str) -> float:
    """Whoever started and did not finish shares the last place."""
    word = plain(text)
    if match := _PLACE.fullmatch(word):
        return float(match[1])
    if re.fullmatch(r"\d{1,6}[.,]5", word):  # the mean of two tied places
        return float(word.replace(",", "."))
    if _LAST.fullmatch(word):
        return math.inf
    if _NOT_THERE.fullmatch(word):
        raise Skip(Note.NO_FINISH)
    raise InputError(f"place: must be a number, DNF or DNS, not {show(text)}")


def may_be_rankings(name: str) -> bool:
    """Whether a column's squashed name is also used for a standing in a league or the world."""
    return bool(re.search("rank|pos", name)) and not re.search("fin(ish|al)", name)


def are_finishes(matches: Iterable[Sequence[str]]) -> bool:
    """Whether nearly every match's places begin at the top and stay within its number of sides."""
    fits = []
    for texts in matches:
        found = [int(match[1]) for text in texts if (match := _PLACE.fullmatch(plain(text)))]
        if found:
            fits.append(min(found) <= 1 and max(found) <= len(texts))
    return sum(fits) >= 0.9 * len(fits)
