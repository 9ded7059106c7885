"""Players' names: tidied where people typed them, and checked for look-alikes."""

import re
import unicodedata
from functools import lru_cache

from ratingd.errors import InputError
from ratingd.messages import check_id
from ratingd.tables.options import NameCase

_PADDING = re.compile(r"\A[\s\0\ufeff\u200b]+|(?<![\s\0\ufeff\u200b])[\s\0\ufeff\u200b]+\Z")
_HARD_SPACES = str.maketrans("\xa0\u202f\u2007", "   ")
_TYPOGRAPHY = str.maketrans("‘’´`“”‐‑–—", "''''\"\"----")
_EXAMPLES = 3


class Names:
    def __init__(self, name_case: NameCase | None) -> None:
        self._name_case = name_case
        self._first: dict[str, str] = {}  # by likeness, the spelling that came first
        self._alike: dict[str, str] = {}  # a later spelling -> the first

    def read(self, field: str, text: str, exact: bool) -> str:
        """The player that `text` names. An `exact` name was written by a program."""
        name = text if exact else tidy(text)
        if not name:
            raise InputError(f"{field}: is missing or empty")
        check_id(field, name)
        if self._name_case == "keep":
            return name
        first = self._first.setdefault(likeness(name), name)
        if self._name_case == "fold":
            return first
        if first != name:
            self._alike[name] = first
        return name

    def warnings(self) -> list[str]:
        if not self._alike:
            return []
        pairs = [f"{first!r} and {name!r}" for name, first in self._alike.items()]
        self._alike.clear()  # the next file of the command need not tell them again
        more = f", and {len(pairs) - _EXAMPLES} more" if len(pairs) > _EXAMPLES else ""
        return [
            "names that differ only by case, spacing or typography count as different players:"
            f" {'; '.join(pairs[:_EXAMPLES])}{more}. Set --name-case fold to merge them,"
            " or --name-case keep if they are different."
        ]


def tidy(text: str) -> str:
    """`text` without the differences that nobody can see."""
    return unicodedata.normalize("NFC", _PADDING.sub("", text)).translate(_HARD_SPACES)


@lru_cache(1 << 12)
def label(text: str) -> str:
    """For a cell that only groups rows, where `Red` and `red.` must be the same."""
    return likeness(tidy(text)).rstrip(".")


def likeness(name: str) -> str:
    if not name.isascii():
        name = unicodedata.normalize("NFKC", name.translate(_TYPOGRAPHY))
    name = " ".join(name.casefold().split())
    whole = name.removesuffix(".0")  # a data frame writes the id 101 so if its column has a gap
    return whole if whole.isdigit() else name
