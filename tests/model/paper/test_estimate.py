import numpy as np
import pytest

from ratingd.evaluation.simulation import Population
from ratingd.model.paper.estimate import Estimate, sweep_pool
from ratingd.model.paper.matrix import ScoreMatrix
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.problem import Problem
from ratingd.model.settings import PaperSettings
from tests import oracle
from tests.model.paper.graphs import HARD_GRAPHS, exact

NOBODY = np.zeros(0, int)
ALLOWED = 3.5  # of the promised 5 points; the board may lag the estimate by the other 1.5


class Follower:
    """Drives an estimate as a worker does."""

    def __init__(self, *batches):
        self.matrix, self.estimate = ScoreMatrix(), Estimate(PaperSettings())
        for pairs in batches:
            self.matrix.add(pairs)
        self.estimate.grow(self.matrix.players)
        self.estimate.adopt(self.sweep(), NOBODY)

    def sweep(self):
        start = self.estimate.strength[: self.matrix.players].copy()
        return sweep_pool(Problem.of(self.matrix.rows, 1), PaperSettings(), start, 0.0, 0.1)

    def update(self, pairs):
        self.matrix.add(pairs)
        self.estimate.grow(self.matrix.players)
        touched = np.unique([pairs.a, pairs.b])
        steps = self.estimate.relax(Problem.of(self.matrix.rows, 1), touched, self.matrix.entries)
        while True:
            try:
                next(steps)
            except StopIteration as end:
                if not end.value[1]:
                    self.estimate.adopt(self.sweep(), NOBODY)
                return end.value

    def error(self, *batches):
        logs = exact(joined(*batches))
        return np.abs(np.log(self.estimate.strength[: len(logs)]) - logs).max() * oracle.PER_LOG


def joined(*batches):
    return Pairs._make(np.concatenate(column) for column in zip(*batches, strict=True))


@pytest.mark.parametrize("graph", HARD_GRAPHS)
def test_updates_stay_within_five_points_on_a_hard_graph_inside_a_large_pool(graph):
    random = np.random.default_rng(1)
    batches = [pairs := HARD_GRAPHS[graph](random)]
    others = Population(3000).play(60_000)
    follower = Follower(pairs, others._replace(a=others.a + 1000, b=others.b + 1000))
    for round_ in range(9):
        chosen = random.integers(0, len(pairs.a), 3)
        if round_ % 3 == 2:
            chosen[0] = -1  # where there are two groups, this game joins them
        upsets = Pairs._make(column[chosen] for column in pairs)
        batches.append(upsets._replace(score=1 - upsets.score))
        follower.update(batches[-1])
        assert follower.error(*batches) < ALLOWED


def test_a_ladder_is_followed_locally_with_no_settle():
    ladder = Population(10_000, seed=5)
    batches = [ladder.play(200_000)]
    follower = Follower(*batches)
    for _ in range(200):
        batches.append(ladder.play(10))
        relaxed, finished = follower.update(batches[-1])
        assert finished and len(relaxed.players) < 2000
    assert follower.error(*batches) < ALLOWED


def test_a_settle_that_ends_late_keeps_the_updates_made_meanwhile():
    ladder = Population(3000, seed=6)
    batches = [ladder.play(60_000), ladder.play(50)]
    follower = Follower(batches[0])
    follower.estimate.strength[:3000] *= 1.015  # 2.6 points, of a kind that updates leave
    swept = follower.sweep()
    follower.estimate.adopt(swept, follower.update(batches[1])[0].players)
    errors = (np.log(follower.estimate.strength[:3000]) - exact(joined(*batches))) * oracle.PER_LOG
    assert np.abs(errors).max() < 5
    assert np.median(np.abs(errors)) < 0.5
