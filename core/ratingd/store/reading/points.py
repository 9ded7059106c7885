"""Reading the ladder: accounts, tiers, a player's changes and refunds. Loads no numerics."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

import msgspec

from ratingd.errors import InputError
from ratingd.ladder.codes import BANNED, CAUSES, MERGED, Cause
from ratingd.ladder.settings import MAX_POINTS, LadderSettings
from ratingd.ladder.tiers import Tiers
from ratingd.messages import check_id
from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.keys import Keys

_ACCOUNT = struct.Struct("<iBIi")  # the start of ladder.journal.ACCOUNT
_PAST_CHANGE = struct.Struct("<IBii")  # see store/writing/payouts.py
_REFUND = struct.Struct("<IBiii")

KEPT_CHANGES = 60
"""For each player."""


class Account(NamedTuple):
    points: int = 0
    flags: int = 0
    games: int = 0
    file: int = -1

    @classmethod
    def of(cls, packed: bytes | None) -> "Account":
        return cls(*_ACCOUNT.unpack_from(packed)) if packed else cls()


@dataclass(slots=True)
class PastChange:
    """A change of one player's points. A refund has the cause `ban`."""

    time: datetime
    cause: Cause
    before: int
    after: int


@dataclass(slots=True)
class Refund:
    """`amount` is negative where points were taken back. A forgotten player is None."""

    time: datetime
    cause: Cause
    player: str | None
    amount: int
    before: int
    after: int


@dataclass(slots=True)
class TierFloor:
    """The least points of a tier's division as of now. The lowest has none."""

    tier: str
    points: int | None


@dataclass(slots=True)
class LadderStatus:
    ranked: int
    placement: int
    tiers: list[TierFloor]


@lru_cache(256)
def parse_ladder(stored: str) -> tuple[LadderSettings, Tiers]:
    """From `Meta.ladder`."""
    settings = msgspec.json.decode(stored, type=LadderSettings)
    return settings, Tiers(settings)


def no_ladder(keys: Keys) -> InputError:
    return InputError(f"the pool {keys.pool} has no ladder; its setting `ladder: {{}}` adds one")


def read_floors(keys: Keys, stored: str) -> Dialogue[list[int]]:
    """Where each rung begins now. Only tiers by percentile take a look at the ladder."""
    if not stored:
        return []
    tiers = parse_ladder(stored)[1]
    found = wanted = tiers.percentiles()
    if wanted:
        found = yield from script("read_percentiles", [keys.ladder], {"percentiles": wanted})
    return tiers.floors(dict(zip(wanted, found, strict=True)))  # type: ignore[arg-type]


def ladder_status(keys: Keys, stored: str) -> Dialogue[LadderStatus | None]:
    """While the ladder is empty, tiers by percentile are left out."""
    if not stored:
        return None
    settings, tiers = parse_ladder(stored)
    floors = [None, *(yield from read_floors(keys, stored))]
    named = zip(map(str, tiers.labels[1:]), floors, strict=True)
    listed = [TierFloor(tier, floor) for tier, floor in named if floor != MAX_POINTS]
    return LadderStatus(
        (yield lambda client: client.zcard(keys.ladder)), settings.placement, listed
    )


def read_names(keys: Keys, numbers: Iterable[int]) -> Dialogue[dict[int, str | None]]:
    from ratingd.ledger.roster import NAMES_PER_PAGE
    from ratingd.store.formats import blobs

    wanted = set(numbers)
    pages = sorted({number // NAMES_PER_PAGE for number in wanted})
    packed = (yield lambda client: client.hmget(keys.names, pages)) if pages else []
    names = {
        page: blobs.decode(blob, list[str | None], f"page {page} of {keys.names}")
        for page, blob in zip(pages, packed, strict=True)
    }
    return {number: names[number // NAMES_PER_PAGE][number % NAMES_PER_PAGE] for number in wanted}


def current_id(keys: Keys, player: str, account: Account) -> Dialogue[tuple[str, Account]]:
    """The id and account that a player has now, after any merges."""
    while account.flags & MERGED:
        into = (yield from read_names(keys, [account.points]))[account.points]
        if into is None:
            break
        player, account = into, (yield from _account(keys, into))
    return player, account


def points_history(keys: Keys, player: str) -> Dialogue[list[PastChange]]:
    """A player's latest changes, oldest first. A banned player's are kept for an unban."""
    account = yield from _account(keys, check_id("player", player))
    if account.file < 0 or account.flags & (BANNED | MERGED):
        return []
    field = struct.pack("<i", account.file)
    packed = yield lambda client: client.hget(keys.points_history, field)
    return [
        PastChange(datetime.fromtimestamp(seconds, UTC), CAUSES[cause], before, after)
        for seconds, cause, before, after in _PAST_CHANGE.iter_unpack(packed or b"")
    ]


def refunds_field(subject: str | int) -> str:
    """For a voided game's id, or a banned player's file."""
    return f"game:{subject}" if isinstance(subject, str) else f"file:{subject}"


def refunds(keys: Keys, player: str | None, game: str | None) -> Dialogue[list[Refund]]:
    """What a player's bans and unbans, or a game's void, did to points. Oldest first."""
    if (player is None) == (game is None):
        raise InputError("refunds are listed for a banned player or for a void game; give one")
    if player is None:
        field = refunds_field(check_id("game", str(game)))
    else:
        account = yield from _account(keys, check_id("player", str(player)))
        field = refunds_field((yield from current_id(keys, player, account))[1].file)
    packed = yield lambda client: client.hget(keys.refunds, field)
    rows = list(_REFUND.iter_unpack(packed or b""))
    names = yield from read_names(keys, [row[-1] for row in rows])
    return [
        Refund(
            *(datetime.fromtimestamp(seconds, UTC), CAUSES[cause], names[number]),
            *(after - before, before, after),
        )
        for seconds, cause, before, after, number in rows
    ]


def _account(keys: Keys, player: str) -> Dialogue[Account]:
    return Account.of((yield lambda client: client.hget(keys.accounts, player)))
