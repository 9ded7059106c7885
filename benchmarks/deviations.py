"""How often a true rating lies within 1.96 cheap deviations of its estimate, on simulated games.

python benchmarks/deviations.py [--players N]
"""

import argparse

import numpy as np
from scipy.special import expit

from ratingd.evaluation.simulation import Population
from ratingd.ledger.matches import Matches
from ratingd.model.paper import newton
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs, to_pairs
from ratingd.model.paper.problem import Problem, to_deviation, to_rating
from ratingd.model.paper.solver import solve
from ratingd.model.settings import PaperSettings

MODEL = PaperSettings()
BANDS = (1, 10), (10, 50), (50, 200), (200, np.inf)  # games played


def matchmade(ladder, games, random):
    pairs = ladder.play(games)
    return pairs, np.append(pairs.a, pairs.b)


def at_random(ladder, games, random):
    """The ladder's players and activity, against opponents of any skill."""
    pairs = ladder.play(games)
    b = random.permutation(pairs.b)
    a, b = pairs.a[pairs.a != b], b[pairs.a != b]
    won = random.random(len(a)) < expit(ladder.skill[a] - ladder.skill[b])
    return Pairs.of(a, b, won), np.append(a, b)


def matches(teams, size):
    """Random matches, ranked by mean skill plus Gumbel noise: any two sides have logistic odds."""

    def play(ladder, games, random):
        seats = teams * size
        player = ladder.play(2 * games // seats * seats).a.reshape(-1, seats)
        player = player[(np.diff(np.sort(player)) > 0).all(axis=1)]
        count = len(player)
        showing = ladder.skill[player].reshape(count, teams, size).mean(axis=2)
        rank = np.argsort(np.argsort(-showing - random.gumbel(size=showing.shape)))
        played = Matches.from_columns(
            np.full(count, seats),
            score=rank[:, 0] < rank[:, 1],
            player=player.ravel(),
            team=np.tile(np.arange(teams).repeat(size), count),
            rank=rank.repeat(size),
        )
        return to_pairs(played), played.player

    return play


def estimate(pairs, players):
    matrix = ScoreMatrix()
    matrix.grow(players)
    matrix.add(pairs)
    problem = Problem.of(matrix.rows, MODEL.gamma)
    strength = solve(problem, MODEL).strength
    curvature = newton.slopes(problem, strength, 0.0).curvature[:-1]
    return to_rating(strength, MODEL), to_deviation(curvature, MODEL)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--players", type=int, default=20_000)
    players = parser.parse_args().players
    print(
        "| Pairing | Mean games | All players | 1-9 games | 10-49 | 50-199 | 200 or more"
        " | Gap between opponents | Spread |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|--:|--:|")
    for label, play in (
        ("Duels, random", at_random),
        ("Duels, by skill", matchmade),
        ("Races of 10, random", matches(10, 1)),
        ("5 against 5, random", matches(2, 5)),
    ):
        for each in 40, 400:
            ladder, random = Population(players, seed=1), np.random.default_rng(2)
            pairs, seats = play(ladder, players * each // 2, random)
            rating, deviation = estimate(pairs, players)
            truth = to_rating(np.exp(ladder.skill), MODEL)
            error, games = rating - truth, np.bincount(seats, minlength=players)
            covered = np.abs(error) < 1.96 * deviation
            bands = [
                covered[(games >= low) & (games < high)] for low, high in ((1, np.inf), *BANDS)
            ]
            cells = [f"{band.mean():.0%}" if len(band) >= 200 else "" for band in bands]
            fresh, _ = play(ladder, 50_000, random)
            gap = np.abs(error[fresh.a] - error[fresh.b])
            cells.append(
                f"{np.mean(gap < 1.96 * np.hypot(deviation[fresh.a], deviation[fresh.b])):.0%}"
            )
            spread = np.polyfit(truth, rating, 1)[0]
            print(f"| {label} | {each} | {' | '.join(cells)} | {spread:.2f} |", flush=True)


if __name__ == "__main__":
    main()
