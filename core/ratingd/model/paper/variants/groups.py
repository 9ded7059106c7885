"""The paper's degenerate cases: which players the games let us compare."""

from typing import Literal

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ratingd.model.paper.pairs import Pairs
from ratingd.numerics.arrays import Flags, Floats, Ints


def components(pairs: Pairs, linked: Flags, connection: Literal["weak", "strong"]) -> Ints:
    """Each player's group, numbered from 0 with the largest first.

    In a strong group everyone took points from everyone else, directly or through others; in a weak
    one they only have to have met. The `linked` players, who have old ratings, are in one group.
    """
    players = len(linked)
    won = pairs.weight * pairs.score > 0
    lost = pairs.weight * (1 - pairs.score) > 0
    ring = np.flatnonzero(linked)
    taker = np.concatenate([pairs.a[won], pairs.b[lost], ring])
    giver = np.concatenate([pairs.b[won], pairs.a[lost], np.roll(ring, 1)])
    graph = sp.coo_array((np.ones(len(taker)), (taker, giver)), (players, players))
    _, label = connected_components(graph.tocsr(), connection=connection)
    _, first, size = np.unique(label, return_index=True, return_counts=True)
    place: Ints = np.argsort(np.lexsort((first, -size)))[label]
    return place


def totals(pairs: Pairs, players: int) -> tuple[Floats, Floats]:
    """The weighted points that each player won, and lost."""
    won, lost = pairs.weight * pairs.score, pairs.weight * (1 - pairs.score)
    both = np.concatenate([pairs.a, pairs.b])
    return (
        np.bincount(both, np.concatenate([won, lost]), players).astype(np.float64),
        np.bincount(both, np.concatenate([lost, won]), players).astype(np.float64),
    )


def group_means(values: Floats, group: Ints) -> Floats:
    """By player, the mean of `values` over the player's group."""
    means: Floats = np.bincount(group, values)[group] / np.bincount(group)[group]
    return means


def advantage_is_confounded(pairs: Pairs, linked: Flags) -> bool:
    """Whether moving ratings can stand in for any advantage, as when one side is always at home.

    That is so when players can be given heights that differ by exactly each game's advantage. The
    `linked` players, whose ratings are held, must all be at height 0.
    """
    root, side = len(linked), pairs.advantage.astype(np.int64)
    group = components(pairs, linked, "weak")
    leaders = np.unique(group, return_index=True)[1]
    held = np.union1d(np.flatnonzero(linked), leaders[~np.isin(group[leaders], group[linked])])
    a = np.concatenate([pairs.a, pairs.b, np.full(len(held), root)])
    b = np.concatenate([pairs.b, pairs.a, held])
    rise = np.concatenate([side, -side, np.zeros(len(held), np.int64)])
    graph = sp.coo_array((np.ones(len(a)), (a, b)), (root + 1, root + 1)).tocsr()
    order, parent = breadth_first_order(graph, root)
    in_tree = parent[b] == a
    height = np.zeros(root + 1, np.int64)
    height[b[in_tree]] = rise[in_tree]
    for player in order[1:]:
        height[player] += height[parent[player]]
    return bool(side.any() and (height[b] - height[a] == rise).all())
