"""All that Redis holds about the players of a match that is yet to be played."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ratingd.ladder.codes import MERGED
from ratingd.ladder.journal import ACCOUNT
from ratingd.model.forecast import Skills
from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.formats.meta import Meta, parse_meta
from ratingd.store.formats.records import ABSENT, LAST_DAY, RECORD, as_rows, on_last_day
from ratingd.store.keys import Keys
from ratingd.store.reading.points import Account, current_id

if TYPE_CHECKING:
    from ratingd.numerics.arrays import Structs


class Lineup(NamedTuple):
    """The arrays are by player, with zeros where there is nothing."""

    meta: Meta
    day: int  # today by Redis's clock, which dates a game that comes with no time
    records: "Structs"  # with the deviation of the last day
    accounts: "Structs"
    last_days: "Structs"
    ids: list[str]  # as they are now, after any merges

    @property
    def skills(self) -> Skills:
        records = self.records
        games = records["record"].sum(axis=1)
        return Skills.of(
            np.where(records["state"] == ABSENT, np.nan, records["rating"]),
            records["deviation"],
            games,
            np.where(self.last_days["deviation"], self.last_days["earlier_games"], games),
            np.where(games, records["last_day"], np.nan),
        )


def read_lineup(keys: Keys, players: Sequence[str]) -> Dialogue[Lineup]:
    """As of one instant. On a ladder, an id that was merged stands for its new owner."""
    touched = [keys.meta, keys.players, keys.accounts, keys.last_days]
    fields, day, records, accounts, lasts = yield from script("read_lineup", touched, {}, *players)
    current = list(players)
    for at, packed in enumerate(accounts):
        if (account := Account.of(packed)).flags & MERGED:
            current[at], _ = yield from current_id(keys, players[at], account)
    if current != list(players):
        fields, day, records, accounts, lasts = yield from script(
            "read_lineup", touched, {}, *current
        )
    meta = parse_meta(keys.pool, dict(zip(fields[::2], fields[1::2], strict=True)))
    last_days = as_rows(lasts if meta.has_curves else [None] * len(lasts), LAST_DAY)
    published = on_last_day(as_rows(records, RECORD), last_days)
    return Lineup(meta, day, published, as_rows(accounts, ACCOUNT), last_days, current)
