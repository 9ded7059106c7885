"""The client for asyncio. It runs the same dialogues with Redis as blocking.py."""

from collections.abc import AsyncIterator, Iterable, Sequence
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
from ratingd.store.connection.connect import connect_async
from ratingd.store.connection.dialogues import Dialogue, run_async
from ratingd.store.reading import leaderboard, points
from ratingd.store.reading.changes import Change
from ratingd.store.reading.games import BanPage, GamePage, GameReply, GameState
from ratingd.store.reading.leaderboard import DECIMALS, Board, HistoryPoint, Order, Player
from ratingd.store.reading.points import PastChange, Refund
from ratingd.store.reading.submissions import Outcome
from ratingd.store.reading.updates import Follower, Update

_Result = TypeVar("_Result")


class AsyncClient:
    """`Client` for asyncio. The tasks of one event loop may share it."""

    def __init__(
        self, url: str = DEFAULT_URL, pool: str = "default", *, timeout: float = 5.0
    ) -> None:
        self._keys, self._timeout = checked_keys(pool, timeout), timeout
        self._redis = connect_async(url, timeout=timeout + waiting.LONGEST_BLOCK)

    async def report(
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
        return await self._run(sending.send_one(self._keys, own_arguments(locals())))

    async def report_many(self, games: Iterable[GameValues]) -> list[Receipt]:
        """Send dicts, `(winner, loser)` or `(a, b, result)` in order; none if one is invalid."""
        return await self._run(sending.send(self._keys, sending.check_all(games)))

    async def void(self, game: str) -> VoidReceipt:
        """Take back the game with this id, even one that has yet to arrive, and say if it has."""
        return await self._run(asking.void(self._keys, game))

    async def ban(self, player: str) -> Receipt:
        """Take out all of a player's games, past and future."""
        return await self._run(sending.ban(self._keys, player))

    async def unban(self, player: str) -> Receipt:
        """Restore a banned player's games."""
        return await self._run(sending.unban(self._keys, player))

    async def merge(self, player: str, into: str) -> Receipt:
        """Make all of `player`'s games, past and future, those of `into`. It also renames."""
        return await self._run(sending.merge(self._keys, player, into))

    async def forget(self, player: str) -> Receipt:
        """Erase a player's id for good. Their opponents' ratings stay as they are."""
        return await self._run(sending.forget(self._keys, player))

    async def old_rating(self, player: str, rating: float, weight: float = 1.0) -> Receipt:
        """Start a player from an earlier rating, which counts as `weight` games."""
        return await self._run(
            sending.send_one(self._keys, {"type": "old_rating"} | own_arguments(locals()))
        )

    async def outcome(self, receipt: Sent) -> Outcome:
        """What has become of a message, given its receipt or its stream entry's id."""
        return await self._run(waiting.outcome(self._keys, receipt))

    async def wait(self, receipts: Sent | Iterable[Sent], timeout: float = 10.0) -> list[Change]:
        """Wait until the board reflects the messages, and return what they did to points.

        Raises `Rejected`, or `NotRated` in time.
        """
        return await self._run(waiting.wait(self._keys, receipts, timeout))

    async def board(
        self, offset: int = 0, limit: int = 25, *, decimals: int = DECIMALS, order: Order = "rating"
    ) -> Board:
        """A page of the board, best first."""
        return await self._run(
            leaderboard.board(self._keys, offset, limit, decimals=decimals, order=order)
        )

    async def around(
        self, player: str, window: int = 11, *, decimals: int = DECIMALS, order: Order = "rating"
    ) -> Board | None:
        """`window` rows around the player, or None if they have no rating."""
        return await self._run(
            leaderboard.around(self._keys, player, window, decimals=decimals, order=order)
        )

    async def player(
        self, player: str, *, decimals: int = DECIMALS, order: Order = "rating"
    ) -> Player | None:
        """One player, or None if they have no rating."""
        return await self._run(
            leaderboard.player(self._keys, player, decimals=decimals, order=order)
        )

    async def players(
        self, players: Iterable[str], *, decimals: int = DECIMALS, order: Order = "rating"
    ) -> list[Player]:
        """Those of `players` who have a rating: best first, and the provisional last."""
        return await self._run(
            leaderboard.players(self._keys, players, decimals=decimals, order=order)
        )

    async def history(self, player: str, *, decimals: int = DECIMALS) -> list[HistoryPoint] | None:
        """The player's latest ratings, oldest first, or None if they have no rating."""
        return await self._run(leaderboard.history(self._keys, player, decimals=decimals))

    async def points_history(self, player: str) -> list[PastChange]:
        """The latest changes of the player's points, oldest first."""
        return await self._run(points.points_history(self._keys, player))

    async def refunds(self, player: str | None = None, *, game: str | None = None) -> list[Refund]:
        """Who got what back when a player was banned, or a game was made void."""
        return await self._run(points.refunds(self._keys, player, game))

    async def forecast(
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
        return await self._run(matchmaking.forecast(self._keys, **own_arguments(locals())))

    async def balance(
        self,
        players: Iterable[str],
        teams: int = 2,
        *,
        parties: Iterable[Iterable[str]] = (),
        alternatives: int = 0,
    ) -> Balance:
        """The fairest split of `players` into teams, with each party kept together."""
        return await self._run(
            matchmaking.balance(self._keys, players, teams, parties, alternatives)
        )

    async def game(self, id: str) -> GameState | None:
        """What became of the game with this id, or None if it never arrived."""
        return await self._run(asking.game(self._keys, id, self._timeout))

    async def games(self, player: str | None = None, limit: int = 20) -> list[GameReply] | None:
        """The latest games of the pool or of a player. None for an unknown or banned player."""
        return await self._run(asking.games(self._keys, player, limit, self._timeout))

    async def all_games(
        self, player: str, before: int | None = None, limit: int = 20
    ) -> GamePage | None:
        """For a moderator: a page of any player's games with their ids, counting or not."""
        return await self._run(asking.all_games(self._keys, player, before, limit, self._timeout))

    async def bans(self, offset: int = 0, limit: int = 100) -> BanPage:
        """The banned players, in the order of their ids."""
        return await self._run(asking.bans(self._keys, offset, limit, self._timeout))

    async def pools(self) -> list[PoolEntry]:
        """Every pool that was created or is in a running daemon's config."""
        return await self._run(entries.list_pools())

    async def create_pool(
        self, settings: Settings = None, *, group: str | None = None, timeout: float = 10.0
    ) -> PoolEntry:
        """Create this client's pool, and wait up to `timeout` for a daemon to lead it."""
        return await self._run(changing.create(self._keys, settings, group, timeout))

    async def change_pool(
        self, settings: Settings = None, *, reset: Iterable[str] = (), timeout: float = 10.0
    ) -> PoolEntry:
        """Change the named settings, and take the dotted paths in `reset` to their defaults."""
        return await self._run(changing.change(self._keys, settings, reset, timeout))

    async def close_pool(self, *, timeout: float = 10.0) -> PoolEntry:
        """Have the daemons rate what the pool was sent, then let go of it. Nothing is deleted."""
        return await self._run(changing.close(self._keys, timeout))

    async def reopen_pool(self, *, timeout: float = 10.0) -> PoolEntry:
        """Have the daemons serve a closed pool again."""
        return await self._run(changing.reopen(self._keys, timeout))

    async def updates(self) -> AsyncIterator[Update]:
        """Each change to the board from now on. The first comes at once, and is not complete."""
        follower = Follower(self._keys)
        while True:
            for update in await self._run(follower.read(waiting.LONGEST_BLOCK)):
                yield update

    async def aclose(self) -> None:
        """Close the connections to Redis."""
        await self._redis.aclose()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.aclose()

    async def _run(self, dialogue: Dialogue[_Result]) -> _Result:
        return await run_async(self._redis, dialogue)
