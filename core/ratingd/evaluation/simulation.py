"""A simulated matchmade ladder, for the benchmarks and the tests."""

import numpy as np

from ratingd.model.paper.pairs import Pairs


class Population:
    """Skill is normal, activity log-normal, and opponents are drawn near a player's own skill.

    Pairing by skill makes the graph long and thin, which is the slow case for Algorithm 1.
    """

    def __init__(self, players: int, seed: int = 0) -> None:
        self._random = np.random.default_rng(seed)
        self.skill = self._random.normal(0, 1.7, players)  # natural-log units
        self._by_skill = np.argsort(self.skill)
        self._sorted_skill = self.skill[self._by_skill]
        self._activity = np.cumsum(self._random.lognormal(0, 1.2, players))

    def play(self, games: int) -> Pairs:
        random, players = self._random, len(self.skill)
        a = np.searchsorted(self._activity, random.uniform(0, self._activity[-1], games))
        wanted = self.skill[a] + random.normal(0, 0.4, games)
        place = np.searchsorted(self._sorted_skill, wanted).clip(0, players - 1)
        beside = np.where(place > 0, place - 1, 1)
        b = self._by_skill[np.where(self._by_skill[place] == a, beside, place)]
        chance = 1 / (1 + np.exp(self.skill[b] - self.skill[a]))
        return Pairs.of(a, b, (random.random(games) < chance).astype(np.float64))
