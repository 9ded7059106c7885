"""What a sequence of messages leaves to be rated, for use with no pool."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.ledger.book import Ledger
from ratingd.ledger.entries import Parsed
from ratingd.ledger.matches import Matches
from ratingd.ledger.roster import stand_in
from ratingd.ledger.standings import is_rated
from ratingd.messages import DAY, Game, Limits, Message, show, to_fields

_UNDATED = 3_000_000  # a day after any that a message can give
_NO_FIELDS: dict[bytes, bytes] = {}


@dataclass(frozen=True)
class Counted:
    """The games that count, in the order given. Player `i` of `games` is `names[i]`."""

    names: list[str]
    games: Matches
    undated: int = 0  # games that came with no time; they are given the newest day
    old: dict[str, tuple[float, float]] = field(default_factory=dict)  # rating, weight
    hidden: frozenset[int] = frozenset()  # forgotten players: in the fit, but never shown

    @classmethod
    def of(cls, messages: Iterable[Message], limits: Limits) -> Self:
        """Raises InputError for a message that a pool with these limits would reject."""
        ledger = _ledger(list(messages), limits)
        log, names = ledger.log, ledger.roster.names
        games = log.games(np.flatnonzero(log.counts))
        undated = games.day == _UNDATED
        games.day[undated] = 0 if undated.all() else games.day[~undated].max()

        # Players are numbered again, by their first seat; those with only an old rating go last.
        rated = np.flatnonzero(is_rated(log.standings[: log.players]))
        debut = np.full(len(names), len(games.player))
        np.minimum.at(debut, games.player, np.arange(len(games.player)))
        order = rated[np.argsort(debut[rated], kind="stable")]
        place = np.zeros(len(names), np.int32)
        place[order] = np.arange(len(order))
        labels = [names[n] or stand_in(n) for n in order.tolist()]
        held = zip(labels, log.standings[["old_rating", "old_weight"]][order].tolist(), strict=True)
        return cls(
            labels,
            games._replace(player=place[games.player]),
            int(undated.sum()),
            {name: old for name, old in held if old[1]},
            frozenset(at for at, n in enumerate(order.tolist()) if names[n] is None),
        )


def _ledger(messages: list[Message], limits: Limits) -> Ledger:
    ledger = Ledger(limits)
    dated = (
        replace(m, time=_UNDATED * DAY) if isinstance(m, Game) and m.time is None else m
        for m in messages
    )
    parsed: list[Parsed] = [((b"%d" % at, _NO_FIELDS), 0, m) for at, m in enumerate(dated)]
    batch, chunk = ledger.decide(parsed, math.inf)
    if batch.rejects:
        entry, reason, _ = batch.rejects[0]
        fields = to_fields(messages[int(entry)])
        subject = next(name for name in ("id", "player", "game", *fields) if name in fields)
        raise InputError(f"{reason} (the message with {subject} {show(fields[subject])})")
    ledger.apply(chunk)
    return ledger
