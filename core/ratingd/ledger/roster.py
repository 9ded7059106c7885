"""Player ids and their numbers."""

from collections.abc import Sequence
from itertools import count, islice

from ratingd.ledger.links import Links

NAMES_PER_PAGE = 256


class Roster:
    """`numbers` has one key for each number given out, so its length is the next number.

    A forgotten player's key is a stand-in that no valid id can equal.
    """

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        self.names: list[str | None] = []
        self.forgotten = 0  # entries of the stored list that have been applied
        self.links = Links()
        self._changed_pages: set[int] = set()

    def load(self, names: Sequence[str | None]) -> None:
        """Take up the next stored ids."""
        if not self.numbers:  # all at once is quicker, and right unless an id comes twice
            keys = [stand_in(number) if name is None else name for number, name in enumerate(names)]
            self.numbers.update(zip(keys, count()))
            if len(self.numbers) == len(names):
                self.names += names
                return
            self.numbers.clear()
        for name in names:
            number = len(self.names)
            if name in self.numbers:  # forgotten and back again while the pages were read
                self.erase(self.numbers[name])
            self.numbers[stand_in(number) if name is None else name] = number
            self.names.append(name)

    def number(self, name: str) -> int:
        return self.numbers.setdefault(name, len(self.numbers))

    def owner(self, name: str) -> int:
        """The number that has this id's games, which is its own unless it was merged."""
        return self.links.owner(self.number(name))

    def forget(self, name: str) -> dict[str, int]:
        """Erase an id, and those merged with it. Returns their numbers: -1 if it had none."""
        self.take_up_new()
        if name not in self.numbers:
            return {name: -1}
        erased = {str(self.names[n]): n for n in self.links.group(self.numbers[name])}
        for number in erased.values():
            self.erase(number)
            self.forgotten += 1
            self._changed_pages.add(number // NAMES_PER_PAGE)
        return erased

    def erase(self, number: int) -> None:
        if number < len(self.names) and (name := self.names[number]) is not None:
            self.numbers[stand_in(number)] = self.numbers.pop(name)
            self.names[number] = None

    def changed_pages(self) -> dict[int, list[str | None]]:
        """The pages to store since this was last called."""
        pages, self._changed_pages = self._changed_pages, set()
        size = NAMES_PER_PAGE
        return {page: self.names[page * size : (page + 1) * size] for page in pages}

    def take_up_new(self) -> None:
        """Bring `names` up to the keys that were added to `numbers`."""
        known, given = len(self.names), len(self.numbers)
        if given > known:
            self.names += reversed(list(islice(reversed(self.numbers), given - known)))
            pages = range(known // NAMES_PER_PAGE, (given - 1) // NAMES_PER_PAGE + 1)
            self._changed_pages.update(pages)


def stand_in(number: int) -> str:
    return f"\udcff{number}"
