"""Seeded histories of games for the evaluation tests."""

import numpy as np
from scipy.special import expit

from ratingd.evaluation.timeline import Timeline
from ratingd.ledger.matches import Matches
from ratingd.messages import DAY, Game


def duel(a, b, score, day, weight=1.0, advantage=0):
    return Game(((a,), (b,)), score, (), weight, day * DAY, advantage)


def timeline_of(games, test_from, period=1):
    return Timeline.of(Matches.of(games, {}), test_from, period)


def mixed(seed, days=40):
    """Duels, uneven teams and free-for-all with ties, out of order, and players who join late."""
    random, games = np.random.default_rng(seed), []
    for day in random.integers(0, days, 5 * days).tolist():
        sizes = [(1, 1), (1, 1), (2, 3), (1, 2, 1, 1)][random.integers(4)]
        names = iter(f"p{number}" for number in random.permutation(6 + day // 3))
        teams = tuple(tuple(next(names) for _ in range(size)) for size in sizes)
        weight = float(random.choice([0.5, 1, 2]))
        if len(teams) == 2:
            score, advantage = int(random.integers(3)) / 2, int(random.integers(-1, 2))
            games.append(Game(teams, score, (), weight, day * DAY, advantage))
        else:
            ranks = np.unique(random.integers(0, 3, len(teams)), return_inverse=True)[1]
            games.append(Game(teams, 0.5, tuple(ranks.tolist()), weight, day * DAY))
    return games


def league(drift, home, days=200, players=20, per_day=30):
    """Duels at the first player's home. Log skills keep a spread of 1 and step by `drift` a day."""
    random, games = np.random.default_rng(0), []
    skill = random.normal(size=players)
    for day in range(days):
        skill = skill * np.sqrt(1 - drift**2) + random.normal(0, drift, players)
        for _ in range(per_day):
            a, b = random.choice(players, 2, replace=False)
            won = random.random() < expit(skill[a] - skill[b] + home)
            games.append(duel(f"p{a}", f"p{b}", float(won), day, advantage=1))
    return games
