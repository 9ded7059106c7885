"""Seeded games, and the oracle's answer for gamma 0."""

import numpy as np

from tests import oracle

UNIT_WEIGHT_METHODS = ["accelerated", "printed", "nested", "alternative"]


def random_games(seed, players=12, games=120):
    """(a, b, result, weight). A ring of draws makes the players one strongly connected group."""
    random = np.random.default_rng(seed)
    skill = random.normal(0, 1, players)
    found = [(f"p{i}", f"p{(i + 1) % players}", 0.5, 1.0) for i in range(players)]
    for _ in range(games):
        a, b = random.choice(players, 2, replace=False)
        result = float(np.round(np.clip(skill[a] - skill[b] + random.logistic() + 1, 0, 2)) / 2)
        found.append((f"p{a}", f"p{b}", result, float(random.choice([0.5, 1, 1, 3]))))
    return found


def as_message(pair):
    """An oracle's pair as the fields of a game."""
    fields = {"a": pair.a, "b": pair.b, "result": pair.score, "weight": pair.weight}
    return fields | {"time": pair.day * 86_400, "advantage": ["", "a", "b"][pair.advantage]}


def centred(games, **settings):
    """The maximum-likelihood ratings of one group, with a mean of 1500."""
    ratings = oracle.ratings(games, gamma=0, old={games[0][0]: (1500, 1)}, **settings)
    mean = np.mean(list(ratings.values()))
    return {name: rating - mean + 1500 for name, rating in ratings.items()}
