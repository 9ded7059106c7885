"""The `openskill` and `trueskill` packages as entrants in a backtest, in their strongest form.

Each gets a search of `sigma` and `tau`. Its gaps are then recalibrated, with a factor and an
advantage that neither package offers. All of that sees only games before the test span.

The packages are too slow to search a large file with. So where every game has two sides, the
search runs on a compiled copy of their update rules. What is scored is always the package itself.
"""

import math
from functools import partial
from itertools import pairwise

import numba
import numpy as np
import trueskill
from openskill.models import BradleyTerryFull, PlackettLuce, ThurstoneMostellerFull
from scipy.optimize import minimize
from scipy.special import log_ndtr, ndtr, ndtri

from ratingd.evaluation import scores
from ratingd.evaluation.tuning import TRIALS, Range, search

BETA = 25 / 6  # only the ratios of sigma and tau to it matter
RANGES = {"sigma": Range(BETA, 0.1, 100), "tau": Range(0.25, 0.001, 20)}
RACE_TRIALS = 15


def run_package(timeline, new_rating, rate):
    """By seat, the player's mu and sigma at the start of the period."""
    games, found = timeline.games, []
    ratings = [new_rating() for _ in range(timeline.players)]
    sides = [side.tolist() for side in np.split(games.player, timeline.side_first[1:-1])]
    first_side = np.searchsorted(timeline.side_first, games.first).tolist()
    for begin, end in pairwise(timeline.period_first.tolist()):
        seated = games.player[games.first[begin] : games.first[end]].tolist()
        found += [(ratings[player].mu, ratings[player].sigma) for player in seated]
        for game in range(begin, end):
            own = slice(first_side[game], first_side[game + 1])
            ranks = games.rank[timeline.side_first[own]].tolist()
            if len(ranks) == 2:
                ranks = [int(games.score[game] < 0.5), int(games.score[game] > 0.5)]
            teams = [[ratings[player] for player in side] for side in sides[own]]
            for side, team in zip(sides[own], rate(teams, ranks), strict=True):
                for player, rating in zip(side, team, strict=True):
                    ratings[player] = rating
    return np.array(found).T


def run_openskill(kind, timeline, sigma, tau):
    model = kind(sigma=sigma, tau=tau)
    return run_package(timeline, model.rating, model.rate)


def run_trueskill(draws, timeline, sigma, tau):
    model = trueskill.TrueSkill(sigma=sigma, tau=tau, draw_probability=draws)
    return run_package(timeline, model.create_rating, model.rate)


def run_copy(draws, timeline, sigma, tau):
    """TrueSkill's rule for two sides, or with `draws` None that of OpenSkill's PlackettLuce."""
    margin = -1.0 if draws is None else BETA * ndtri((draws + 1) / 2)
    return _run_copy(timeline.games, timeline.period_first, timeline.players, sigma, tau, margin)


@numba.njit
def _run_copy(games, period_first, players, sigma, tau, margin):
    mu, variance = np.full(players, 25.0), np.full(players, sigma**2)
    found = np.empty((2, len(games.player)))
    for period in range(len(period_first) - 1):
        begin, end = period_first[period], period_first[period + 1]
        for seat in range(games.first[begin], games.first[end]):
            found[0, seat] = mu[games.player[seat]]
            found[1, seat] = math.sqrt(variance[games.player[seat]])
        for game in range(begin, end):
            seats, gap, doubt = range(games.first[game], games.first[game + 1]), 0.0, np.zeros(2)
            for seat in seats:
                variance[games.player[seat]] += tau**2
                gap += (1 - 2.0 * games.team[seat]) * mu[games.player[seat]]
                doubt[games.team[seat]] += variance[games.player[seat]]
            c = math.sqrt(doubt.sum() + (2 if margin < 0 else len(seats)) * BETA**2)
            if margin < 0:
                chance = 1 / (1 + math.exp(-gap / c))
                move, shrink = games.score[game] - chance, chance * (1 - chance)
            else:
                edge = margin * math.sqrt(len(seats)) / c
                move, shrink = _truncate(gap / c, edge, games.score[game])
            for seat in seats:
                player, side = games.player[seat], games.team[seat]
                own = shrink * math.sqrt(doubt[side]) / c if margin < 0 else shrink
                mu[player] += (1 - 2.0 * side) * variance[player] / c * move
                variance[player] *= max(1 - variance[player] / c**2 * own, 1e-4)
    return found


@numba.njit
def _truncate(gap, edge, score):
    """The mean of a normal that is cut to the result's range, and the variance that it loses."""
    low, high = (edge, 40.0) if score > 0.5 else (-40.0, -edge) if score < 0.5 else (-edge, edge)
    low, high = low - gap, high - gap
    mass = max((math.erfc(low / math.sqrt(2)) - math.erfc(high / math.sqrt(2))) / 2, 1e-15)
    at_low = math.exp(-(low**2) / 2) / math.sqrt(2 * math.pi)
    at_high = math.exp(-(high**2) / 2) / math.sqrt(2 * math.pi)
    mean = (at_low - at_high) / mass
    return mean, mean**2 + (high * at_high - low * at_low) / mass


def features(timeline, run, settings, beta_by_player):
    """By contest, the package's own gap in standard deviations, and who has the advantage."""
    mu, sigma = run(timeline, **settings)
    seat, contests = timeline.side_first[:-1], timeline.contests
    noise = BETA**2 * (np.diff(timeline.side_first) if beta_by_player else 1)
    mean, variance = np.add.reduceat(mu, seat), np.add.reduceat(sigma**2, seat) + noise
    a, b = contests.a, contests.b
    gap = (mean[a] - mean[b]) / np.sqrt(variance[a] + variance[b])
    return np.column_stack([gap, contests.advantage])


def calibrate(early, columns):
    """The factors on `columns` that forecast the scored part of `early` best."""
    columns = columns[: len(early.contests.a)][early.scored]
    score, weight = early.contests.score[early.scored], scores.contest_weights(early)

    def loss(factors):
        gap = columns @ factors
        return -np.average(score * log_ndtr(gap) + (1 - score) * log_ndtr(-gap), weights=weight)

    found = minimize(loss, [1.0, 0.0])
    return found.x, found.fun


def entrant(timeline, early, searched, scored, beta_by_player, trials):
    """The early log loss, the settings, and a function for the chances in the test span."""

    def loss(settings):
        try:
            return calibrate(early, features(early, searched, settings, beta_by_player))[1]
        except FloatingPointError:  # trueskill's answer to a result that it finds impossible
            return math.inf

    settings, lowest = search(loss, RANGES, trials)

    def chances():
        columns = features(timeline, scored, settings, beta_by_player)
        return ndtr(columns[timeline.scored] @ calibrate(early, columns)[0])

    return lowest, settings, chances


def entrants(timeline):
    """Each package's name, settings and chances."""
    early = timeline.early()
    draws = max(float(np.mean(early.contests.score == 0.5)), 1e-3)
    true_skill = partial(run_trueskill, draws)
    if early.games.team.max() == 1:
        kinds, trials = {PlackettLuce: partial(run_copy, None)}, TRIALS
        searched = partial(run_copy, draws)
    else:
        models = PlackettLuce, BradleyTerryFull, ThurstoneMostellerFull
        kinds, trials = {kind: partial(run_openskill, kind) for kind in models}, RACE_TRIALS
        searched = true_skill
    found = {
        kind.__name__: entrant(timeline, early, run, partial(run_openskill, kind), False, trials)
        for kind, run in kinds.items()
    }
    best = min(found, key=lambda name: found[name][0])
    yield f"OpenSkill ({best})", found[best][1], found[best][2]()
    _, settings, chances = entrant(timeline, early, searched, true_skill, True, trials)
    yield "trueskill", settings, chances()
