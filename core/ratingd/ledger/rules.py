"""The rule book: what each message does, given all that came before it."""

import struct
import zlib
from collections.abc import Mapping, Sequence
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

import msgspec
import numpy as np

from ratingd.errors import InputError
from ratingd.ledger.chunks import NOT_A_GAME, VOID_IN_WAITING, Action, Chunk, Head
from ratingd.ledger.entries import Entry, Parsed
from ratingd.ledger.ids import IdIndex, Known
from ratingd.ledger.matches import Matches, Packed, join_packed
from ratingd.ledger.roster import Roster
from ratingd.messages import (
    DAY,
    Game,
    Limits,
    Merge,
    Message,
    OldRating,
    PlayerAction,
    Void,
    check_for_pool,
    content,
)

_ID_ROW = struct.Struct("<iII")  # chunks.ID


class Reject(NamedTuple):
    entry: str
    reason: str
    fields: Mapping[bytes, bytes]


class Forget(NamedTuple):
    entry: str
    player: str
    number: int  # -1 for a player whom the ledger does not know


class Batch:
    """Decides what each message does. Changes the roster, and nothing else.

    An id makes a duplicate for `id_window` seconds after its arrival.
    """

    def __init__(
        self,
        parsed: Sequence[Parsed],
        head: Head,
        roster: Roster,
        index: IdIndex,
        limits: Limits,
        id_window: float,
    ) -> None:
        self.rejects: list[Reject] = []
        self.forgets: list[Forget] = []
        self.duplicates = 0
        # By message: the game that it added or made void, or the player that it acted on.
        self.subjects: list[int | None] = []
        self._head, self._roster, self._limits, self._id_window = head, roster, limits, id_window
        self._next_game = head.accepted
        self._games: list[Game] = []
        self._times: list[float] = []
        self._tables: list[Packed] = []
        self._ids: list[str] = []
        self._id_rows: list[bytes] = []
        self._voids: list[int] = []
        self._actions: list[Action] = []

        ids = [id_ for _, _, message in parsed if (id_ := getattr(message, "id", None))]
        voided = [message.game for _, _, message in parsed if type(message) is Void]
        self._known = index.find(ids + voided)
        for kind, group in groupby(parsed, lambda item: type(item[2])):
            run = list(group)
            if kind is not Game or not self._take_new_games(run):
                self.subjects += (self._take_or_reject(*item) for item in run)
        self._tabulate()
        roster.take_up_new()

    def chunk(self, nonce: str, through: str) -> Chunk:
        return Chunk(
            after=self._head.seq,
            seq=self._head.seq + 1,
            nonce=nonce,
            through=through,
            players=len(self._roster.numbers),
            games=join_packed(self._tables),
            ids=self._ids,
            id_rows=b"".join(self._id_rows),
            voids=self._voids,
            actions=self._actions,
            previous=self._head.nonce,
        )

    def _take_new_games(self, run: list[Any]) -> bool:
        """Take games together, as `_take` would one by one, unless any of them needs a decision."""
        games: list[Game] = [game for _, _, game in run]
        named = [at for at, game in enumerate(games) if game.id]
        ids: list[Any] = [games[at].id for at in named]
        repeats = len(set(ids)) < len(ids) or not self._known.keys().isdisjoint(ids)
        if repeats or any(map(attrgetter("details"), games)):
            return False
        first, self._next_game = self._next_game, self._next_game + len(games)
        self.subjects += range(first, self._next_game)
        self._games += games
        self._times += [arrived if game.time is None else game.time for _, arrived, game in run]
        rows = (
            [first + at for at in named],
            [_digest(games[at], False) for at in named],
            [int(run[at][1]) for at in named],
        )
        self._known.update(zip(ids, map(Known, *rows), strict=True))
        self._ids += ids
        self._id_rows += map(_ID_ROW.pack, *rows)
        return True

    def _take_or_reject(
        self, entry: Entry, arrived: float, message: Message | InputError
    ) -> int | None:
        try:
            if isinstance(message, InputError):
                raise message
            return self._take(entry[0], arrived, message)
        except InputError as error:
            self.rejects.append(Reject(entry[0].decode(), str(error), entry[1]))
            return None

    def _take(self, entry: bytes, arrived: float, message: Message) -> int | None:
        """Returns its subject. Raises InputError, with nothing changed, to reject the message."""
        if not isinstance(message, Game) or message.details:
            message = check_for_pool(message, self._limits)
        digest, known = 0, None
        if message.id:
            digest = _digest(message, self._limits.reads_details)
            known = self._recent(message.id, arrived) if message.id in self._known else None
            if known and known.game != VOID_IN_WAITING:
                # It may have first come when the pool had another model.
                if known.digest not in (digest, _digest(message, not self._limits.reads_details)):
                    raise InputError("id: was already used for a message with other content")
                self.duplicates += 1
                if isinstance(message, PlayerAction) and message.type == "forget":
                    self.forgets.append(Forget(entry.decode(), "", -1))  # erases only itself
                return None
        number, voids, actions = NOT_A_GAME, len(self._voids), len(self._actions)
        if isinstance(message, Game):
            number = self._next_game
            self._next_game += 1
            self._games.append(message)
            self._times.append(arrived if message.time is None else message.time)
            if known:
                self._voids.append(number)
        elif isinstance(message, Void):
            self._void(message, arrived)
        elif isinstance(message, OldRating):
            player = self._roster.owner(message.player)
            self._actions.append(Action("old_rating", player, message.rating, message.weight))
        elif isinstance(message, Merge):
            self._merge(message)
        elif message.type == "forget":
            self._forget(entry, message.player)
        elif message.type == "ban" or message.player in self._roster.numbers:
            self._actions.append(Action(message.type, self._roster.owner(message.player)))
        if message.id:
            self._remember(message.id, Known(number, digest, int(arrived)))
        if number != NOT_A_GAME:
            return None if known else number  # one whose void came first never counts
        if len(self._voids) > voids:
            return self._voids[-1]
        return self._actions[-1].player if len(self._actions) > actions else None

    def _void(self, void: Void, arrived: float) -> None:
        if void.game == void.id:
            raise InputError(
                "id: a void needs an id of its own, or none; the game's id goes in `game`"
            )
        target = self._known.get(void.game)
        if target and target.game >= 0:  # of any age: the window limits only duplicates
            self._voids.append(target.game)
        elif not (target := self._recent(void.game, arrived)):
            self._remember(void.game, Known(VOID_IN_WAITING, 0, int(arrived)))
        elif target.game == NOT_A_GAME:
            raise InputError("game: is the id of a message that is not a game")

    def _merge(self, merge: Merge) -> None:
        self._tabulate()
        roster = self._roster
        source, target = roster.owner(merge.player), roster.owner(merge.into)
        if source == target:
            if source != roster.number(merge.player):
                return  # a repeat
            target = roster.number(merge.into)  # back to an id that they had before
        roster.links.link(source, target)
        self._actions.append(Action("merge", source, into=target))

    def _forget(self, entry: bytes, player: str) -> None:
        self._tabulate()  # games before this are the old player's, and later ones are not
        erased = self._roster.forget(player)
        self.forgets += [Forget(entry.decode(), *each) for each in erased.items()]

    def _recent(self, id_: str, now: float) -> Known | None:
        known = self._known.get(id_)
        return known if known and int(now) - known.arrived <= self._id_window else None

    def _remember(self, id_: str, row: Known) -> None:
        self._known[id_] = row
        self._ids.append(id_)
        self._id_rows.append(_ID_ROW.pack(row.game, row.digest, row.arrived))

    def _tabulate(self) -> None:
        if not self._games:
            return
        games = Matches.of(self._games, self._roster.numbers)
        days = (np.array(self._times, np.float64) // DAY).astype(np.int32)
        players = self._roster.links.owners(games.player)
        self._tables.append(games._replace(day=days, player=players).pack())
        self._games, self._times = [], []


def _digest(message: Message, with_details: bool) -> int:
    """A checksum of the content. It is stored, so what goes into it cannot change."""
    values: tuple[object, ...]
    if isinstance(message, Game):
        game = message
        values = game.teams, game.score, game.ranks, game.weight, game.time, game.advantage
        if with_details and game.details:
            values += (game.details,)
    else:
        values = tuple(content(message).values())
    return zlib.crc32(msgspec.msgpack.encode(values))
