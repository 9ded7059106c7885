"""The dynamic model's matrix in a daemon, where the ledger's log already has that very shape."""

from collections.abc import Callable, Iterator

import msgspec
import numpy as np

from ratingd.ledger.match_log import MatchLog
from ratingd.ledger.matches import Matches
from ratingd.model.curves import CurveSource, no_curves
from ratingd.model.dynamic import audit
from ratingd.model.dynamic.parameters import Parameters
from ratingd.model.dynamic.rows import table_bytes
from ratingd.model.interface import Saved
from ratingd.model.settings import DynamicSettings
from ratingd.numerics.arrays import Floats, Ints, distinct

_SEATS_IN_A_PART = 60_000
_SEATS_IN_AN_AUDIT = 200_000
_SPARE_SEATS = 100_000
_SKILL_BYTES = 22  # for a seat: its day's skill, with the slope and curvature


class LoggedMatrix:
    """See `Matrix`. It reads a row for each match and an entry for each seat from `log`."""

    has_curves = True

    def __init__(self, log: MatchLog, settings: DynamicSettings) -> None:
        self._log, self._scale, self._parameters = log, settings.scale, Parameters.of(settings)
        self._seats = log.counting_seats  # that a worker has, with those that were taken back

    @property
    def entries(self) -> int:
        return self._log.counting_seats + self._log.counting_pairs

    @property
    def nbytes(self) -> int:
        """As a worker holds it, from which a daemon works out what that worker needs."""
        rows = table_bytes(self._log.counting, self._seats, self._log.players)
        return rows + _SKILL_BYTES * self._seats

    def apply(self, change: Matches, players: int, newest: int | None) -> None:
        self._seats += int(np.diff(change.first) @ (change.weight > 0))

    def stays_exact(self, change: Matches, days_back: float) -> bool:
        """Any change is exact. But once most rows are voided, a new model frees their memory."""
        return self._seats <= 2 * self._log.counting_seats + _SPARE_SEATS

    def set_old_ratings(self, players: Ints, rating: Floats, weight: Floats) -> None:
        """The log has them already."""

    def audit(
        self,
        sample: Ints,
        published: Callable[[Ints], Floats],
        advantage: float,
        curves: CurveSource = no_curves,
    ) -> Floats:
        log, base, per_log = self._log, self._scale.base, self._scale.per_log
        seats = log.standings["played"][sample] * (log.seats / max(log.accepted, 1))
        sample = sample[np.cumsum(seats) - seats < _SEATS_IN_AN_AUDIT]
        own = [log.games(games[log.counts[games]]) for games in map(log.games_of, sample.tolist())]
        involved = distinct(np.concatenate([sample, *(matches.player for matches in own)]))
        look_up = audit.skills_by_day(involved, curves(involved), base, per_log)
        ratings = (published(sample) - base) / per_log
        found = []
        for player, rating, matches in zip(sample.tolist(), ratings, own, strict=True):
            standing = log.standings[player]
            old = (standing["old_rating"] - base) / per_log, standing["old_weight"]
            found.append(audit.distance(player, rating, matches, look_up, old, self._parameters))
        return np.array(found, np.float64) * per_log

    def save(self) -> Saved:
        """For `DynamicModel.restore`: the number of matches and of seats, and then the matches."""
        log = self._log
        counts, games = log.snapshot()
        size = max(_SEATS_IN_A_PART * log.accepted // max(log.seats, 1), 1)
        starts = range(0, len(counts), size)

        def parts() -> Iterator[bytes]:
            for start in starts:
                matches = games.take(start + np.flatnonzero(counts[start : start + size]))
                yield msgspec.msgpack.encode(matches.pack())

        header = msgspec.msgpack.encode([log.counting, log.counting_seats])
        return Saved(header, len(starts), parts(), lambda: None)
