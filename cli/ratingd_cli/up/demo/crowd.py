"""The demo's players: who queues with whom, and who wins. Skills are in natural-log units."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ratingd.ladder.balancing import Lobby, fairest_splits
from ratingd.messages import DAY
from ratingd_cli.up.demo import BACKLOG_DAYS, Mode

_FIRST = (
    "Amber Bold Brisk Calm Cosmic Dusty Eager Fuzzy Gentle Hidden Icy Jolly"
    " Lucky Misty Nimble Quiet Rusty Sly Swift Witty"
)
_SECOND = (
    "Badger Bison Crane Falcon Ferret Gecko Heron Ibex Jackal Koala Lemur Lynx"
    " Marten Newt Otter Panda Quail Raven Tapir Walrus"
)
_NAMES = [first + second for first in _FIRST.split() for second in _SECOND.split()]

_ELO_STEP = 0.05
_PREMADE = 0.3  # of past lobbies were two ready-made teams; tuning learns from uneven games
_REACH = 0.6  # how far from its first player a lobby looks, for each player of a side

Teams = list[list[str]]


class Crowd:
    """The same players with the same skills on every run, but not the same games again."""

    def __init__(self, mode: Mode) -> None:
        self._mode, self._random = mode, np.random.default_rng()
        traits, size = np.random.default_rng(mode.side), mode.players
        self.names: list[str] = traits.permutation(_NAMES)[:size].tolist()
        self._numbers = {name: number for number, name in enumerate(self.names)}
        self._keenness = traits.normal(0, 1.1, size)  # the logarithm of how often they play
        self._talent = traits.normal(0, 1.7, size)
        self._swing = traits.uniform(1.3, 2.9, size)
        self._period = traits.uniform(130, 300, size) * DAY
        self._phase = traits.uniform(0, math.tau, size)

    def skills(self, time: float) -> Any:
        """Each player's form rises and falls over some months."""
        return self._talent + self._swing * np.sin(math.tau * time / self._period + self._phase)

    def lobby(self, estimates: Any) -> list[str]:
        """Keen players queue most, and meet those whom the matchmaker thinks near them."""
        first = np.argmax(self._keenness + self._random.gumbel(size=len(estimates)))
        distance = (estimates - estimates[first]) / (_REACH * self._mode.side)
        claim = self._keenness - distance**2 + self._random.gumbel(size=len(estimates))
        claim[first] = np.inf
        return [self.names[number] for number in np.argsort(-claim)[: 2 * self._mode.side]]

    def play(self, teams: Teams, time: float) -> dict[str, Any]:
        """The game to report."""
        first_wins = self._random.random() < self._chance(teams, self.skills(time))
        winner, loser = teams if first_wins else reversed(teams)
        return {"teams": [winner, loser], "ranks": [1, 2], "time": time}

    def past(self, now: float) -> Iterator[dict[str, Any]]:
        """The games from before ratingd, when lobbies were made and split by Elo ratings."""
        elo = np.zeros(len(self.names))
        for time in np.linspace(now - BACKLOG_DAYS * DAY, now, self._mode.backlog).tolist():
            game = self.play(self._split(self.lobby(elo), elo), time)
            gain = _ELO_STEP * (1 - self._chance(game["teams"], elo))
            for team, change in zip(game["teams"], (gain, -gain), strict=True):
                elo[self._of(team)] += change
            yield game

    def _split(self, lobby: list[str], estimates: Any) -> Teams:
        if len(lobby) == 2 or self._random.random() < _PREMADE:
            return [lobby[::2], lobby[1::2]]
        alone = np.ones(len(lobby), np.int64)
        (split,) = fairest_splits(Lobby(alone, estimates[self._of(lobby)], 0.0 * alone, 0), 2, 1)
        return [[lobby[at] for at in team] for team in split]

    def _chance(self, teams: Teams, skills: Any) -> float:
        """Of the first team. A team is as strong as the mean of its members."""
        first, second = (skills[self._of(team)].sum() for team in teams)
        return 1 / (1 + math.exp((second - first) / self._mode.side))

    def _of(self, names: list[str]) -> list[int]:
        return [self._numbers[name] for name in names]
