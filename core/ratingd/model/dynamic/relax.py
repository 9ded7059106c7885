"""Local updates: solve one player's chain with everyone else held still, and tell the neighbours.

Skills are kept by seat, so a match has its players' skills of that day side by side.
"""

import math
from typing import NamedTuple

import numpy as np

from ratingd.model.dynamic import chains as chain
from ratingd.model.dynamic.chains import Chains, Links
from ratingd.model.dynamic.contests import Lineup, contest, line_up
from ratingd.model.dynamic.estimate import LastDays, OldRatings
from ratingd.model.dynamic.parameters import Parameters
from ratingd.model.dynamic.rows import Rows
from ratingd.numerics.arrays import Flags, Floats, Ints, Places, Singles, Structs, lean_kernel
from ratingd.numerics.prefetch import AHEAD, prefetch

LIVE_POINTS = 5.0
LIVE_PART = 0.2
"""Between settles, a rating may be off by LIVE_POINTS or by this part of its deviation."""

VISIT_ABOVE = 0.25
"""The part of that allowance at which a player is due for a visit."""

WALK = np.dtype([("seat", "i8"), ("point", "i8"), ("first", "i8"), ("last", "i8")])
"""A place among one player's seats, and in their curve, which has the points `first` to `last`."""

_LONGEST_STEP = 1.5
_NO_PUSH = 1e-5
_SEAT_BITS = 32
_SEAT_MASK = 2**_SEAT_BITS - 1


class Live(NamedTuple):
    """Everything that a local update reads and writes."""

    rows: Rows
    parameters: Parameters
    links: Links
    old: OldRatings
    last: LastDays
    seat_skill: Singles
    pressure: Floats  # by player: the slope that others' moves have added since their visit
    visited: Ints  # by player: the number of the last update to visit them
    is_due: Flags  # by player
    due: Ints  # the first `due_count[0]` are the players who are due
    due_count: Ints


class Visit(NamedTuple):
    """Room to work on one player."""

    chains: Chains  # with the one owner 0
    tallies: Structs
    carried: Floats
    step: Floats  # by day
    games: Places  # by day
    seats: Ints  # each has its day in the high bits, and they are sorted
    coupling: Floats  # by seat: how the slope of its side answers a move of this player
    lineup: Lineup


@lean_kernel
def least_allowance(parameters: Parameters) -> float:
    return LIVE_POINTS / max(parameters.per_log, 400 / math.log(10))


@lean_kernel
def allowance(live: Live, player: int) -> float:
    """How far a player's skill may be off."""
    return max(least_allowance(live.parameters), LIVE_PART * math.sqrt(live.last.variance[player]))


@lean_kernel
def measure_urgency(live: Live, players: Ints, urgency: Floats) -> None:
    """How many times their allowance each of `players` is thought to be off."""
    for at, player in enumerate(players):
        error = abs(live.pressure[player]) * live.last.variance[player]
        urgency[at] = error / allowance(live, player)


@lean_kernel
def _sort(values: Ints, count: int) -> None:
    """Shell sort, which needs no memory."""
    stride = count
    while stride > 1:
        stride = max(stride * 4 // 9, 1)
        for end in range(stride, count):
            value, at = values[end], end
            while at >= stride and values[at - stride] > value:
                values[at] = values[at - stride]
                at -= stride
            values[at] = value


@lean_kernel
def _gather(live: Live, player: int, seats: Ints) -> int:
    """List a player's live seats in order of day, and count them."""
    rows, count, seat = live.rows, 0, live.rows.newest_seat[player] - 1
    while seat >= 0:
        number = rows.seat[seat]["match"]
        prefetch(rows.match, number)
        prefetch(live.seat_skill, seat)
        seats[count] = seat
        count += rows.live[number]
        seat = rows.seat[seat]["earlier"]
    for at in range(count // 2):
        seats[at], seats[count - 1 - at] = seats[count - 1 - at], seats[at]
    in_order = True
    for at in range(count):
        seats[at] += rows.match[rows.seat[seats[at]]["match"]]["day"] * 2**_SEAT_BITS
        in_order = in_order and (at == 0 or seats[at - 1] < seats[at])
    if not in_order:
        _sort(seats, count)
    return count


@lean_kernel
def _linearise(live: Live, player: int, visit: Visit) -> tuple[int, int, int, int]:
    """Set up and factor a player's chain.

    Returns their games, those before their last day, their days, and the work that it took.
    """
    rows, parameters, chains, lineup = live.rows, live.parameters, visit.chains, visit.lineup
    games, earlier, now, work = _gather(live, player, visit.seats), 0, 0, 1
    chains.skill[0] = live.last.skill[player]
    chains.slope[0] = chains.curvature[0] = visit.games[0] = 0
    for at in range(games):
        seat = visit.seats[at] & _SEAT_MASK
        wait = (visit.seats[at] >> _SEAT_BITS) - (visit.seats[earlier] >> _SEAT_BITS)
        if wait:
            chains.wait[now], now, earlier = wait, now + 1, at
        if at == earlier:
            chains.skill[now] = live.seat_skill[seat]
            chains.slope[now] = chains.curvature[now] = visit.games[now] = 0
        visit.games[now] += 1
        number, side = rows.seat[seat]["match"], rows.seat[seat]["team"]
        match = rows.match[number]
        for other in range(match["seats"]):
            lineup.skill[other] = live.seat_skill[match["first"] + other]
        lineup.skill[seat - match["first"]] = chains.skill[now]
        line_up(rows, number, parameters, lineup)
        part, visit.coupling[at] = lineup.part[seat - match["first"]], 0.0
        for other in range(match["sides"]):
            if other != side:
                slope, curvature = contest(rows, number, parameters, lineup, side, other, 0.0)
                chains.slope[now] += part * slope
                visit.coupling[at] += part * curvature
        chains.curvature[now] += part * visit.coupling[at]
        work += match["seats"]
    chains.wait[now] = 0
    old = OldRatings(live.old.skill[player:], live.old.weight[player:])
    by_day = visit.games[: now + 1]
    chain.factor(chains, by_day, live.links, parameters.gamma, old, 0.0, visit.tallies)
    return games, earlier, now + 1, work


@lean_kernel
def _press(live: Live, player: int, slope: float, cause: float, update: int) -> None:
    """Add to a player's pressure, which comes from a move of the size `cause`."""
    live.pressure[player] += slope
    if live.is_due[player]:
        return
    limit = VISIT_ABOVE * allowance(live, player)
    if live.visited[player] == update:
        # Players who mostly meet each other hand small moves back and forth, and those add up.
        limit = min(limit, max(0.7 * cause, 0.005 * limit))
    if abs(live.pressure[player]) * live.last.variance[player] > limit:
        live.is_due[player], live.due[live.due_count[0]] = True, player
        live.due_count[0] += 1


@lean_kernel
def _press_match(live: Live, seat: int, slope: float, cause: float, update: int) -> None:
    """Share out a change of slope: it holds team-mates back, and draws opponents along."""
    rows, side, own = live.rows, live.rows.seat[seat]["team"], 0
    match = rows.match[rows.seat[seat]["match"]]
    for other in range(match["first"], match["first"] + match["seats"]):
        own += rows.seat[other]["team"] == side
    for other in range(match["first"], match["first"] + match["seats"]):
        if other != seat:
            among = -own if rows.seat[other]["team"] == side else match["seats"] - own
            _press(live, rows.seat[other]["player"], slope / among, cause, update)


@lean_kernel
def relax(live: Live, players: Ints, visit: Visit, budget: int, update: int) -> tuple[int, int]:
    """Take a Newton step for each player in turn, until `budget` seats have been read.

    Returns how many players were visited, and how many seats were read.
    """
    chains, last, step, done, spent = visit.chains, live.last, visit.step, 0, 0
    while done < len(players) and spent < budget:
        player = players[done]
        games, earlier, days, work = _linearise(live, player, visit)
        chain.solve(chains, chains.slope[:days], chains.curvature, live.links, visit.carried, step)
        longest = 0.0
        for now in range(days):
            longest = max(longest, abs(step[now]))
        for now in range(days):
            step[now] *= _LONGEST_STEP / max(longest, _LONGEST_STEP)
            chains.skill[now] += step[now]
        longest = min(longest, _LONGEST_STEP)
        last.skill[player], last.variance[player] = (
            chains.skill[days - 1],
            chains.curvature[days - 1],
        )
        last.games[player], last.earlier_games[player] = games, earlier
        last.day[player] = visit.seats[earlier] >> _SEAT_BITS if games else math.nan
        live.pressure[player], live.visited[player] = 0.0, update
        # What a Newton step leaves undone is about half its square.
        if longest**2 / 2 > VISIT_ABOVE * allowance(live, player):
            _press(live, player, longest**2 / 2 / last.variance[player], math.inf, update)
        now = 0
        for at in range(games):
            now += at > 0 and visit.seats[at] >> _SEAT_BITS != visit.seats[at - 1] >> _SEAT_BITS
            seat = visit.seats[at] & _SEAT_MASK
            slope = visit.coupling[at] * step[now]
            live.seat_skill[seat] = chains.skill[now]
            if abs(slope) > _NO_PUSH:
                _press_match(live, seat, slope, longest, update)
        done, spent = done + 1, spent + work
    return done, spent


@lean_kernel
def trace(
    live: Live, players: Ints, visit: Visit, lengths: Ints, days: Ints, found: Chains
) -> None:
    """Write the players' factored chains end to end into `found`, and change nothing."""
    end = 0
    for at, player in enumerate(players):
        games, _, count, _ = _linearise(live, player, visit)
        lengths[at], day = count if games else 0, visit.seats[0] >> _SEAT_BITS
        for now in range(lengths[at]):
            days[end], found.wait[end] = day, visit.chains.wait[now]
            found.skill[end], found.curvature[end] = (
                visit.chains.skill[now],
                visit.chains.curvature[now],
            )
            day, end = day + visit.chains.wait[now], end + 1


@lean_kernel
def read_curves(rows: Rows, walks: Structs, days: Ints, skill: Floats, seat_skill: Singles) -> None:
    """Set the skills of some players' seats from their curves. This uses up their `WALK`s.

    They take a seat each in turn, so that memory is fetched for many of them at once.
    """
    left = len(walks)
    while left:
        going = 0
        for at in range(left):
            prefetch(rows.seat, walks[min(at + 4 * AHEAD, left - 1)]["seat"])
            coming = walks[min(at + 2 * AHEAD, left - 1)]["seat"]
            prefetch(rows.match, rows.seat[coming]["match"])
            prefetch(seat_skill, coming)
            walk = walks[at]
            seat, point = rows.seat[walk["seat"]], walk["point"]
            day = rows.match[seat["match"]]["day"]
            while point > walk["first"] and days[point] > day:
                point -= 1
            while point < walk["last"] and days[point + 1] <= day:
                point += 1
            seat_skill[walk["seat"]] = skill[point]
            if seat["earlier"] >= 0:
                walk["seat"], walk["point"] = seat["earlier"], point
                walks[going] = walk
                going += 1
        left = going
