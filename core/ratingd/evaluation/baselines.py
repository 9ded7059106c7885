"""Elo and Glicko-2, given the same dates, weights and advantages as ratingd.

Both keep natural-log strengths, take a side to be its members' mean, and learn from every game.
Like ratingd they forecast a period from their state at its start.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from ratingd.evaluation.timeline import Timeline
from ratingd.model.settings import Scale
from ratingd.numerics.arrays import Floats, Ints, kernel

_PER_LOG = Scale().per_log


def elo(timeline: Timeline, k: float, advantage: float = 0.0) -> Floats:
    """Elo's chances, updating after each game. `k` and `advantage` are in points."""
    mean = _run_elo(timeline, k / _PER_LOG, advantage / _PER_LOG)
    return timeline.chances(mean, np.zeros_like(mean), advantage / _PER_LOG)


class GlickoState(NamedTuple):
    """By player, on Glicko-2's internal scale."""

    mean: Floats
    variance: Floats
    volatility: Floats
    last_day: Floats  # infinite before a player's first game

    @classmethod
    def new(cls, players: int, variance: float, volatility: float) -> Self:
        return cls._make(np.full(players, float(v)) for v in (0, variance, volatility, math.inf))


def glicko2(
    timeline: Timeline, deviation: float, volatility: float, tau: float, advantage: float = 0.0
) -> Floats:
    """Glicko-2's chances. Each game is a rating period for its players, and so is each idle day.

    That is its strongest form: taking a day's games together forecasts tournaments far worse.
    `deviation` is a newcomer's, in points, and idleness does not raise anyone's above it.
    """
    widest, advantage = (deviation / _PER_LOG) ** 2, advantage / _PER_LOG
    state = GlickoState.new(timeline.players, widest, volatility)
    mean, variance = run_glicko2(timeline, state, widest, float(tau), advantage, 1)
    return timeline.chances(mean, variance, advantage)


@kernel
def _members(timeline: Timeline, side: int) -> Ints:
    return timeline.games.player[timeline.side_first[side] : timeline.side_first[side + 1]]


@kernel
def _average(values: Floats, players: Ints) -> float:
    total = 0.0
    for player in players:
        total += values[player]
    return total / len(players)


@kernel
def _run_elo(timeline: Timeline, k: float, advantage: float) -> Floats:
    """By seat, the player's log strength at the start of the period."""
    games, contests = timeline.games, timeline.contests
    rating, mean = np.zeros(timeline.players), np.empty(len(games.player))
    change = np.empty(len(contests.a))
    for period in range(len(timeline.period_first) - 1):
        begin, end = timeline.period_first[period], timeline.period_first[period + 1]
        for seat in range(games.first[begin], games.first[end]):
            mean[seat] = rating[games.player[seat]]
        for game in range(begin, end):
            first, last = timeline.contest_first[game], timeline.contest_first[game + 1]
            for at in range(first, last):
                a, b = _members(timeline, contests.a[at]), _members(timeline, contests.b[at])
                gap = _average(rating, a) - _average(rating, b) + advantage * contests.advantage[at]
                surplus = contests.score[at] - 1 / (1 + math.exp(-gap))
                change[at] = k * contests.weight[at] * surplus
            for at in range(first, last):
                for player in _members(timeline, contests.a[at]):
                    rating[player] += change[at]
                for player in _members(timeline, contests.b[at]):
                    rating[player] -= change[at]
    return mean


@kernel
def run_glicko2(
    timeline: Timeline,
    state: GlickoState,
    widest: float,
    tau: float,
    advantage: float,
    together: int,
) -> tuple[Floats, Floats]:
    """Advance `state` over every game, with `together` games in a rating period.

    Returns each seat's mean and variance at the start of the timeline's period.
    """
    games = timeline.games
    mean, variance = np.empty(len(games.player)), np.empty(len(games.player))
    evidence = np.zeros((timeline.players, 2))
    for period in range(len(timeline.period_first) - 1):
        begin, end = timeline.period_first[period], timeline.period_first[period + 1]
        for game in range(begin, end):
            for seat in range(games.first[game], games.first[game + 1]):
                mean[seat] = state.mean[games.player[seat]]
                variance[seat] = _aged(state, games.player[seat], games.day[game], widest)
        while begin < end:
            day, stop = games.day[begin], min(begin + together, end)
            playing = games.player[games.first[begin] : games.first[stop]]
            for player in playing:
                state.variance[player] = _aged(state, player, day, widest)
                state.last_day[player] = day
            for at in range(timeline.contest_first[begin], timeline.contest_first[stop]):
                _weigh(timeline, at, state, advantage, evidence)
            for player in playing:
                if evidence[player, 0] > 0:
                    _learn(state, player, evidence[player, 0], evidence[player, 1], tau)
                evidence[player] = 0
            begin = stop
    return mean, variance


@kernel
def _aged(state: GlickoState, player: int, day: int, widest: float) -> float:
    """The variance after the idle rating periods before `day`."""
    idle = max(day - state.last_day[player] - 1, 0.0)
    return float(min(state.variance[player] + idle * state.volatility[player] ** 2, widest))


@kernel
def _weigh(
    timeline: Timeline, at: int, state: GlickoState, advantage: float, evidence: Floats
) -> None:
    """Add a contest to each member's information and surplus: the sums of steps 3 and 4."""
    contests = timeline.contests
    a, b = _members(timeline, contests.a[at]), _members(timeline, contests.b[at])
    gap = _average(state.mean, a) - _average(state.mean, b) + advantage * contests.advantage[at]
    for ours, theirs, sign in (a, b, 1.0), (b, a, -1.0):
        g = 1 / math.sqrt(1 + 3 * _average(state.variance, theirs) / len(theirs) / math.pi**2)
        expected = 1 / (1 + math.exp(-min(max(g * gap, -30.0), 30.0)))
        slope = g / len(ours)
        for player in ours:
            evidence[player, 0] += contests.weight[at] * slope**2 * expected * (1 - expected)
            evidence[player, 1] += (
                contests.weight[at] * slope * sign * (contests.score[at] - expected)
            )


@kernel
def _learn(state: GlickoState, player: int, information: float, surplus: float, tau: float) -> None:
    """Steps 5 to 7 of Glickman's "Example of the Glicko-2 system"."""
    spread = state.variance[player] + 1 / information
    volatility = _volatility(state.volatility[player], (surplus / information) ** 2, spread, tau)
    state.volatility[player] = volatility
    state.variance[player] = 1 / (1 / (state.variance[player] + volatility**2) + information)
    state.mean[player] += state.variance[player] * surplus


@kernel
def _volatility(old: float, squared_gain: float, spread: float, tau: float) -> float:
    """Step 5: the root of `slope`, by the Illinois method."""
    origin = 2 * math.log(old)

    def slope(x: float) -> float:
        total = spread + math.exp(x)
        return math.exp(x) * (squared_gain - total) / (2 * total**2) - (x - origin) / tau**2

    kept, newest = origin, origin - tau
    if squared_gain > spread:
        newest = math.log(squared_gain - spread)
    else:
        while slope(newest) < 0:
            newest -= tau
    at_kept, at_newest = slope(kept), slope(newest)
    for _ in range(100):
        if not abs(newest - kept) > 1e-6:
            break
        trial = kept + (kept - newest) * at_kept / (at_newest - at_kept)
        at_trial = slope(trial)
        if at_trial * at_newest <= 0:
            kept, at_kept = newest, at_newest
        else:
            at_kept /= 2
        newest, at_newest = trial, at_trial
    return math.exp(kept / 2)
