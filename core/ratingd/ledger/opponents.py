"""How many different established opponents each player has met, in games that count."""

from typing import Protocol

import numpy as np

from ratingd.ledger.chunks import Chunk
from ratingd.ledger.match_log import Change, MatchLog
from ratingd.ledger.matches import Matches
from ratingd.ledger.standings import count_games
from ratingd.numerics.arrays import Flags, Ints, Structs, distinct, kernel, with_room


class OpponentRule(Protocol):
    @property
    def min_opponents(self) -> int:
        """Counting stops here."""

    @property
    def established_games(self) -> int:
        """The games that make an opponent established."""


class OpponentCounter:
    """Keeps the field `opponents` of a log's standings. A rule that asks for none costs nothing."""

    def __init__(self, log: MatchLog, rule: OpponentRule) -> None:
        self._log, self._enough, self._established = log, rule.min_opponents, rule.established_games
        self._seen = np.zeros(0, np.bool_)  # scratch by player, all false between calls
        if self._enough:
            self._count(np.arange(log.players))

    def follow(self, change: Change) -> Change:
        """Take up a change that the log has just made. Adds whom it affects to those touched."""
        log, games = self._log, change.games
        if not self._enough or not games.size:
            return change
        players, seat_of = np.unique(games.player, return_inverse=True)
        gained = np.bincount(seat_of, np.repeat(np.sign(games.weight), np.diff(games.first)))
        now, bar = count_games(log.standings[players]), self._established
        crossed = players[(now >= bar) != (now - gained >= bar)]
        met = [log.games(log.games_of(player)).player for player in crossed.tolist()]
        doubtful = distinct(np.concatenate([players, *met])).astype(np.int64)
        if (games.weight > 0).all():
            doubtful = doubtful[log.standings["opponents"][doubtful] < self._enough]
        before = log.standings["opponents"][doubtful]
        self._count(doubtful)
        moved = doubtful[log.standings["opponents"][doubtful] != before]
        return change._replace(touched=np.concatenate([change.touched, moved]))

    def _count(self, players: Ints) -> None:
        log = self._log
        self._seen = with_room(self._seen, log.players)
        _count(
            *log.seat_lists(),
            log.counts,
            log.standings,
            players,
            self._enough,
            self._established,
            self._seen,
        )


def count_opponents(games: Matches, players: int, rule: OpponentRule) -> Ints:
    """By player, up to the rule's minimum, for a fixed set of games."""
    if not rule.min_opponents:
        return np.zeros(players, np.int64)
    log = MatchLog()
    log.apply(Chunk(0, 1, "", "", players, games.pack()))
    OpponentCounter(log, rule)
    return log.standings["opponents"][:players].astype(np.int64)


@kernel
def _count(
    first: Ints,
    player: Ints,
    team: Ints,
    earlier: Ints,
    latest: Ints,
    counts: Flags,
    standings: Structs,
    players: Ints,
    enough: int,
    established: int,
    seen: Flags,
) -> None:
    found = np.empty(min(enough, len(seen)), np.int64)
    for who in players:
        count, game = 0, latest[who] - 1
        while game >= 0 and count < enough:
            own = first[game]
            while player[own] != who:
                own += 1
            for seat in range(first[game], first[game + 1]):
                other = player[seat]
                if counts[game] and team[seat] != team[own] and not seen[other]:
                    record = standings[other]["record"]
                    if count < enough and record.sum() >= established:
                        seen[other], found[count] = True, other
                        count += 1
            game = earlier[own] - 1
        standings[who]["opponents"] = count
        seen[found[:count]] = False
