"""Which player numbers have been merged into one player."""

from collections.abc import Sequence

import numpy as np

from ratingd.numerics.arrays import Ints


class Links:
    """One number of a merged player is their `owner`: it has the games, and its id is shown."""

    def __init__(self) -> None:
        self._groups: dict[int, list[int]] = {}  # by member; they share a list, the owner first

    def group(self, number: int) -> Sequence[int]:
        return self._groups.get(number, (number,))

    def owner(self, number: int) -> int:
        return self.group(number)[0]

    def owners(self, numbers: Ints) -> Ints:
        if not self._groups:
            return numbers
        return np.array(list(map(self.owner, numbers.tolist())), numbers.dtype)

    def link(self, number: int, owner: int) -> None:
        """Join their groups. Making a series of links a second time changes nothing."""
        group = list(dict.fromkeys([owner, *self.group(owner), *self.group(number)]))
        self._groups.update(dict.fromkeys(group, group))
