"""Graphs on which Algorithm 1 is slow, or on which a small step hides a large error."""

import numpy as np

from ratingd.model.paper.pairs import Pairs
from tests import oracle


def _random(random, low, high, games):
    a = random.integers(low, high, games)
    return a, low + (a - low + random.integers(1, high - low, games)) % (high - low)


def _coin(random, games, chance=0.5):
    return (random.random(games) < chance).astype(float)


def chain(random):
    a = np.repeat(np.arange(400), 30)
    return Pairs.of(a, a + 1, _coin(random, len(a), 0.7))


def star(random):
    return Pairs.of(np.zeros(3000), random.integers(1, 800, 3000), _coin(random, 3000, 0.8))


def barely_joined(random):
    groups = zip(_random(random, 0, 40, 20_000), _random(random, 40, 80, 20_000), strict=True)
    a, b = (np.concatenate(columns) for columns in groups)
    return Pairs.of([*a, 0, 1], [*b, 40, 41], [*_coin(random, 40_000), 1, 1])


def bipartite(random):
    a, b = random.integers(0, 50, 20_000), random.integers(50, 300, 20_000)
    return Pairs.of(a, b, _coin(random, 20_000, 0.9))


def streaks(random):
    a = np.repeat(np.arange(12), 2000)
    return Pairs.of(a, a + 1, np.ones(len(a)))


def uneven_weights(random):
    a, b = _random(random, 0, 200, 2000)
    heavy = random.random(2000) < 0.04
    score = np.where(heavy, random.uniform(0.2, 0.8, 2000), _coin(random, 2000))
    return Pairs.of(a, b, score, np.where(heavy, 1e6, 1.0))


def heavy_wins(random):
    a, b = _random(random, 0, 100, 600)
    return Pairs.of(a, b, _coin(random, 600), 10 ** random.uniform(-3, 3, 600))


HARD_GRAPHS = {
    graph.__name__: graph
    for graph in (chain, star, barely_joined, bipartite, streaks, uneven_weights, heavy_wins)
}


def exact(pairs, gamma=1.0):
    players = int(max(pairs.a.max(), pairs.b.max())) + 1
    return oracle.fit_arrays(players, *pairs[:4], gamma=gamma)[0]
