"""What a sequence of messages leaves to be rated: the service's rules, applied offline."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Self

from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.ledger.matches import Matches
from ratingd.messages import Game, Message, OldRating, Void

_FORGOTTEN = "\ud800"  # a lone surrogate, which no valid player id holds


@dataclass(frozen=True)
class Table:
    """The games that count, in the order given. Player `i` of `games` is `names[i]`."""

    names: list[str]
    games: Matches
    undated: int = 0  # games that came with no time; they are given the newest day
    old: dict[str, tuple[float, float]] = field(default_factory=dict)  # rating, weight
    hidden: frozenset[int] = frozenset()  # forgotten players: in the fit, but never shown

    @classmethod
    def of(cls, messages: Iterable[Message]) -> Self:
        """Apply ids, voids, bans, forgets and old ratings as a pool would."""
        history = _History()
        history.extend(messages)
        counting = history.counting()
        times = [game.time for game in counting if game.time is not None]
        numbers: dict[str, int] = {}
        games = Matches.of(counting, numbers, max(times, default=0))
        old = {name: held for name, held in history.old.items() if name not in history.banned}
        names = [*numbers, *(name for name in old if name not in numbers)]

        hidden = [number for number, name in enumerate(names) if name[0] == _FORGOTTEN]
        labels = (f"(forgotten {number})" for number in count(1))
        free = (label for label in labels if label not in numbers and label not in old)
        for number, label in zip(hidden, free, strict=False):
            if names[number] in old:
                old[label] = old.pop(names[number])
            names[number] = label
        return cls(names, games, len(counting) - len(times), old, frozenset(hidden))


class _History:
    """A player's games are filed under an alias once the id has been forgotten."""

    def __init__(self) -> None:
        self.games: list[Game] = []
        self.old: dict[str, tuple[float, float]] = {}
        self.banned: set[str] = set()
        self._voided: set[str] = set()
        self._by_id: dict[str, Message] = {}
        self._forgets: dict[int, dict[str, str]] = {}  # games so far -> player -> alias
        self._aliases = (f"{_FORGOTTEN}{number}" for number in count())

    def extend(self, messages: Iterable[Message]) -> None:
        for message in messages:
            if message.id is not None and self._is_repeat(message.id, message):
                continue
            if isinstance(message, Game):
                self.games.append(message)
            elif isinstance(message, Void):
                self._voided.add(message.game)
            elif isinstance(message, OldRating):
                self.old[message.player] = message.rating, message.weight
            elif message.type == "ban":
                self.banned.add(message.player)
            elif message.type == "unban":
                self.banned.discard(message.player)
            else:
                self._forget(message.player)

    def counting(self) -> list[Game]:
        games = self._anonymous() if self._forgets else self.games
        if self._voided:
            games = [game for game in games if game.id not in self._voided]
        if self.banned:
            games = [game for game in games if all(map(self.banned.isdisjoint, game.teams))]
        return games

    def _is_repeat(self, id_: str, message: Message) -> bool:
        earlier = self._by_id.get(id_)
        if earlier is None:
            self._by_id[id_] = message
        elif earlier != message:
            raise InputError(f"id: {id_!r} was already used with other content")
        return earlier is not None

    def _forget(self, player: str) -> None:
        alias = next(self._aliases)
        self._forgets.setdefault(len(self.games), {}).setdefault(player, alias)
        if player in self.old:
            self.old[alias] = self.old.pop(player)
        if player in self.banned:
            self.banned.remove(player)
            self.banned.add(alias)

    def _anonymous(self) -> list[Game]:
        """The games, each player renamed by the first forget that follows the game."""
        games = list(self.games)
        aliases: dict[str, str] = {}
        for at in reversed(range(len(games))):
            aliases.update(self._forgets.get(at + 1, ()))
            teams = tuple(tuple(map(aliases.get, team, team)) for team in games[at].teams)
            games[at] = replace(games[at], teams=teams)
        return games
