"""One batch's journal: what each of its messages does to the accounts, in the stream's order."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import msgspec
import numpy as np
from numba.extending import register_jitable

from ratingd.ladder import points
from ratingd.ladder.accounts import PAYMENT, Accounts
from ratingd.ladder.codes import (
    BAN,
    BANNED,
    GAME,
    MERGE,
    MERGED,
    NEW_TIERS,
    OPEN,
    PAID,
    SHOWN,
    UNBAN,
    UPKEEP,
    VOID,
)
from ratingd.ladder.journal import EVENT, ROW, Journal, join_journals
from ratingd.ladder.points import FORM, Terms
from ratingd.ladder.refunds import still_standing
from ratingd.ladder.settings import MAX_POINTS, LadderSettings
from ratingd.ladder.stakes import forms_of, newcomer_deviation, terms_of
from ratingd.ledger.match_log import MatchLog
from ratingd.ledger.matches import Matches
from ratingd.model.settings import PaperSettings
from ratingd.numerics.arrays import Flags, Floats, Ints, Structs, distinct, kernel

for _function in points.CALLED_BY_PAY_GAMES:
    register_jitable(_function)
_pay_games = kernel(points.pay_games)


class Reading(NamedTuple):
    """What Redis said just before a batch."""

    terms: Terms
    floors: list[int]  # see `Tiers.floors`
    players: Ints  # in ascending order: those of the batch who had a number by then
    records: Structs  # published for each, and then one of zeros

    def records_of(self, players: Ints) -> Structs:
        at = np.searchsorted(self.players, players)
        return self.records.take(np.where(np.append(self.players, -1)[at] == players, at, -1))


class Origin(msgspec.Struct, frozen=True, gc=False):
    """The message behind an event."""

    entry: bytes
    time: float
    game: str | None


NO_MESSAGE = Origin(b"", 0, None)


class Payroll:
    """`log` already has the whole batch, so who is banned at each point is read from `accounts`.

    With the ladder turned off (not `on`) nobody is shown, but what was paid is still taken back.
    """

    def __init__(self, accounts: Accounts, log: MatchLog, reading: Reading, on: bool) -> None:
        self.origins: list[Origin] = []  # by event
        self._accounts, self._log, self._reading, self._on = accounts, log, reading, on
        self._parts: list[Journal] = []

    def journal(self) -> Journal | None:
        return join_journals(self._parts)

    def name_rungs(self, labels: list[str | None]) -> None:
        if labels != self._accounts.labels() or not self._accounts.in_use:
            nobody = self._accounts.of(np.zeros(0, np.int64))
            self._record(NEW_TIERS, NO_MESSAGE, 0, nobody, nobody, labels=[labels])

    def pay(self, numbers: Ints, origins: Sequence[Origin]) -> Ints:
        """Pay live games, and return their players.

        One with a banned player pays nothing, nor does one with a merged player on two seats.
        """
        games = self._log.games(numbers)
        banned = self._accounts.table["flags"][games.player] & BANNED > 0
        unpaid = np.logical_or.reduceat(banned, games.first[:-1])
        for at in np.flatnonzero(self._log.voided[numbers]):
            seats = games.player[games.first[at] : games.first[at + 1]]
            unpaid[at] |= len(distinct(seats)) < len(seats)
        if unpaid.any():
            kept = np.flatnonzero(~unpaid)
            games, numbers, origins = (
                games.take(kept),
                numbers[kept],
                [origins[at] for at in kept.tolist()],
            )
        players, terms = distinct(games.player), self._reading.terms
        forms = forms_of(self._accounts.of(players), self._reading.records_of(players), terms)
        seated = games._replace(player=np.searchsorted(players, games.player).astype(np.int32))
        paid = np.zeros(len(games.player), FORM)
        points_before = _pay_games(seated, forms, terms, paid)

        after = self._accounts.of(games.player)
        after["flags"] |= OPEN | PAID
        after["played"] = self._log.standings["played"][games.player]
        for name in "points", "games", "rating", "deviation", "day":
            after[name] = paid[name].clip(-MAX_POINTS, MAX_POINTS)
        after["today"] = np.minimum(paid["today"], 2**16 - 1)
        before = after.copy()
        before["points"], before["games"] = points_before, after["games"] - 1
        events = np.zeros(games.size, EVENT)
        events["cause"], events["subject"], events["rows"] = GAME, numbers, np.diff(games.first)
        self._append(events, origins, before, after)
        return players

    def void(self, game: int, origin: Origin) -> None:
        if len(numbers := self._unreversed(np.array([game]))):
            players, amounts = self._standing(numbers)
            after = self._accounts.of(own := distinct(players))
            before = after.copy()
            np.subtract.at(after["points"], np.searchsorted(own, players), amounts)
            after["games"] -= after["games"] > 0
            self._record(VOID, origin, game, before, after, voided=[origin.game])

    def set_banned(self, player: int, banned: bool, origin: Origin) -> None:
        own = self._accounts.of(np.array([player]))
        if bool(own["flags"][0] & BANNED) != banned:
            numbers = self._unreversed(self._log.games_of(player))
            _, stood = self._standing(numbers)
            own["flags"] ^= BANNED
            self._keep(own)
            before, after = self._settle_up(numbers, stood)
            self._record(BAN if banned else UNBAN, origin, own["file"][0], before, after)

    def merge(self, player: int, into: int, origin: Origin) -> None:
        """The points become the mean of the two accounts', weighted by their games."""
        numbers = self._unreversed(self._log.games_of(into))
        _, stood = self._standing(numbers)
        both = self._accounts.of(np.array([into, player]))
        is_open = both["flags"] & OPEN > 0
        # A rename keeps the account as it is.
        use = is_open * 2 + (both["flags"] & BANNED > 0)
        before = both[[int(use[1] > use[0] and not is_open[0])]]
        before["player"] = into
        after, standing = before.copy(), self._log.standings[into]
        if is_open.all():
            weights = both["games"] + 1e-9 * np.array([1, 0])
            for name in "points", "rating":
                after[name] = np.rint(np.average(both[name], weights=weights))
            after["deviation"], after["games"] = both["deviation"].min(), both["games"].sum()
        after["played"] = min(both["played"].sum(), standing["played"])
        after["flags"] = OPEN | PAID if is_open.any() else 0
        after["flags"] |= BANNED * int(standing["banned"])
        gone = np.zeros(1, both.dtype)
        gone["player"] = gone["file"] = player
        gone["flags"], gone["points"] = MERGED, into
        self._keep(gone)
        self._record(MERGE, origin, player, before, after)
        # If one of the two was banned, the other's opponents are now refunded too.
        self._record(BAN, origin, after["file"][0], *self._settle_up(numbers, stood))

    def open_from_old_ratings(self, players: Ints, start_points: Floats) -> None:
        """Start those with no games from an old rating, or from `start_points` unless it is NaN."""
        accounts, terms = self._accounts.of(players), self._reading.terms
        unpaid = accounts["flags"] & PAID == 0
        accounts["played"] = 0  # has those with history started again
        new = accounts["games"] == 0
        old = self._log.standings[["old_rating", "old_weight"]][players]
        rating = _beside_the_dummy(old["old_rating"], old["old_weight"], terms)
        start = np.rint(np.where(np.isnan(start_points), rating, start_points))
        accounts["points"][new], accounts["rating"][new] = start[new], rating[new]
        accounts["deviation"][new] = newcomer_deviation(terms, old["old_weight"][new])
        accounts["flags"] |= OPEN
        self._keep(accounts[unpaid])

    def bring_up_to_date(self, players: Ints, ratings: Floats, deviations: Floats) -> None:
        """Set flags and placement by the ledger, and starting points where a rating is not NaN."""
        accounts, standings = self._accounts.of(players), self._log.standings[players]
        accounts["flags"] &= ~np.uint8(BANNED)
        accounts["flags"][standings["banned"]] |= BANNED
        starts = ~np.isnan(ratings)
        accounts["flags"][starts] |= OPEN
        accounts["points"][starts] = np.rint(ratings[starts])
        accounts["rating"][starts], accounts["deviation"][starts] = (
            ratings[starts],
            deviations[starts],
        )
        accounts["day"][starts], accounts["today"][starts] = standings["last_day"][starts], 1
        if self._on:
            is_open = accounts["flags"] & OPEN > 0
            games = np.maximum(accounts["games"], standings["record"].sum(axis=1))
            accounts["games"][is_open] = games[is_open]
            accounts["played"][is_open] = standings["played"][is_open]
        self._keep(accounts)

    def _unreversed(self, games: Ints) -> Ints:
        games = self._accounts.paid(games)
        return games[~self._accounts.reversed[games]]

    def _standing(self, numbers: Ints) -> tuple[Ints, Ints]:
        """By seat of these paid games: the player, and how much of their change stands."""
        games: Matches = self._log.games(numbers)
        payments = self._accounts.payments(numbers, np.diff(games.first))
        banned = self._accounts.table["flags"][payments["player"]] & BANNED > 0
        return payments["player"], still_standing(games, payments, banned)

    def _settle_up(self, numbers: Ints, stood: Ints) -> tuple[Structs, Structs]:
        """The accounts before and after, of those for whom what `stood` no longer does."""
        players, stands = self._standing(numbers)
        own = distinct(players[stands != stood])
        before, after = self._accounts.of(own), self._accounts.of(own)
        moved = np.flatnonzero(stands != stood)
        np.add.at(after["points"], np.searchsorted(own, players[moved]), (stands - stood)[moved])
        return before, after

    def _keep(self, accounts: Structs) -> None:
        self._record(UPKEEP, NO_MESSAGE, 0, accounts, accounts)

    def _record(
        self, kind: int, origin: Origin, subject: int, before: Structs, after: Structs, **more: Any
    ) -> None:
        if len(after) or more:
            event = np.array([(kind, 0, subject, len(after))], EVENT)
            self._append(event, [origin], before, after, **more)

    def _append(
        self,
        events: Structs,
        origins: Sequence[Origin],
        before: Structs,
        after: Structs,
        **more: Any,
    ) -> None:
        events["time"] = [origin.time for origin in origins]
        rows = np.zeros(len(after), ROW)
        placement = self._reading.terms.placement if self._on else None
        after["flags"] = after["flags"] & ~np.uint8(SHOWN) | is_shown(after, placement)
        rows["account"], rows["before"] = after, before["points"]
        for at, accounts in enumerate((before, after)):
            rungs = 1 + np.searchsorted(self._reading.floors, accounts["points"], side="right")
            rows["rungs"][:, at] = rungs * is_placed(accounts, placement)
        self._parts.append(Journal(events.tobytes(), rows.tobytes(), **more))
        self._accounts.apply(self._parts[-1])
        self.origins += origins


@cache
def warm_up() -> None:
    """Compile or load the kernels now, so that no game waits for them."""
    nothing = Matches.of([], {})
    terms = terms_of(PaperSettings(), LadderSettings(), 0)
    _pay_games(nothing, np.zeros(0, FORM), terms, np.zeros(0, FORM))
    still_standing(nothing, np.zeros(0, PAYMENT), np.zeros(0, np.bool_))


def is_placed(accounts: Structs, placement: int | None) -> Flags:
    """`placement` is None while the ladder is off."""
    if placement is None:
        return np.zeros(len(accounts), np.bool_)
    placed: Flags = (accounts["flags"] & OPEN > 0) & (accounts["games"] >= placement)
    return placed


def is_shown(accounts: Structs, placement: int | None) -> Flags:
    shown: Flags = is_placed(accounts, placement) & (accounts["flags"] & BANNED == 0)
    return shown


def _beside_the_dummy(old: Floats, weight: Floats, terms: Terms) -> Floats:
    """The rating of a player who has only drawn with the dummy and with their old rating.

    For strengths x and o, gamma (x - 1) / (x + 1) + weight (x - o) / (x + o) = 0 is a quadratic.
    """
    half = (old - terms.base) / terms.per_log / 2
    lean = (weight - terms.gamma) / (weight + terms.gamma)
    rating: Floats = terms.base + terms.per_log * (half + np.arcsinh(lean * np.sinh(half)))
    return rating
