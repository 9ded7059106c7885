"""The whole pool's equations, with an unknown for each player and day, and the passes over them."""

from typing import NamedTuple, Self

import numpy as np

from ratingd.model.dynamic import chains as chain
from ratingd.model.dynamic.chains import TALLY, Chains, Links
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
from ratingd.numerics.arrays import AnyFloats, Ints, Places, Singles, Structs, lean_kernel
from ratingd.numerics.prefetch import prefetch

_AHEAD = 32  # seats
_ROUNDING = 2e-15
_LEAST_ANCHOR = 1e-6  # as a part of gamma

_PROGRESS = np.dtype([(name, "i4") for name in ("place", "day", "days", "games", "earlier_games")])
"""How far a pass over the matches in order of day has come with one player."""


class System(NamedTuple):
    rows: Rows
    parameters: Parameters
    links: Links
    old: OldRatings
    chains: Chains
    tallies: Structs  # by player, as are the next two
    days: Ints  # in their chain; one with no game has a chain of one
    ends: Ints  # the place of their last day in the chains
    unknown: Places  # by seat, its place in the chains
    curvature: Singles  # by match of two sides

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
        progress, unknown = np.zeros(players, _PROGRESS), np.zeros(len(seat_skill), np.uint32)
        chains = Chains.new(len(seat_skill) + players)  # what is left over takes no memory
        count = _place_seats(rows, order, progress, seat_skill, chains, unknown)
        last.games[:], last.earlier_games[:] = progress["games"], progress["earlier_games"]
        last.day[:] = np.where(progress["games"], progress["day"], np.nan)
        idle = np.flatnonzero(progress["games"] == 0)
        progress["place"][idle] = places = count + np.arange(len(idle))
        chains.owner[places], chains.skill[places] = idle, last.skill[idle]
        return cls(
            rows,
            parameters,
            Links.up_to(span, int(last.games.max(initial=0)), parameters),
            old,
            Chains._make(column[: count + len(idle)] for column in chains),
            np.zeros(players, TALLY),
            np.maximum(progress["days"], 1),
            progress["place"].copy(),
            unknown,
            np.zeros(len(rows.live), np.float32),
        )

    def by_player(self) -> tuple[Places, Ints]:
        """The chains' places with each player's together, and where each player's begin."""
        starts, places = np.cumsum(self.days) - self.days, np.empty_like(self.chains.owner)
        _deal(self.chains.owner, starts.copy(), places)
        return places, starts


def _in_order_of_day(rows: Rows) -> tuple[Ints, int]:
    """The live matches, and the days from the first to the last."""
    order = np.flatnonzero(rows.live)
    days = rows.match["day"][order]
    if (days[1:] < days[:-1]).any():
        order = order[np.argsort(days, kind="stable")]
    return order, int(np.ptp(days)) if len(days) else 0


@lean_kernel
def _place_seats(
    rows: Rows, order: Ints, progress: Structs, seat_skill: Singles, chains: Chains, unknown: Places
) -> int:
    """Returns the number of places that they take."""
    count, last_seat = 0, len(unknown) - 1
    for number in order:
        match = rows.match[number]
        for seat in range(match["first"], match["first"] + match["seats"]):
            prefetch(progress, rows.seat[min(seat + _AHEAD, last_seat)]["player"])
            sooner = rows.seat[min(seat + _AHEAD // 2, last_seat)]["player"]
            prefetch(chains.wait, progress[sooner]["place"])
            player = rows.seat[seat]["player"]
            own = progress[player]
            if not own["games"] or own["day"] != match["day"]:
                if own["games"]:
                    chains.wait[own["place"]] = match["day"] - own["day"]
                chains.owner[count], chains.skill[count] = player, seat_skill[seat]
                own["place"], own["day"], own["earlier_games"] = count, match["day"], own["games"]
                own["days"] += 1
                count += 1
            own["games"] += 1
            unknown[seat] = own["place"]
    return count


@lean_kernel
def _deal(owner: Places, next_free: Ints, places: Places) -> None:
    for at in range(len(owner)):
        prefetch(places, next_free[owner[min(at + _AHEAD, len(owner) - 1)]])
        places[next_free[owner[at]]] = at
        next_free[owner[at]] += 1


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


def linearise(system: System, lineup: Lineup, damping: float, games: Places) -> None:
    """Find the slope at the present skills, and factor each player's own block of the Hessian.

    `games` is room to work in, as long as the chains.
    """
    chains, gamma = system.chains, system.parameters.gamma
    chains.slope[:] = chains.curvature[:] = games[:] = 0
    _add_matches(system, lineup, damping, games)
    chain.factor(chains, games, system.links, gamma, system.old, damping, system.tallies)
    # Far from the dummy a prior has no curvature left, and rounding errors would look large.
    anchor, held = system.tallies["anchor"], system.tallies["held"]
    np.maximum(anchor, np.minimum(_LEAST_ANCHOR * gamma, held), out=anchor)


@lean_kernel
def _add_matches(system: System, lineup: Lineup, damping: float, games: Places) -> None:
    rows, chains, parameters = system.rows, system.chains, system.parameters
    unknown = system.unknown
    for number in range(len(rows.live)):
        if not rows.live[number]:
            continue
        match = rows.match[number]
        first = match["first"]
        for seat in range(first, first + match["seats"]):
            games[unknown[seat]] += 1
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
    chains, links, tallies, worst = system.chains, system.links, system.tallies, 0.0
    for player in range(len(tallies)):
        tallies[player]["carried"] = tallies[player]["error"] = 0.0
    for at in range(len(slope) - 1, -1, -1):
        chain.look_ahead(tallies, chains, at, -1)
        tally, wait = tallies[chains.owner[at]], chains.wait[at]
        tally["error"] += links.added[wait] * _beyond_rounding(tally)
        tally["carried"] = slope[at] + links.kept[wait] * tally["carried"]
    for player in range(len(tallies)):
        tally = tallies[player]
        error = tally["error"] + _beyond_rounding(tally) / tally["anchor"]
        worst = max(worst, error) if error < np.inf else np.inf
    return worst


@lean_kernel
def _beyond_rounding(tally: np.void) -> float:
    """Of the slope that has been carried so far."""
    return float(max(abs(tally["carried"]) - _ROUNDING * tally["size"], 0.0))
