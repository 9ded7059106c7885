import math
from itertools import combinations

import numpy as np
import pytest

from ratingd.errors import InputError
from ratingd.ladder.balancing import Lobby, fairest_splits


def every_split(sizes, parties, teams):
    small = sum(sizes) // teams

    def deal(left, to_go):
        if not left or not to_go:
            yield from [[]] * (not left and not to_go)
            return
        for count in range(small + 1):
            for mates in combinations(left[1:], count):
                team = [left[0], *mates]
                if sum(sizes[party] for party in team) in (small, small + 1):
                    rest = [party for party in left if party not in team]
                    yield from ([team, *others] for others in deal(rest, to_go - 1))

    return deal(list(range(parties)), teams)


def gap(lobby, split):
    sizes = [sum(lobby.size[party] for party in team) for team in split]
    strengths = [
        sum(lobby.skill[party] for party in team) / size + lobby.team_size * math.log(size)
        for team, size in zip(split, sizes, strict=True)
    ]
    doubt = sum(sum(lobby.variance[team]) / n**2 for team, n in zip(split, sizes, strict=True))
    shrink = math.sqrt(1 + 3 * doubt / math.pi**2) if len(split) == 2 else 1
    return (max(strengths) - min(strengths)) / shrink


def lobby_of(seed, sizes):
    random, sizes = np.random.default_rng(seed), np.array(sizes)
    newcomer = random.random(len(sizes)) < seed % 3 / 3
    skill = np.where(newcomer, 0, random.normal(0, 1.5, len(sizes))) * sizes
    return Lobby(sizes, skill, np.where(newcomer, 4, 0.2) * sizes, seed % 2 * 1.5)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("sizes", "teams"),
    [
        ([1] * 2, 2),
        ([1] * 11, 2),
        ([3, 2, 2, *[1] * 9], 2),
        ([1] * 9, 3),
        ([1] * 9, 4),
        ([1] * 8, 6),
        ([4, 3, 2, 2, *[1] * 5], 4),
    ],
)
def test_the_best_splits_are_those_of_a_full_search(seed, sizes, teams):
    lobby = lobby_of(seed, sizes)
    gaps = sorted(gap(lobby, split) for split in every_split(sizes, len(sizes), teams))
    for count in 1, 7:
        found = fairest_splits(lobby, teams, count)
        assert [gap(lobby, split) for split in found] == pytest.approx(gaps[:count], abs=1e-7)
        assert len({str(split) for split in found}) == len(found)


@pytest.mark.parametrize("teams", [2, 3, 8])
def test_a_large_lobby_is_split_evenly_with_its_parties_whole(teams):
    lobby = lobby_of(0, [5, 4, 3, 3, 2, 2, 2, *[1] * 43])
    splits = fairest_splits(lobby, teams, 3)
    assert len(splits) == 3
    for split in splits:
        assert sorted(party for team in split for party in team) == list(range(50))
        assert {lobby.size[team].sum() for team in split} <= {64 // teams, -(-64 // teams)}
    assert gap(lobby, splits[0]) < 0.05  # under nine rating points


def test_parties_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="cannot be kept whole in 2 teams of 5"):
        fairest_splits(lobby_of(0, [4, 4, 2]), 2, 1)
