"""The same model as a filter: a mean and a variance for each player, updated once for each match.

It forecasts nearly as well as the whole-history fit, in a tiny part of the time, but it cannot
take a match back. Tuning and the live forecast score use it.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ratingd.ledger.matches import Matches
from ratingd.model.dynamic.chains import Links
from ratingd.model.dynamic.contests import Lineup, contest, contest_score, line_up
from ratingd.model.dynamic.estimate import LastDays
from ratingd.model.dynamic.parameters import EXPERIENCE_GAMES, Parameters
from ratingd.model.dynamic.rows import MatchRows, Rows
from ratingd.model.forecast import Forecaster, Skills
from ratingd.model.settings import DynamicSettings
from ratingd.numerics.arrays import Floats, Ints, lean_kernel

_MOST_CONTESTS = 256  # of one match that are forecast; a larger race has an even spread of them
_DAMPING = 0.1  # so that no match, however heavy or surprising, moves a side by more than 10
_TABULATED = 2048  # days and games; bounded, as every pass makes its own tables


class Previews(NamedTuple):
    """What was expected of some matches, each before it was played."""

    match: Ints  # by contest between two sides, as are the next three
    gap: Floats  # the log odds of the side that is listed first
    score: Floats  # that side's result
    part: Floats  # of its match; a match's contests add up to 1
    rating: Floats  # by seat, in rating points
    deviation: Floats

    @property
    def chance(self) -> Floats:
        chance: Floats = expit(self.gap)
        return chance

    @property
    def loss(self) -> Floats:
        """Each contest's log loss."""
        return np.logaddexp(0, self.gap) - self.score * self.gap


class OnePass:
    """Matches in the order in which they were played, ready for any number of passes.

    With a `period` in days, a forecast uses only earlier periods. One starts on the day `origin`.
    """

    def __init__(self, matches: Matches, period: int = 0, origin: int = 0) -> None:
        self.players = int(matches.player.max(initial=-1)) + 1
        self._rows = MatchRows.of(matches, self.players).rows
        self._starts = np.arange(matches.size + 1)
        if period and matches.size:
            changes = np.flatnonzero(np.diff((matches.day.astype(np.int64) - origin) // period))
            self._starts = np.concatenate([[0], changes + 1, [matches.size]])
        sides = self._rows.match["sides"][: matches.size].astype(np.int64)
        pairs = sides * (sides - 1) // 2
        self._stride = -(-pairs // _MOST_CONTESTS)
        counts = -(-pairs // self._stride)
        self._match = np.repeat(np.arange(matches.size), counts)
        self._part, self._seats = 1 / counts[self._match], len(matches.player)

    def run(self, parameters: Parameters, last: LastDays, base: float = 0.0) -> Previews:
        """Forecast and learn every match, starting from `last`, which is kept up to date."""
        contests, seats = np.empty((2, len(self._match))), np.empty((2, self._seats))
        found = Previews(self._match, contests[0], contests[1], self._part, seats[0], seats[1])
        gained, lineup = np.empty(len(last.skill)), Lineup.new()
        links = Links.up_to(_TABULATED - 1, _TABULATED - 1, parameters)
        _run(self._rows, self._starts, self._stride, parameters, links, last, gained, lineup, found)
        seats *= parameters.per_log
        seats[0] += base
        return found


def preview(matches: Matches, skills: Skills, settings: DynamicSettings) -> tuple[Previews, Skills]:
    """Forecast each match from `skills` and the matches before it. Returns the skills after, too.

    `skills` is by player as `matches` numbers them, and `settings` are those in force.
    """
    scale, new = settings.scale, np.isnan(skills.rating)
    rating, deviation = Forecaster(settings).carry(skills, math.nan)
    last = LastDays(
        (rating - scale.base) / scale.per_log,
        (deviation / scale.per_log) ** 2,
        np.where(new, 0.0, skills.games),
        np.where(new, 0.0, skills.earlier_games),
        np.where(new, np.nan, skills.last_day),
    )
    found = OnePass(matches).run(Parameters.of(settings), last, scale.base)
    return found, last.in_points(scale)


@lean_kernel
def _experience(parameters: Parameters, games: float) -> float:
    return parameters.experience * math.log1p(games / EXPERIENCE_GAMES)


@lean_kernel
def _is_tabulated(count: float) -> bool:
    return 0 <= count < _TABULATED and int(count) == count


@lean_kernel
def _carried(
    last: LastDays, gained: Floats, player: int, day: int, parameters: Parameters, links: Links
) -> tuple[float, float, float]:
    """A player's skill on `day`, its variance, and the part of it that is experience."""
    idle, games = day - last.day[player], last.games[player]
    if not idle > 0:
        return last.skill[player], last.variance[player], gained[player]
    if _is_tabulated(idle) and _is_tabulated(games):
        kept, added, now = links.kept[int(idle)], links.added[int(idle)], links.gained[int(games)]
    else:
        kept, rate, now = 1.0, parameters.reversion_rate, _experience(parameters, games)
        if rate > 0:
            kept = math.exp(-rate * idle)
            idle = (1 - kept**2) / (2 * rate)
        added = parameters.daily_variance * idle
    variance = kept**2 * last.variance[player] + added
    return kept * (last.skill[player] - gained[player]) + now, variance, now


@lean_kernel
def _forecast(
    rows: Rows,
    number: int,
    stride: int,
    parameters: Parameters,
    lineup: Lineup,
    at: int,
    found: Previews,
) -> int:
    """Forecast a match from its seats in `found`. Its contests start at `at`; returns their end."""
    match, doubt = rows.match[number], lineup.moved
    for seat in range(match["seats"]):
        lineup.skill[seat], doubt[seat] = found.rating[match["first"] + seat], 0.0
    line_up(rows, number, parameters, lineup)
    for seat in range(match["first"], match["first"] + match["seats"]):
        part = lineup.part[seat - match["first"]]
        doubt[rows.seat[seat]["team"]] += (part * found.deviation[seat]) ** 2
    skip = 0
    for a in range(match["sides"] - 1):
        b = a + 1 + skip
        while b < match["sides"]:
            spread = math.sqrt(1 + 3 * (doubt[a] + doubt[b]) / math.pi**2)
            found.gap[at] = (lineup.strength[a] - lineup.strength[b]) / spread
            found.score[at] = contest_score(rows, number, lineup, a, b)
            at, b = at + 1, b + stride
        skip = b - match["sides"]
    return at


@lean_kernel
def _learn(
    rows: Rows,
    number: int,
    parameters: Parameters,
    links: Links,
    lineup: Lineup,
    last: LastDays,
    gained: Floats,
) -> None:
    """One Newton step for each side, allowing for the doubt about its opponents."""
    match, doubt = rows.match[number], lineup.moved
    first, day = match["first"], match["day"]
    for seat in range(match["seats"]):
        player = rows.seat[first + seat]["player"]
        if not day <= last.day[player]:
            carried = _carried(last, gained, player, day, parameters, links)
            last.skill[player], last.variance[player], gained[player] = carried
            last.day[player], last.earlier_games[player] = day, last.games[player]
        last.games[player] += 1
        lineup.skill[seat] = last.skill[player]
        doubt[seat] = lineup.slope[seat] = lineup.curvature[seat] = 0.0
    line_up(rows, number, parameters, lineup)
    for seat in range(match["seats"]):
        held = rows.seat[first + seat]
        doubt[held["team"]] += lineup.part[seat] ** 2 * last.variance[held["player"]]
    for b in range(match["sides"]):
        for a in range(b):
            slope, curvature = contest(rows, number, parameters, lineup, a, b, _DAMPING)
            trust_a, trust_b = 1 / (1 + curvature * doubt[a]), 1 / (1 + curvature * doubt[b])
            lineup.slope[a] += slope * trust_b
            lineup.slope[b] -= slope * trust_a
            lineup.curvature[a] += curvature * trust_b
            lineup.curvature[b] += curvature * trust_a
    for seat in range(match["seats"]):
        side, player = rows.seat[first + seat]["team"], rows.seat[first + seat]["player"]
        reach = lineup.part[seat] * last.variance[player]
        gain = reach / (1 + lineup.curvature[side] * doubt[side])
        last.skill[player] += gain * lineup.slope[side]
        left = last.variance[player] - gain * reach * lineup.curvature[side]
        last.variance[player] = max(left, 1e-12)


@lean_kernel
def _run(
    rows: Rows,
    starts: Ints,
    stride: Ints,
    parameters: Parameters,
    links: Links,
    last: LastDays,
    gained: Floats,
    lineup: Lineup,
    found: Previews,
) -> None:
    for player in range(len(gained)):
        gained[player] = _experience(parameters, last.earlier_games[player])
    at = 0
    for period in range(len(starts) - 1):
        for number in range(starts[period], starts[period + 1]):
            match = rows.match[number]
            for seat in range(match["first"], match["first"] + match["seats"]):
                player = rows.seat[seat]["player"]
                skill, variance, _ = _carried(last, gained, player, match["day"], parameters, links)
                found.rating[seat], found.deviation[seat] = skill, math.sqrt(variance)
            at = _forecast(rows, number, stride[number], parameters, lineup, at, found)
        for number in range(starts[period], starts[period + 1]):
            _learn(rows, number, parameters, links, lineup, last, gained)
