"""A pool's live estimate, and the local updates that mend it after each batch."""

from collections.abc import Generator

import numpy as np

from ratingd.model.curves import Curves
from ratingd.model.dynamic import relax
from ratingd.model.dynamic.chains import TALLY, Chains, Links, to_variances
from ratingd.model.dynamic.contests import Lineup
from ratingd.model.dynamic.estimate import LastDays, OldRatings
from ratingd.model.dynamic.parameters import Parameters
from ratingd.model.dynamic.rows import MatchRows
from ratingd.model.interface import Relaxed
from ratingd.model.settings import Scale
from ratingd.numerics.arrays import Floats, Ints, with_room

# Work is counted in seats read.
_SLICE = 60_000  # a few milliseconds
_FOLLOW_UP = 300_000  # the least that is allowed for the neighbours of a batch's players
_FOLLOW_UP_FACTOR = 2  # and otherwise, as a multiple of the work on those players
_TOO_FAR = 2.0  # allowances; if someone is left this far off, the pool must be settled
_TOO_OFTEN = 20  # visits; so it must if someone is still due after this many


class LiveEstimate:
    """It takes no memory until `catch_up`. Arrays have spare room at their ends."""

    def __init__(self, matrix: MatchRows, parameters: Parameters) -> None:
        self.matrix, self._parameters = matrix, parameters
        self.players = self.seats = 0
        self.updates = 0  # a clock, which each update and each adopted settle advances
        self.settled_at = 0  # by that clock; 0 for never
        self.anchor = np.inf  # the curvature of all the priors together, as last settled
        self.old = OldRatings(np.zeros(0), np.zeros(0))
        self.last = LastDays.newcomers(0, parameters.gamma)
        self.seat_skill, self.pressure = np.zeros(0, np.float32), np.zeros(0)
        self.visited, self._due = np.zeros(0, np.int64), np.zeros(0, np.int64)
        self._is_due, self._due_count = np.zeros(0, np.bool_), np.zeros(1, np.int64)
        self._links, self._visit = Links.up_to(0, 0, parameters), _room_for(1)

    @property
    def nbytes(self) -> int:
        return 4 * self.seats + 65 * self.players

    def set_old_ratings(self, players: Ints, skill: Floats, weight: Floats) -> None:
        self.old = OldRatings._make(with_room(column, self.matrix.players) for column in self.old)
        self.old.skill[players], self.old.weight[players] = skill, weight

    def catch_up(self) -> None:
        """Make room for new players and seats. A seat starts at its player's rating."""
        self._add_players()
        if (seats := self.matrix.seats) > self.seats:
            self.seat_skill = with_room(self.seat_skill, seats)
            if self.seats or self.last.skill.any():  # or else they are all at 0 already
                owners = self.matrix.rows.seat["player"][self.seats : seats]
                self.seat_skill[self.seats : seats] = self.last.skill[owners]
            self.seats = seats

    def start_level(self, players: Ints, skill: Floats) -> None:
        """Give each of `players` one skill on all their days."""
        self._add_players()
        self.last.skill[players] = skill
        if self.seats:
            self.catch_up()
            ones = np.ones(len(players), np.int64)
            self.start_from(players, ones, ones, skill)

    def start_from(self, players: Ints, lengths: Ints, days: Ints, skill: Floats) -> None:
        """Give each seat its player's skill on the latest of `days` so far, or else their first."""
        players, lengths = players[lengths > 0], lengths[lengths > 0]
        ends = np.cumsum(lengths)
        self.last.skill[players] = skill[ends - 1]
        rows, walks = self.matrix.rows, np.zeros(len(players), relax.WALK)
        walks["seat"], walks["first"] = rows.newest_seat[players] - 1, ends - lengths
        walks["point"] = walks["last"] = ends - 1
        walks = walks[walks["seat"] >= 0]
        relax.read_curves(rows, walks, days.astype(np.int64), skill, self.seat_skill)

    def update(self, touched: Ints) -> Generator[None, None, Relaxed | None]:
        """Visit `touched`, and then whoever is furthest off, within a budget."""
        self.updates += 1
        update, visited = self.updates, [touched.astype(np.int64)]
        _, spent = yield from self._relax(visited[0], update, np.inf)
        budget = max(_FOLLOW_UP, _FOLLOW_UP_FACTOR * spent)
        while True:
            due, urgency = self._take_due()
            if not len(due) or budget <= 0:
                break
            # The worst come first, and are looked at again before the rest have used the budget.
            count = np.count_nonzero(urgency >= urgency[0] / 2)
            self._make_due(due[count:])
            done, spent = yield from self._relax(due[:count], update, budget)
            self._make_due(due[done:count])
            visited.append(due[:done])
            budget -= spent + 1000 + len(due)  # for the round itself
        self._make_due(due)
        players, visits = np.unique(np.concatenate(visited), return_counts=True)
        too_far = len(due) and urgency[0] > _TOO_FAR
        too_slow = self._is_due[players[visits > _TOO_OFTEN]].any()
        # Moving one player at a time cannot shift everyone together, which a small pool needs.
        level = abs(self.pressure[: self.players].sum()) / self.anchor
        if too_far or too_slow or level > relax.least_allowance(self._parameters) / 2:
            return None
        return Relaxed(players, int(visits.sum()))

    def doubt(self, players: Ints, error: Floats) -> None:
        """Have the next update visit those of `players` for whom `error` matters."""
        self.pressure[players] = error / self.last.variance[players]
        self._make_due(players)

    def curves(self, players: Ints, scale: Scale) -> Curves:
        live, most = self._live(), int(self.matrix.seat_count[players].sum())
        lengths, days = np.zeros(len(players), np.int64), np.zeros(most, np.int32)
        found = Chains.new(most)
        relax.trace(live, players.astype(np.int64), self._visit, lengths, days, found)
        used = slice(int(lengths.sum()))
        to_variances(found.wait[used], found.curvature[used], self._links)
        deviation = scale.per_log * np.sqrt(found.curvature[used])
        return Curves(
            lengths, days[used], scale.base + scale.per_log * found.skill[used], deviation
        )

    def _add_players(self) -> None:
        players = self.matrix.players
        if players > self.players:
            self.last = LastDays._make(with_room(column, players) for column in self.last)
            new = LastDays.newcomers(players - self.players, self._parameters.gamma)
            for column, values in zip(self.last, new, strict=True):
                column[self.players : players] = values
            self.old = OldRatings._make(with_room(column, players) for column in self.old)
            self.pressure = with_room(self.pressure, players)
            self.visited, self._due = (
                with_room(self.visited, players),
                with_room(self._due, players),
            )
            self._is_due = with_room(self._is_due, players)
        self.players = players

    def _relax(
        self, players: Ints, update: int, budget: float
    ) -> Generator[None, None, tuple[int, int]]:
        done = spent = 0
        while done < len(players) and spent < budget:
            more, work = relax.relax(self._live(), players[done:], self._visit, _SLICE, update)
            done, spent = done + more, spent + work
            yield
        return done, spent

    def _take_due(self) -> tuple[Ints, Floats]:
        """Empty the list of players who are due. Returns them, worst first, and their urgency."""
        due = self._due[: self._due_count[0]].copy()
        self._due_count[0] = 0
        urgency = np.zeros(len(due))
        relax.measure_urgency(self._live(), due, urgency)
        order = np.argsort(-urgency)
        # A visit or a settle since they were listed may have left nothing to do.
        still = (urgency > relax.VISIT_ABOVE) | (self.visited[due] == self.updates) & (
            urgency > 1e-3
        )
        self._is_due[due] = False
        return due[order[still[order]]], urgency[order[still[order]]]

    def _make_due(self, players: Ints) -> None:
        players = players[~self._is_due[players]]
        count = int(self._due_count[0])
        self._due[count : count + len(players)] = players
        self._is_due[players] = True
        self._due_count[0] += len(players)

    def _live(self) -> relax.Live:
        matrix = self.matrix
        days, seats = matrix.last_day - matrix.first_day, matrix.most_seats
        if days >= len(self._links.kept) or seats >= len(self._visit.seats):
            self._links = Links.up_to(days + 365, 2 * seats, self._parameters)
            self._visit = _room_for(2 * seats + 1)
        return relax.Live(
            matrix.rows,
            self._parameters,
            self._links,
            self.old,
            self.last,
            self.seat_skill,
            self.pressure,
            self.visited,
            self._is_due,
            self._due,
            self._due_count,
        )


def _room_for(seats: int) -> relax.Visit:
    by_seat = np.zeros(seats, np.int64), np.zeros(seats)
    by_day = np.zeros(seats), np.zeros(seats, np.uint32)
    by_owner = np.zeros(1, TALLY), np.zeros(1)
    return relax.Visit(Chains.new(seats), *by_owner, *by_day, *by_seat, Lineup.new())
