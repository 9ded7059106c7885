"""Simulated 5 against 5: do ratings recover individual skill, and do their intervals hold?

python benchmarks/squads.py [--players N] [--games EACH] [--seeds N]    (needs the bench extra)

Skills are constant and normal. In the closed loop, each system puts players of neighbouring ratings
into a match and splits them as evenly as it can. Ratings are renewed once a day.
"""

import argparse
from itertools import combinations

import numpy as np
from openskill.models import PlackettLuce
from scipy.special import expit
from scipy.stats import spearmanr

from ratingd.ledger.matches import Matches
from ratingd.model.choice import new_model
from ratingd.model.dynamic.tuning import retune
from ratingd.model.settings import DynamicSettings, PaperSettings, Scale, in_force, left_to_tune

SPREAD = 1.7  # of true skill, in natural-log units
ROUNDS_A_DAY = 2
SPLITS = np.array(
    [[1 if at in side else -1 for at in range(10)] for side in combinations(range(10), 5)]
)


class Pool:
    """A model that tunes itself as a live pool does, whenever its games have grown by a quarter."""

    def __init__(self, settings, players):
        self.configured, self.players, self.tuned = settings, players, {}
        self.model, self.days, self.tuned_at = new_model(in_force(settings)), [], 0
        self.skill = np.zeros(players)

    def learn(self, seats, won, day):
        change = Matches.from_columns(
            np.full(len(won), 10),
            score=won,
            day=np.full(len(won), day),
            player=seats.ravel(),
            team=np.tile(np.arange(2).repeat(5), len(won)),
        )
        self.days.append(change)
        if left_to_tune(self.configured) and len(self.days) >= 1.25 * self.tuned_at:
            self.tuned_at, everything = len(self.days), Matches.join(self.days)
            if found := retune(everything, self.configured, self.tuned):
                self.tuned, change = found.values, everything
                self.model = new_model(in_force(self.configured, self.tuned))
        self.model.apply(change, self.players, day)
        settle = self.model.begin_settle()
        settle.run(0.5)
        settle.adopt()
        settle.release()
        self.skill = (settle.ratings - Scale().base) / Scale().per_log
        self.deviation = settle.deviations / Scale().per_log


class OpenSkill:
    def __init__(self, players):
        self.model = PlackettLuce()
        self.ratings = [self.model.rating() for _ in range(players)]
        self.skill = np.zeros(players)

    def learn(self, seats, won, day):
        for match, first_won in zip(seats.tolist(), won.tolist(), strict=True):
            teams = [[self.ratings[player] for player in side] for side in (match[:5], match[5:])]
            first, second = self.model.rate(teams, [int(not first_won), int(first_won)])
            for player, rating in zip(match, first + second, strict=True):
                self.ratings[player] = rating
        self.skill = np.array([rating.mu for rating in self.ratings])


def shuffled(skill, random):
    return random.permutation(len(skill)).reshape(-1, 10)


def fairest(lobbies, skill):
    split = SPLITS[np.abs(skill[lobbies] @ SPLITS.T).argmin(axis=1)]
    return np.take_along_axis(lobbies, np.argsort(-split, axis=1, kind="stable"), axis=1)


def balanced(skill, random):
    return fairest(shuffled(skill, random), skill)


def matchmade(skill, random):
    blurred = skill + random.normal(0, 0.5 * skill.std() + 1e-9, len(skill))
    return fairest(np.argsort(blurred).reshape(-1, 10), skill)


def simulate(system, pairing, players, games, seed):
    """Returns the true skills."""
    random = np.random.default_rng(seed)
    truth = random.normal(0, SPREAD, players)
    for day in range(games // ROUNDS_A_DAY):
        seats = np.concatenate([pairing(system.skill, random) for _ in range(ROUNDS_A_DAY)])
        gap = truth[seats[:, :5]].mean(axis=1) - truth[seats[:, 5:]].mean(axis=1)
        system.learn(seats, random.random(len(seats)) < expit(gap), day)
    return truth


def measure(system, truth):
    """Spread, rank correlation and coverage. Results fix no level, so both are centred."""
    order = spearmanr(system.skill, truth).statistic
    if isinstance(system, OpenSkill):  # whose scale is not one of log odds
        return np.nan, order, np.nan
    error = system.skill - system.skill.mean() - (truth - truth.mean())
    return system.skill.std() / truth.std(), order, np.mean(abs(error) < 1.96 * system.deviation)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--players", type=int, default=400, help="a multiple of 10")
    parser.add_argument("--games", type=int, default=200)
    parser.add_argument("--seeds", type=int, default=6)
    size = parser.parse_args()
    systems = {
        "dynamic": lambda: Pool(DynamicSettings(), size.players),
        "paper": lambda: Pool(PaperSettings(), size.players),
        "OpenSkill": lambda: OpenSkill(size.players),
    }
    print("| Teams | System | Spread | Rank correlation | Coverage |\n|---|---|--:|--:|--:|")
    for pairing in shuffled, balanced, matchmade:
        for name, make in systems.items():
            found = []
            for seed in range(size.seeds):
                system = make()
                found.append(
                    measure(system, simulate(system, pairing, size.players, size.games, seed))
                )
            spread, order, coverage = np.transpose(found)
            cells = ["", f"{order.mean():.3f}", ""]
            if name != "OpenSkill":
                cells[0] = f"{spread.mean():.2f} ({spread.min():.2f} to {spread.max():.2f})"
                cells[2] = f"{coverage.mean():.0%}"
            print(f"| {pairing.__name__} | {name} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
