"""The client. Each method runs a dialogue with Redis (see store/connection/dialogues.py)."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import Literal, Self, TypeVar

from ratingd.client import asking, matchmaking, sending, waiting
from ratingd.client.arguments import (
    DEFAULT_URL,
    GameValues,
    Sent,
    Side,
    checked_keys,
    own_arguments,
)
from ratingd.client.asking import VoidReceipt
from ratingd.client.matchmaking import Balance, MatchForecast
from ratingd.client.sending import Receipt
from ratingd.store.catalog import changing, entries
from ratingd.store.catalog.changing import Settings
from ratingd.store.catalog.entries import PoolEntry
from ratingd.store.connection.connect import connect
from ratingd.store.connection.dialogues import Dialogue, run
from ratingd.store.reading import leaderboard, points
from ratingd.store.reading.changes import Change
from ratingd.store.reading.games import BanPage, GamePage, GameReply, GameState
from ratingd.store.reading.leaderboard import DECIMALS, Board, HistoryPoint, Order, Player
from ratingd.store.reading.points import PastChange, Refund
from ratingd.store.reading.submissions import Outcome
from ratingd.store.reading.updates import Follower, Update

_Result = TypeVar("_Result")


class Client:
    """One pool, through Redis. Threads may share a client. `timeout` bounds each reply."""

    def __init__(
        self, url: str = DEFAULT_URL, pool: str = "default", *, timeout: float = 5.0
    ) -> None:
        self._keys, self._timeout = checked_keys(pool, timeout), timeout
        self._redis = connect(url, timeout=timeout + waiting.LONGEST_BLOCK)

    def report(
        self,
        a: Side | None = None,
        b: Side | None = None,
        result: float | str | None = None,
        *,
        winner: Side | None = None,
        loser: Side | None = None,
        teams: Sequence[Side] | None = None,
        ranks: Sequence[float] | None = None,
        id: str | None = None,
        time: date | float | str | None = None,
        weight: float | None = None,
        advantage: Literal["a", "b"] | None = None,
        scores: Sequence[float] | None = None,
        handicap: float | None = None,
        shares: Sequence[Sequence[float]] | None = None,
    ) -> Receipt:
        """Send a game: `a`, `b` and `result`, or `winner` and `loser`, or `teams` and `ranks`."""
        return self._run(sending.send_one(self._keys, own_arguments(locals())))

    def report_many(self, games: Iterable[GameValues]) -> list[Receipt]:
        """Send dicts, `(winner, loser)` or `(a, b, result)` in order; none if one is invalid."""
        return self._run(sending.send(self._keys, sending.check_all(games)))

    def void(self, game: str) -> VoidReceipt:
        """Take back the game with this id, even one that has yet to arrive, and say if it has."""
        return self._run(asking.void(self._keys, game))

    def ban(self, player: str) -> Receipt:
        """Take out all of a player's games, past and future."""
        return self._run(sending.ban(self._keys, player))

    def unban(self, player: str) -> Receipt:
        """Restore a banned player's games."""
        return self._run(sending.unban(self._keys, player))

    def merge(self, player: str, into: str) -> Receipt:
        """Make all of `player`'s games, past and future, those of `into`. It also renames."""
        return self._run(sending.merge(self._keys, player, into))

    def forget(self, player: str) -> Receipt:
        """Erase a player's id for good. Their opponents' ratings stay as they are."""
        return self._run(sending.forget(self._keys, player))

    def old_rating(self, player: str, rating: float, weight: float = 1.0) -> Receipt:
        """Start a player from an earlier rating, which counts as `weight` games."""
        return self._run(
            sending.send_one(self._keys, {"type": "old_rating"} | own_arguments(locals()))
        )

    def outcome(self, receipt: Sent) -> Outcome:
        """What has become of a message, given its receipt or its stream entry's id."""
        return self._run(waiting.outcome(self._keys, receipt))

    def wait(self, receipts: Sent | Iterable[Sent], timeout: float = 10.0) -> list[Change]:
        """Wait until the board reflects the messages, and return what they did to points.

        Raises `Rejected`, or `NotRated` in time.
        """
        return self._run(waiting.wait(self._keys, receipts, timeout))

    def board(
        self, offset: int = 0, limit: int = 25, *, decimals: int = DECIMALS, order: Order = "rating"
    ) -> Board:
        """A page of the board, best first."""
        return self._run(
            leaderboard.board(self._keys, offset, limit, decimals=decimals, order=order)
        )

    def around(
        self, player: str, window: int = 11, *, decimals: int = DECIMALS, order: Order = "rating"
    ) -> Board | None:
        """`window` rows around the player, or None if they have no rating."""
        return self._run(
            leaderboard.around(self._keys, player, window, decimals=decimals, order=order)
        )

    def player(
        self, player: str, *, decimals: int = DECIMALS, order: Order = "rating"
    ) -> Player | None:
        """One player, or None if they have no rating."""
        return self._run(leaderboard.player(self._keys, player, decimals=decimals, order=order))

    def players(
        self, players: Iterable[str], *, decimals: int = DECIMALS, order: Order = "rating"
    ) -> list[Player]:
        """Those of `players` who have a rating: best first, and the provisional last."""
        return self._run(leaderboard.players(self._keys, players, decimals=decimals, order=order))

    def history(self, player: str, *, decimals: int = DECIMALS) -> list[HistoryPoint] | None:
        """The player's latest ratings, oldest first, or None if they have no rating."""
        return self._run(leaderboard.history(self._keys, player, decimals=decimals))

    def points_history(self, player: str) -> list[PastChange]:
        """The latest changes of the player's points, oldest first."""
        return self._run(points.points_history(self._keys, player))

    def refunds(self, player: str | None = None, *, game: str | None = None) -> list[Refund]:
        """Who got what back when a player was banned, or a game was made void."""
        return self._run(points.refunds(self._keys, player, game))

    def forecast(
        self,
        a: Side | None = None,
        b: Side | None = None,
        *,
        teams: Sequence[Side] | None = None,
        advantage: Literal["a", "b"] | None = None,
        handicap: float | None = None,
        shares: Sequence[Sequence[float]] | None = None,
        weight: float | None = None,
    ) -> MatchForecast:
        """Each side's chance, and on a ladder each player's stakes."""
        return self._run(matchmaking.forecast(self._keys, **own_arguments(locals())))

    def balance(
        self,
        players: Iterable[str],
        teams: int = 2,
        *,
        parties: Iterable[Iterable[str]] = (),
        alternatives: int = 0,
    ) -> Balance:
        """The fairest split of `players` into teams, with each party kept together."""
        return self._run(matchmaking.balance(self._keys, players, teams, parties, alternatives))

    def game(self, id: str) -> GameState | None:
        """What became of the game with this id, or None if it never arrived."""
        return self._run(asking.game(self._keys, id, self._timeout))

    def games(self, player: str | None = None, limit: int = 20) -> list[GameReply] | None:
        """The latest games of the pool or of a player. None for an unknown or banned player."""
        return self._run(asking.games(self._keys, player, limit, self._timeout))

    def all_games(self, player: str, before: int | None = None, limit: int = 20) -> GamePage | None:
        """For a moderator: a page of any player's games with their ids, counting or not."""
        return self._run(asking.all_games(self._keys, player, before, limit, self._timeout))

    def bans(self, offset: int = 0, limit: int = 100) -> BanPage:
        """The banned players, in the order of their ids."""
        return self._run(asking.bans(self._keys, offset, limit, self._timeout))

    def pools(self) -> list[PoolEntry]:
        """Every pool that was created or is in a running daemon's config."""
        return self._run(entries.list_pools())

    def create_pool(
        self, settings: Settings = None, *, group: str | None = None, timeout: float = 10.0
    ) -> PoolEntry:
        """Create this client's pool, and wait up to `timeout` for a daemon to lead it."""
        return self._run(changing.create(self._keys, settings, group, timeout))

    def change_pool(
        self, settings: Settings = None, *, reset: Iterable[str] = (), timeout: float = 10.0
    ) -> PoolEntry:
        """Change the named settings, and take the dotted paths in `reset` to their defaults."""
        return self._run(changing.change(self._keys, settings, reset, timeout))

    def close_pool(self, *, timeout: float = 10.0) -> PoolEntry:
        """Have the daemons rate what the pool was sent, then let go of it. Nothing is deleted."""
        return self._run(changing.close(self._keys, timeout))

    def reopen_pool(self, *, timeout: float = 10.0) -> PoolEntry:
        """Have the daemons serve a closed pool again."""
        return self._run(changing.reopen(self._keys, timeout))

    def updates(self) -> Iterator[Update]:
        """Each change to the board from now on. The first comes at once, and is not complete."""
        follower = Follower(self._keys)
        while True:
            yield from self._run(follower.read(waiting.LONGEST_BLOCK))

    def close(self) -> None:
        """Close the connections to Redis."""
        self._redis.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _run(self, dialogue: Dialogue[_Result]) -> _Result:
        return run(self._redis, dialogue)
