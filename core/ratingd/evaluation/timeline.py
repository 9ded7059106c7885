"""Games cut into periods, and the contests between two sides that get forecast."""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit

from ratingd.ledger.matches import Matches
from ratingd.model.forecast import shrink
from ratingd.model.paper.pairs import Pairs, to_pairs
from ratingd.numerics.arrays import Floats, Ints


class Terms(NamedTuple):
    """What a forecast may count beside skills and the advantage, in natural-log units."""

    share: Floats  # by seat
    handicap: Floats  # by game
    team_size: float


class Timeline(NamedTuple):
    """Games in order of day, with players numbered in order of first appearance.

    A game of two sides is one contest, and a larger one has a contest for every two sides. Each
    `*_first` column is one longer than what it divides, like `Games.first`.
    """

    games: Matches
    contests: Pairs  # `a` and `b` number sides, and `weight` is that of a pair of lone players
    period_first: Ints  # games by period; empty periods are left out
    contest_first: Ints  # contests by game
    side_first: Ints  # seats by side
    players: int
    test_from: int  # the first day that is scored, and the start of a period
    period: int  # days

    @classmethod
    def of(cls, games: Matches, test_from: int, period: int) -> Self:
        games = games.take(np.argsort(games.day, kind="stable"))
        _, debut, player = np.unique(games.player, return_index=True, return_inverse=True)
        games = games._replace(player=np.argsort(np.argsort(debut))[player].astype(np.int32))

        opens_side = np.diff(games.team, prepend=0) != 0
        opens_side[games.first[:-1]] = True
        side_first = np.flatnonzero(np.append(opens_side, True))
        seat = side_first[:-1]
        sides = games._replace(
            first=np.searchsorted(side_first, games.first),
            player=np.arange(len(seat), dtype=np.int32),
            team=games.team[seat],
            rank=games.rank[seat],
        )
        teams = np.diff(sides.first)
        _, period_first = np.unique((games.day - np.int64(test_from)) // period, return_index=True)
        return cls(
            games,
            to_pairs(sides),
            np.append(period_first, games.size),
            _starts(teams * (teams - 1) // 2),
            side_first,
            len(debut),
            test_from,
            period,
        )

    @property
    def first_test(self) -> int:
        """The number of the first game that is scored."""
        return int(np.searchsorted(self.games.day, self.test_from))

    @property
    def scored(self) -> slice:
        """The contests of the test span."""
        return slice(int(self.contest_first[self.first_test]), None)

    def early(self) -> "Timeline | None":
        """Only the games before the test span, the later half of them scored: what tuning sees.

        None where they do not fill two periods.
        """
        count = self.first_test
        starts = self.period_first[(self.period_first > 0) & (self.period_first < count)]
        if not len(starts):
            return None
        middle = int(self.games.day[starts[np.abs(starts - count / 2).argmin()]])
        middle -= (middle - self.test_from) % self.period
        return Timeline.of(self.games.take(np.arange(count)), middle, self.period)

    def chances(
        self, mean: Floats, variance: Floats, advantage: Floats | float, terms: Terms | None = None
    ) -> Floats:
        """The first side's chance in each scored contest, as `model.forecast` gives it.

        `mean` and `variance` are of log strength, by seat. `advantage` is one natural log, or one
        for each scored contest.
        """
        seat, share = self.side_first[:-1], terms.share if terms else np.ones(len(mean))
        size = np.add.reduceat(share, seat)
        mean = np.add.reduceat(share * mean, seat) / size
        variance = np.add.reduceat(share**2 * variance, seat) / size**2
        if terms:
            mean += terms.team_size * np.log(size)
            mean[np.searchsorted(seat, self.games.first[:-1])] += terms.handicap
        a, b = self.contests.a[self.scored], self.contests.b[self.scored]
        gap = mean[a] - mean[b] + advantage * self.contests.advantage[self.scored]
        chances: Floats = expit(gap * shrink(variance[a] + variance[b]))
        return chances


def _starts(counts: Ints) -> Ints:
    return np.append(0, np.cumsum(counts))
