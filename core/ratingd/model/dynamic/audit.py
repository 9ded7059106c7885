"""A check of published skill curves against the model's equations, by none of the solver's code."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solveh_banded
from scipy.special import expit

from ratingd.ledger.matches import Matches
from ratingd.model.curves import Curves
from ratingd.model.dynamic.parameters import EXPERIENCE_GAMES, Parameters
from ratingd.numerics.arrays import Floats, Ints

SkillLookUp = Callable[[Ints, Ints], Floats]

_DAY_BITS = 32
_STIFFEST = 1e7  # as a multiple of the player's curvature: beyond it, a pull drowns the rest


def skills_by_day(players: Ints, curves: Curves, base: float, per_log: float) -> SkillLookUp:
    """Looks up skills by player and day, in natural-log units; NaN where the curves have none.

    `players` are in order, and own the `curves`.
    """
    keys = (np.repeat(players.astype(np.int64), curves.lengths) << _DAY_BITS) + curves.days
    keys, skill = np.append(keys, 2**62), np.append((curves.skill - base) / per_log, np.nan)

    def look_up(player: Ints, day: Ints) -> Floats:
        wanted = (player.astype(np.int64) << _DAY_BITS) + day
        at = np.searchsorted(keys, wanted)
        return np.where(keys[at] == wanted, skill[at], np.nan)

    return look_up


def distance(
    player: int,
    rating: float,
    matches: Matches,
    look_up: SkillLookUp,
    old: tuple[float, float],
    parameters: Parameters,
) -> float:
    """How far `rating` is from where one Newton step on the player's curve puts its last day.

    `matches` are all of the player's, and `old` is their old rating and its weight. All is in
    natural-log units.
    """
    days, day_of, games = np.unique(matches.day, return_inverse=True, return_counts=True)
    skill, slope, curvature = np.array([rating]), np.zeros(1), np.zeros(1)
    if matches.size:
        skill = look_up(np.full(len(days), player), days)
        by_match = _match_terms(player, matches, look_up, parameters)
        slope, curvature = (np.bincount(day_of, terms).astype(float) for terms in by_match)
    for against, weight in (0.0, parameters.gamma), old:
        gap = skill[0] - against
        slope[0] -= weight * np.tanh(gap / 2) / 2
        curvature[0] += weight * expit(gap) * expit(-gap) + 1e-12
    if not np.isfinite(slope).all():
        return np.nan
    if len(days) < 2:
        return abs(float(skill[0] + slope[0] / curvature[0]) - rating)
    gained = parameters.experience * np.log1p((np.cumsum(games) - games) / EXPERIENCE_GAMES)
    kept, added = parameters.after(np.diff(days).astype(np.float64))
    pull = 1 / np.maximum(added, 1 / (_STIFFEST * curvature.sum()))
    bands = np.array([np.append(0, -kept * pull), curvature])
    bands[1, 1:] += pull
    bands[1, :-1] += kept**2 * pull
    # This solves for the new skills and not the step, so that stiff pulls need not be subtracted.
    solved = solveh_banded(bands, slope + curvature * (skill - gained))
    return abs(float(solved[-1] + gained[-1]) - rating)


def _match_terms(
    player: int, matches: Matches, look_up: SkillLookUp, parameters: Parameters
) -> tuple[Floats, Floats]:
    """By match, the slope and curvature in the player's skill."""
    match_of = np.repeat(np.arange(matches.size), np.diff(matches.first))
    sides = matches.team[matches.first[1:] - 1].astype(np.int64) + 1
    first_side = np.cumsum(sides) - sides
    side_of = first_side[match_of] + matches.team
    size = np.bincount(side_of, matches.share)
    skill = look_up(matches.player, matches.day[match_of])
    strength = np.bincount(side_of, matches.share * skill) / size
    strength += parameters.team_size * np.log(size)
    strength[first_side] += matches.handicap / parameters.per_log
    strength[first_side] += parameters.advantage * matches.advantage

    own_seat = np.flatnonzero(matches.player == player)
    _, seat = np.unique(side_of, return_index=True)  # one for each side
    seat = seat[side_of[seat] != side_of[own_seat][match_of[seat]]]
    match = match_of[seat]
    own = own_seat[match]
    gap = strength[side_of[own]] - strength[side_of[seat]]
    by_rank = (1 + np.sign(matches.rank[seat].astype(np.int64) - matches.rank[own])) / 2
    by_result = np.where(matches.team[own] == 0, matches.score[match], 1 - matches.score[match])
    score = np.where(sides[match] > 2, by_rank, by_result)
    slope = score * expit(-gap) - (1 - score) * expit(gap)
    curvature = expit(gap) * expit(-gap)
    if parameters.margin_precision:
        has = np.isfinite(matches.side_score[own])
        lead = matches.side_score[own[has]] - matches.side_score[seat[has]]
        miss = parameters.margin_reach * lead / np.hypot(parameters.margin_unit, lead) - gap[has]
        slope[has] = parameters.result_weight * slope[has] + parameters.margin_precision * miss
        curvature[has] = parameters.result_weight * curvature[has] + parameters.margin_precision
    part, weight = (
        matches.share[own_seat] / size[side_of[own_seat]],
        matches.weight * 3 / (sides + 1),
    )
    return part * weight * np.bincount(match, slope), part**2 * weight * np.bincount(
        match, curvature
    )
