"""The two clients. Both run the same dialogues with Redis (see store/connection/dialogues.py)."""

from collections.abc import AsyncIterator, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any, Literal, Self, TypeVar

import msgspec

from ratingd.client import matchmaking, sending, waiting
from ratingd.client.matchmaking import Balance, MatchForecast
from ratingd.client.sending import Receipt
from ratingd.config.schema import PoolName, RedisConfig
from ratingd.errors import InputError
from ratingd.store.connection.connect import connect, connect_async
from ratingd.store.connection.dialogues import Dialogue, run, run_async
from ratingd.store.keys import Keys
from ratingd.store.reading import leaderboard, points
from ratingd.store.reading.changes import Change
from ratingd.store.reading.leaderboard import DECIMALS, Board, HistoryPoint, Order, Player
from ratingd.store.reading.points import PastChange, Refund
from ratingd.store.reading.submissions import Outcome
from ratingd.store.reading.updates import Follower, Update

Side = str | Sequence[str]
GameValues = Mapping[str, Any] | tuple[Any, ...]
Sent = Receipt | str
_Result = TypeVar("_Result")

_URL = RedisConfig().url


class Client:
    """One pool, through Redis. Threads may share a client. `timeout` bounds each reply."""

    def __init__(self, url: str = _URL, pool: str = "default", *, timeout: float = 5.0) -> None:
        self._keys = _keys(pool, timeout)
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
        return self._run(sending.send_one(self._keys, _arguments(locals())))

    def report_many(self, games: Iterable[GameValues]) -> list[Receipt]:
        """Send dicts, `(winner, loser)` or `(a, b, result)` in order; none if one is invalid."""
        return self._run(sending.send(self._keys, sending.check_all(games)))

    def void(self, game: str) -> Receipt:
        """Take back the game with this id, even one that has yet to arrive."""
        return self._run(sending.void(self._keys, game))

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
            sending.send_one(self._keys, {"type": "old_rating"} | _arguments(locals()))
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
        return self._run(matchmaking.forecast(self._keys, **_arguments(locals())))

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


class AsyncClient:
    """`Client` for asyncio. The tasks of one event loop may share it."""

    def __init__(self, url: str = _URL, pool: str = "default", *, timeout: float = 5.0) -> None:
        self._keys = _keys(pool, timeout)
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
        return await self._run(sending.send_one(self._keys, _arguments(locals())))

    async def report_many(self, games: Iterable[GameValues]) -> list[Receipt]:
        """Send dicts, `(winner, loser)` or `(a, b, result)` in order; none if one is invalid."""
        return await self._run(sending.send(self._keys, sending.check_all(games)))

    async def void(self, game: str) -> Receipt:
        """Take back the game with this id, even one that has yet to arrive."""
        return await self._run(sending.void(self._keys, game))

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
            sending.send_one(self._keys, {"type": "old_rating"} | _arguments(locals()))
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
        return await self._run(matchmaking.forecast(self._keys, **_arguments(locals())))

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


def _arguments(variables: dict[str, object]) -> dict[str, object]:
    """A method's arguments by name, given its `locals()`."""
    return {name: value for name, value in variables.items() if name != "self"}


def _keys(pool: str, timeout: float) -> Keys:
    if not 0 < timeout <= 86_400:
        raise InputError(f"timeout: must be above 0 and at most a day, in seconds, not {timeout}")
    try:
        return Keys(msgspec.convert(pool, PoolName))
    except msgspec.ValidationError:
        raise InputError(f"pool: {pool!r:.80} is not a pool's name") from None
