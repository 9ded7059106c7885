"""Which player numbers have been merged into one player."""

from collections.abc import Iterable, Sequence

import numpy as np

from ratingd.ledger.chunks import Chunk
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


def linked_ids(chunks: Iterable[Chunk], names: Sequence[str | None]) -> dict[str, str]:
    """Each id that was merged away and is not forgotten, with the id that has its games now."""
    links = Links()
    for action in (action for chunk in chunks for action in chunk.actions):
        if action.type == "merge":
            links.link(action.player, action.into)
    pairs = ((name, names[links.owner(number)]) for number, name in enumerate(names))
    return {name: owner for name, owner in pairs if name and owner and name != owner}
