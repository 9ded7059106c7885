"""Random messages, and a model that is fed them by name."""

import json
import math

import numpy as np

from ratingd.ledger.chunks import Action, Chunk
from ratingd.ledger.match_log import MatchLog
from ratingd.ledger.matches import Matches
from ratingd.messages import parse
from ratingd.model.choice import matrix_of
from ratingd.model.dynamic.model import DynamicModel
from ratingd.model.settings import DynamicSettings, in_force

OFF = {"gamma": 1, "drift": 0, "experience": 0, "reversion": None, "team_size": 0, "advantage": 0}


def settings_of(**given):
    return in_force(DynamicSettings(), OFF | given)


def matches_of(games, numbers):
    text = [{k: v if isinstance(v, str) else json.dumps(v) for k, v in g.items()} for g in games]
    return Matches.of([parse(fields, math.inf) for fields in text], numbers)


def finish(update):
    while True:
        try:
            next(update)
        except StopIteration as end:
            return end.value


class Fed:
    def __init__(self, **settings):
        self.model, self.numbers = DynamicModel(settings_of(**settings)), {}
        self._settings, self._games, self._actions = settings_of(**settings), [], []
        self._voids = []

    def apply(self, games=(), voided=()):
        """Returns the players who were touched."""
        change = matches_of([*voided, *games], self.numbers)
        self._games += games
        for game in voided:
            same = (n for n, held in enumerate(self._games) if held == game)
            self._voids += [n for n in same if n not in self._voids][:1]
        change.weight[: len(voided)] *= -1
        self.model.apply(change, len(self.numbers), None)
        return np.unique(change.player)

    def old_rating(self, player, rating, weight):
        number = np.array([self.numbers.setdefault(player, len(self.numbers))])
        self.model.set_old_ratings(number, np.array([rating]), np.array([weight]))
        self._actions.append(Action("old_rating", int(number[0]), rating, weight))
        return number

    def matrix(self):
        """What a daemon would have of the same messages."""
        log, games = MatchLog(), matches_of(self._games, self.numbers).pack()
        chunk = Chunk(0, 1, "", "", len(self.numbers), games, voids=self._voids)
        chunk.actions = self._actions
        log.apply(chunk)
        return matrix_of(log, self._settings)

    def settle(self, tolerance=0.01):
        settle = self.model.begin_settle()
        convergence = settle.run(tolerance)
        settle.adopt()
        settle.release()
        assert convergence.converged, convergence
        return self.ratings

    @property
    def everyone(self):
        return np.arange(len(self.numbers))

    @property
    def ratings(self):
        return dict(zip(self.numbers, self.model.ratings(self.everyone), strict=True))


def random_settings(random):
    margins = {"unit": 8, "reach": 400, "weight": random.uniform(0.2, 3), "result_weight": 0.4}
    return {
        "gamma": random.choice([0.1, 1, 8]),
        "drift": random.choice([0, 30, 400]),
        "experience": random.choice([0, 150, -40]),
        "reversion": random.choice([None, 20, 700]),
        "team_size": random.choice([0, 500]),
        "advantage": random.choice([0, 60]),
        "margins": random.choice(["off", margins]),
    }


def random_game(random, players=14, days=(0, 1, 2, 9, 40, 41, 300, 2000)):
    """A duel, a match of uneven teams or a race, with any of the optional fields."""
    sizes = random.choice([[1, 1], [1, 1], [2, 2], [3, 1], [2, 3], [1] * 5, [2, 1, 2]])
    names = iter(f"p{number}" for number in random.sample(range(players), sum(sizes)))
    game = {
        "teams": [[next(names) for _ in range(size)] for size in sizes],
        "ranks": [random.randint(1, len(sizes)) for _ in sizes],
        "time": 86_400 * (17_000 + random.choice(days)),
    }
    optional = {
        "weight": random.choice([0.25, 3]),
        "scores": [random.randint(0, 21) for _ in sizes],
        "shares": [[random.choice([0.1, 0.5, 1]) for _ in range(size)] for size in sizes],
    }
    if len(sizes) == 2:
        optional |= {"advantage": random.choice("ab"), "handicap": random.randint(-300, 300)}
    return game | {name: value for name, value in optional.items() if random.random() < 0.3}
