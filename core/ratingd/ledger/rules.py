"""Turns stream entries into a ledger chunk: validates, drops duplicates and numbers the players."""

import struct
import zlib
from collections.abc import Sequence

import msgspec
import numpy as np

from ratingd import messages
from ratingd.errors import InputError
from ratingd.ledger.ids import IdIndex, Known
from ratingd.ledger.matches import Matches
from ratingd.ledger.roster import Roster
from ratingd.messages import DAY, Game, Message, OldRating, PlayerAction, Void
from ratingd.model.settings import Scale
from ratingd.store.formats import blobs
from ratingd.store.formats.blobs import NOT_A_GAME, VOID_IN_WAITING, Action, Chunk, Head
from ratingd.store.formats.meta import Entry
from ratingd.store.writing.leader import Forget, Reject

# A batch ends early at these, so that its commit stays short.
_MAX_PAIRS = 100_000
_MAX_ONE_BY_ONE = 300  # rejects and forgets

_OLD_RATING_SPAN = 20  # times scale.points
_YEAR_2001 = 1e9
_ID_ROW = struct.Struct("<iII")  # formats.ID

Parsed = tuple[Entry, float, Message | InputError]


def parse_entries(entries: Sequence[Entry], now: float, scale: Scale) -> list[Parsed]:
    """As many of `entries` as make one batch, each with its time of arrival and its message."""
    parsed: list[Parsed] = []
    pairs = one_by_one = 0
    for entry in entries:
        arrived = int(entry[0].partition(b"-")[0]) / 1000
        if not _YEAR_2001 < arrived < now + DAY:  # the producer chose the id, and it is no time
            arrived = now
        message: Message | InputError
        try:
            message = messages.parse_entry(entry[1], arrived)
            if isinstance(message, OldRating):
                _check_on_scale(message.rating, scale)
        except InputError as error:
            message = error.with_traceback(None)
        parsed.append((entry, arrived, message))
        if isinstance(message, Game):
            pairs += sum(map(len, message.teams)) ** 2 // 2 if b"teams" in entry[1] else 1
        elif isinstance(message, InputError | PlayerAction):
            one_by_one += 1
        if pairs >= _MAX_PAIRS or one_by_one >= _MAX_ONE_BY_ONE:
            break
    return parsed


def _check_on_scale(rating: float, scale: Scale) -> None:
    """Further out, the pulls of the dummy and of the old rating are lost in rounding."""
    if abs(rating - scale.base) > _OLD_RATING_SPAN * scale.points:
        raise InputError(
            f"rating: must be within {_OLD_RATING_SPAN * scale.points:g} of this pool's base,"
            f" {scale.base:g}, not {rating:g}"
        )


class Batch:
    """Decides what each message does. Changes the roster, and nothing else."""

    def __init__(
        self, parsed: Sequence[Parsed], head: Head, roster: Roster, index: IdIndex, id_window: float
    ) -> None:
        self.rejects: list[Reject] = []
        self.forgets: list[Forget] = []
        self.duplicates = 0
        self._head, self._roster, self._id_window = head, roster, id_window
        self._next_game = head.accepted
        self._games: list[Game] = []
        self._times: list[float] = []
        self._tables: list[list[bytes]] = []
        self._ids: list[str] = []
        self._id_rows: list[bytes] = []
        self._voids: list[int] = []
        self._actions: list[Action] = []

        valid = [message for _, _, message in parsed if not isinstance(message, InputError)]
        voided = [message.game for message in valid if isinstance(message, Void)]
        self._known = index.find([message.id for message in valid if message.id] + voided)
        for (entry, fields), arrived, message in parsed:
            reason = (
                message if isinstance(message, InputError) else self._take(entry, arrived, message)
            )
            if reason:
                self.rejects.append(Reject(entry.decode(), str(reason), fields))
        self._tabulate()

    def chunk(self, nonce: str, through: str) -> Chunk:
        return Chunk(
            after=self._head.seq,
            seq=self._head.seq + 1,
            nonce=nonce,
            through=through,
            players=len(self._roster.numbers),
            games=blobs.join_columns(self._tables),
            ids=self._ids,
            id_rows=b"".join(self._id_rows),
            voids=self._voids,
            actions=self._actions,
        )

    def _take(self, entry: bytes, arrived: float, message: Message) -> str | None:
        """Returns the reason, if the message is rejected."""
        digest, known = 0, None
        if message.id:
            digest = _digest(message)
            known = self._recent(message.id, arrived) if message.id in self._known else None
            if known and known.game != VOID_IN_WAITING:
                if known.digest != digest:
                    return "id: was already used for a message with other content"
                self.duplicates += 1
                return None
        number = NOT_A_GAME
        if isinstance(message, Game):
            number = self._next_game
            self._next_game += 1
            self._games.append(message)
            self._times.append(arrived if message.time is None else message.time)
            if known:
                self._voids.append(number)
        elif isinstance(message, Void):
            if reason := self._void(message, arrived):
                return reason
        else:
            self._act(entry, message)
        if message.id:
            self._remember(message.id, Known(number, digest, int(arrived)))
        return None

    def _void(self, void: Void, arrived: float) -> str | None:
        if void.game == void.id:
            return "id: a void needs an id of its own, or none; the game's id goes in `game`"
        target = self._known.get(void.game)
        if target and target.game >= 0:  # of any age: the window limits only duplicates
            self._voids.append(target.game)
        elif not (target := self._recent(void.game, arrived)):
            self._remember(void.game, Known(VOID_IN_WAITING, 0, int(arrived)))
        elif target.game == NOT_A_GAME:
            return "game: is the id of a message that is not a game"
        return None

    def _act(self, entry: bytes, message: PlayerAction | OldRating) -> None:
        if isinstance(message, OldRating):
            player = self._roster.number(message.player)
            self._actions.append(Action("old_rating", player, message.rating, message.weight))
        elif message.type == "forget":
            if self._games:
                self._tabulate()  # games before this are the old player's, and later ones are not
            player = self._roster.forget(message.player)
            self.forgets.append(Forget(entry.decode(), message.player, player))
        elif message.type == "ban" or message.player in self._roster.numbers:
            self._actions.append(Action(message.type, self._roster.number(message.player)))

    def _recent(self, id_: str, now: float) -> Known | None:
        known = self._known.get(id_)
        return known if known and int(now) - known.arrived <= self._id_window else None

    def _remember(self, id_: str, row: Known) -> None:
        self._known[id_] = row
        self._ids.append(id_)
        self._id_rows.append(_ID_ROW.pack(row.game, row.digest, row.arrived))

    def _tabulate(self) -> None:
        games = Matches.of(self._games, self._roster.numbers)
        days = (np.array(self._times, np.float64) // DAY).astype(np.int32)
        self._tables.append(blobs.pack_games(games._replace(day=days)))
        self._games, self._times = [], []


def _digest(message: Message) -> int:
    """A checksum of the content. It is stored, so what goes into it cannot change."""
    content: tuple[object, ...]
    if isinstance(message, Game):
        game = message
        content = game.teams, game.score, game.ranks, game.weight, game.time, game.advantage
    elif isinstance(message, Void):
        content = "void", message.game
    elif isinstance(message, OldRating):
        content = "old_rating", message.player, message.rating, message.weight
    else:
        content = message.type, message.player
    return zlib.crc32(msgspec.msgpack.encode(content))
