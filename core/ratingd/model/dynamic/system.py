"""The whole pool's equations, with an unknown for each player and day, and the passes over them."""

from typing import NamedTuple, Self

import numpy as np

from ratingd.model.dynamic import chains as chain
from ratingd.model.dynamic.chains import Chains, Links
from ratingd.model.dynamic.contests import Lineup, both_chances, contest, line_up, result_terms
from ratingd.model.dynamic.estimate import LastDays, OldRatings
from ratingd.model.dynamic.parameters import Parameters
from ratingd.model.dynamic.rows import (
    HAS_FRACTION,
    HAS_SHARES,
    HAS_WEIGHT,
    Rows,
    score_of,
    weight_of,
)
from ratingd.numerics.arrays import AnyFloats, Floats, Ints, Singles, Structs, lean_kernel
from ratingd.numerics.prefetch import prefetch

_AHEAD = 32  # seats
_ROUNDING = 2e-15
_LEAST_ANCHOR = 1e-6  # as a part of gamma

_PROGRESS = np.dtype([("place", "i4"), ("day", "i4"), ("games", "i4"), ("days", "i4")])
"""How far a pass over the matches in order of day has come with one player."""


class System(NamedTuple):
    rows: Rows
    parameters: Parameters
    links: Links
    old: OldRatings
    chains: Chains
    first: Ints  # by player, where their chain begins; one with no game has a chain of one
    unknown: Ints  # by seat, its place in the chains
    curvature: Singles  # by match of two sides
    anchor: Floats  # by player, the curvature of their prior
    noise: Floats  # by player, how much of their slope may be rounding error

    @classmethod
    def of(
        cls,
        rows: Rows,
        parameters: Parameters,
        old: OldRatings,
        seat_skill: Singles,
        last: LastDays,
    ) -> Self:
        """Starts from `seat_skill`, or from `last.skill`. Fills in the games and days of `last`."""
        players, (order, span) = len(last.skill), _in_order_of_day(rows)
        progress = np.zeros(players, _PROGRESS)
        _count_days(rows, order, len(seat_skill), progress)
        first = np.zeros(players + 1, np.int64)
        np.cumsum(np.maximum(progress["days"], 1), out=first[1:])
        chains, unknown = Chains.new(int(first[-1])), np.zeros(len(seat_skill), np.int32)
        chains.skill[first[:-1]] = last.skill
        last.games[:] = progress["games"]
        last.day[:] = np.where(progress["games"], progress["day"], np.nan)
        progress["place"], progress["games"] = first[:-1] - 1, 0
        _place_seats(rows, order, progress, seat_skill, chains, unknown)
        last.earlier_games[:] = chains.games[first[1:] - 1]
        links = Links.up_to(span, int(last.games.max(initial=0)), parameters)
        curvature, by_player = np.zeros(len(rows.live), np.float32), np.zeros((2, players))
        return cls(rows, parameters, links, old, chains, first, unknown, curvature, *by_player)


def _in_order_of_day(rows: Rows) -> tuple[Ints, int]:
    """The live matches, and the days from the first to the last."""
    order = np.flatnonzero(rows.live)
    days = rows.match["day"][order]
    if (days[1:] < days[:-1]).any():
        order = order[np.argsort(days, kind="stable")]
    return order, int(np.ptp(days)) if len(days) else 0


@lean_kernel
def _count_days(rows: Rows, order: Ints, seats: int, progress: Structs) -> None:
    for number in order:
        match = rows.match[number]
        for seat in range(match["first"], match["first"] + match["seats"]):
            prefetch(progress, rows.seat[min(seat + _AHEAD, seats - 1)]["player"])
            own = progress[rows.seat[seat]["player"]]
            own["days"] += (own["games"] == 0) | (own["day"] != match["day"])
            own["day"], own["games"] = match["day"], own["games"] + 1


@lean_kernel
def _place_seats(
    rows: Rows, order: Ints, progress: Structs, seat_skill: Singles, chains: Chains, unknown: Ints
) -> None:
    last_seat = len(unknown) - 1
    for number in order:
        match = rows.match[number]
        for seat in range(match["first"], match["first"] + match["seats"]):
            prefetch(progress, rows.seat[min(seat + _AHEAD, last_seat)]["player"])
            coming = progress[rows.seat[min(seat + _AHEAD // 2, last_seat)]["player"]]["place"]
            prefetch(chains.wait, coming)
            prefetch(chains.games, coming + 1)
            prefetch(chains.skill, coming + 1)
            own = progress[rows.seat[seat]["player"]]
            if not own["games"] or own["day"] != match["day"]:
                if own["games"]:
                    chains.wait[own["place"]] = match["day"] - own["day"]
                own["place"], own["day"] = own["place"] + 1, match["day"]
                chains.skill[own["place"]] = seat_skill[seat]
                chains.games[own["place"]] = own["games"]
            own["games"] += 1
            unknown[seat] = own["place"]


@lean_kernel
def _line_up(system: System, number: int, lineup: Lineup) -> None:
    match = system.rows.match[number]
    for seat in range(match["seats"]):
        lineup.skill[seat] = system.chains.skill[system.unknown[match["first"] + seat]]
    line_up(system.rows, number, system.parameters, lineup)


@lean_kernel
def _has_stored_curvature(rows: Rows, number: int) -> bool:
    """If so, the players' own blocks must take it as it was rounded, or they would not balance."""
    match = rows.match[number]
    return bool(match["seats"] == 2 or (match["sides"] == 2 and not match["details"] & HAS_SHARES))


@lean_kernel
def linearise(system: System, lineup: Lineup, damping: float) -> None:
    """Find the slope at the present skills, and factor each player's own block of the Hessian."""
    rows, chains, parameters = system.rows, system.chains, system.parameters
    unknown = system.unknown
    for at in range(len(chains.slope)):
        chains.slope[at] = chains.curvature[at] = 0.0
    for number in range(len(rows.live)):
        if not rows.live[number]:
            continue
        match = rows.match[number]
        first = match["first"]
        for seat in range(first + _AHEAD, min(first + match["seats"] + _AHEAD, len(unknown))):
            prefetch(chains.skill, unknown[seat])
            prefetch(chains.slope, unknown[seat])
            prefetch(chains.curvature, unknown[seat])
        if match["seats"] == 2 and not match["details"] & ~(HAS_WEIGHT | HAS_FRACTION):
            a, b = unknown[first], unknown[first + 1]  # a plain duel needs no line-up
            gap = chains.skill[a] - chains.skill[b] + parameters.advantage * match["advantage"]
            win, loss = both_chances(gap)
            slope, curvature = result_terms(score_of(rows, number), win, loss, damping)
            weight = weight_of(rows, number)
            system.curvature[number] = weight * curvature
            slope, curvature = weight * slope, system.curvature[number]
            chains.slope[a] += slope
            chains.slope[b] -= slope
            chains.curvature[a] += curvature
            chains.curvature[b] += curvature
            continue
        _line_up(system, number, lineup)
        for a in range(match["sides"]):
            lineup.slope[a] = lineup.curvature[a] = 0.0
            for b in range(a):
                slope, curvature = contest(rows, number, parameters, lineup, b, a, damping)
                lineup.slope[b] += slope
                lineup.slope[a] -= slope
                lineup.curvature[b] += curvature
                lineup.curvature[a] += curvature
        if _has_stored_curvature(rows, number):
            system.curvature[number] = lineup.curvature[0]
            lineup.curvature[0] = lineup.curvature[1] = system.curvature[number]
        for seat in range(match["first"], match["first"] + match["seats"]):
            side, part = rows.seat[seat]["team"], lineup.part[seat - match["first"]]
            chains.slope[system.unknown[seat]] += part * lineup.slope[side]
            chains.curvature[system.unknown[seat]] += part**2 * lineup.curvature[side]
    for player in range(len(system.anchor)):
        begin, end = system.first[player], system.first[player + 1]
        old_skill, old_weight = system.old.skill[player], system.old.weight[player]
        anchor = chain.add_priors(
            chains, begin, end, system.links, parameters.gamma, old_skill, old_weight, damping
        )
        held, size = 0.0, parameters.gamma + old_weight
        for at in range(begin, end):
            held += chains.curvature[at]
            size += chains.curvature[at] * (1 + abs(chains.skill[at]))
        # Far from the dummy a prior has no curvature left, and rounding errors would look large.
        system.anchor[player] = max(anchor, min(_LEAST_ANCHOR * parameters.gamma, held))
        system.noise[player] = _ROUNDING * size
        chain.factor(chains, begin, end, system.links)


@lean_kernel
def couple(
    system: System, lineup: Lineup, damping: float, move: AnyFloats, total: AnyFloats
) -> None:
    """Add to `total` the product of `move` with the Hessian's entries between different players.

    A race's entries are worked out afresh each time: storing them would take memory for each pair.
    """
    rows, unknown = system.rows, system.unknown
    for number in range(len(rows.live)):
        if not rows.live[number]:
            continue
        match = rows.match[number]
        first, end = match["first"], match["first"] + match["seats"]
        for seat in range(first + _AHEAD, min(end + _AHEAD, len(unknown))):
            prefetch(move, unknown[seat])
            prefetch(total, unknown[seat])
        if match["seats"] == 2:
            a, b = unknown[first], unknown[first + 1]
            total[a] -= system.curvature[number] * move[b]
            total[b] -= system.curvature[number] * move[a]
        elif _has_stored_curvature(rows, number):
            split, gap = first + match["split"], 0.0
            ours, theirs = 1 / (split - first), -1 / (end - split)
            for seat in range(first, end):
                gap += (ours if seat < split else theirs) * move[unknown[seat]]
            for seat in range(first, end):
                part, at = ours if seat < split else theirs, unknown[seat]
                total[at] += system.curvature[number] * part * (gap - part * move[at])
        else:
            _couple_sides(system, number, lineup, damping, move, total)


@lean_kernel
def _couple_sides(
    system: System, number: int, lineup: Lineup, damping: float, move: AnyFloats, total: AnyFloats
) -> None:
    rows, match = system.rows, system.rows.match[number]
    _line_up(system, number, lineup)
    for side in range(match["sides"]):
        lineup.moved[side] = lineup.pulled[side] = lineup.curvature[side] = 0.0
    for seat in range(match["first"], match["first"] + match["seats"]):
        part = lineup.part[seat - match["first"]]
        lineup.moved[rows.seat[seat]["team"]] += part * move[system.unknown[seat]]
    for a in range(match["sides"]):
        for b in range(a):
            _, curvature = contest(rows, number, system.parameters, lineup, b, a, damping)
            lineup.pulled[a] += curvature * lineup.moved[b]
            lineup.pulled[b] += curvature * lineup.moved[a]
            lineup.curvature[a] += curvature
            lineup.curvature[b] += curvature
    for seat in range(match["first"], match["first"] + match["seats"]):
        side, part = rows.seat[seat]["team"], lineup.part[seat - match["first"]]
        mates = lineup.moved[side] - part * move[system.unknown[seat]]
        total[system.unknown[seat]] += part * (lineup.curvature[side] * mates - lineup.pulled[side])


@lean_kernel
def worst_error(system: System, slope: AnyFloats) -> float:
    """How far the `slope` that is left would move anyone, if only their prior held them.

    Matches hold players to each other, so a group can be off together while each member looks
    right. Giving the matches no credit covers that case, and overstates all the others.
    """
    chains, links, worst = system.chains, system.links, 0.0
    for player in range(len(system.anchor)):
        pull, error = 0.0, 0.0
        for at in range(system.first[player + 1] - 1, system.first[player] - 1, -1):
            error += links.added[chains.wait[at]] * max(abs(pull) - system.noise[player], 0.0)
            pull = slope[at] + links.kept[chains.wait[at]] * pull
        error += max(abs(pull) - system.noise[player], 0.0) / system.anchor[player]
        worst = max(worst, error) if error < np.inf else np.inf
    return worst
