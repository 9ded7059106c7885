"""Finding players by a part of their id."""

from collections.abc import Iterator
from itertools import islice
from weakref import WeakKeyDictionary

from ratingd.ledger.roster import Roster

_PAGE = 2048
_GAP = b"\xff"  # never in UTF-8

# For each roster, the count of forgotten players, and its full pages as `_fold` gives them.
_folded: WeakKeyDictionary[Roster, tuple[int, dict[int, bytes]]] = WeakKeyDictionary()


def candidates(roster: Roster, text: str, count: int) -> list[str]:
    """Up to `count` ids that hold `text` in any case: equal ones, then those that start with it.

    The list of names only grows, so this needs no lock.
    """
    wanted = text.casefold().encode()
    pages = _pages(roster)
    found = dict.fromkeys([text])
    for pattern in _GAP + wanted + _GAP, _GAP + wanted, wanted:
        if len(found) < count:
            names = (roster.names[number] for number in _matches(pages, pattern))
            found |= dict.fromkeys(islice(filter(None, names), count))
    return list(found)[:count]


def closeness(player: str, text: str) -> tuple[bool, bool, bool]:
    """Sorts the best match first."""
    folded, wanted = player.casefold(), text.casefold()
    return player != text, folded != wanted, not folded.startswith(wanted)


def _pages(roster: Roster) -> list[bytes]:
    forgotten, kept = _folded.get(roster, (-1, {}))
    if forgotten != roster.forgotten:
        kept = {}
        _folded[roster] = roster.forgotten, kept
    pages = []
    for begin in range(0, len(roster.names), _PAGE):
        page = kept.get(begin)
        if page is None:
            names = roster.names[begin : begin + _PAGE]
            page = _fold(names)
            if len(names) == _PAGE:
                kept[begin] = page
        pages.append(page)
    return pages


def _fold(names: list[str | None]) -> bytes:
    """One string of bytes, which is searched far faster than a list."""
    return _GAP + _GAP.join([(name or "").casefold().encode() for name in names]) + _GAP


def _matches(pages: list[bytes], pattern: bytes) -> Iterator[int]:
    for index, page in enumerate(pages):
        at = page.find(pattern)
        while at >= 0:
            yield index * _PAGE + page.count(_GAP, 0, at + 1) - 1
            at = page.find(pattern, page.index(_GAP, at + 1))
