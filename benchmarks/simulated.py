"""Matchmade games for the benchmarks: duels or equal teams, dated over the past year."""

import time
from typing import NamedTuple

import numpy as np

from ratingd.evaluation.simulation import Population
from ratingd.ledger.matches import Matches
from ratingd.messages import DAY


class Played(NamedTuple):
    seats: np.ndarray  # a row for each game: the first side's players, then the second's
    won: np.ndarray  # by the first side
    time: np.ndarray  # Unix seconds

    def part(self, which):
        return Played._make(column[which] for column in self)

    def matches(self):
        count, seats = self.seats.shape
        return Matches.from_columns(
            np.full(count, seats),
            score=self.won,
            day=self.time // DAY,
            player=self.seats.ravel(),
            team=np.tile(np.arange(seats) >= seats // 2, count),
        )


class Simulation:
    def __init__(self, players, team_size):
        self.players, self._size = players, team_size
        self._population, self._random = Population(players), np.random.default_rng(1)
        self._history = []

    def play(self, games, days=0):
        """The next games, spread over the `days` up to now."""
        duels = self._population.play(games)
        seats, won = np.stack([duels.a, duels.b], axis=1), duels.score
        if self._size > 1:
            seats = self._lobbies(duels.a)
            sides = self._population.skill[seats].reshape(games, 2, -1).mean(axis=2)
            won = self._random.random(games) < 1 / (1 + np.exp(sides[:, 1] - sides[:, 0]))
        times = time.time() - np.linspace(days * DAY, 0, games)
        self._history.append(Played(seats, won.astype(np.int64), times.astype(np.int64)))
        return self._history[-1]

    def so_far(self):
        return Played._make(map(np.concatenate, zip(*self._history, strict=True)))

    def _lobbies(self, hosts):
        """Each host and players near them in skill, split at random."""
        skill, count = self._population.skill, 2 * self._size
        order = np.argsort(skill)
        wanted = skill[hosts, None] + self._random.normal(0, 0.4, (len(hosts), count))
        wanted[:, 0] = skill[hosts]
        places = np.sort(np.searchsorted(skill[order], wanted).clip(0, self.players - count))
        steps = np.arange(count)
        distinct = np.maximum.accumulate(places - steps, axis=1) + steps
        return order[self._random.permuted(distinct, axis=1)]
