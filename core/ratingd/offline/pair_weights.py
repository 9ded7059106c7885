"""The paper's symmetric matrix of weights, looked up for each pair."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ratingd.errors import InputError
from ratingd.messages import MAX_WEIGHT
from ratingd.model.paper.pairs import Pairs
from ratingd.numerics.arrays import Floats
from ratingd.offline.inputs import checked_matrix
from ratingd.tables.python_values import Labels


def from_mapping(weights: Mapping[Any, Any], names: Sequence[str], pairs: Pairs) -> Floats:
    """`weights` maps two players, in either order, to a weight. Other pairs weigh 1."""
    numbers, labels = {name: i for i, name in enumerate(names)}, Labels()
    found: dict[tuple[int, int], float] = {}
    for key, weight in weights.items():
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"weights: a key is a tuple of two players, not {key!r}")
        if not isinstance(weight, Real) or not 0 < float(weight) <= MAX_WEIGHT:
            raise InputError(f"weights: {key!r} must be above 0 and at most {MAX_WEIGHT:g}")
        i, j = (numbers.get(labels.name(player), -1) for player in key)
        if i < 0 or j < 0:
            raise InputError(f"weights: {key[i >= 0]!r} is not among the players")
        if found.get((i, j), weight) != weight:
            raise InputError(f"weights: must be symmetric, and {key!r} has two values")
        found[i, j] = found[j, i] = float(weight)
    opponents = zip(pairs.a.tolist(), pairs.b.tolist(), strict=True)
    return np.array([found.get(pair, 1.0) for pair in opponents], np.float64)


def from_matrix(weights: Any, shape: tuple[int, ...], names: Sequence[str], pairs: Pairs) -> Floats:
    matrix = checked_matrix("weights", weights)
    if matrix.shape != shape:
        raise InputError(f"weights must have the shape of the score matrix, not {matrix.shape}")
    if not len(pairs.a):
        return np.zeros(0)
    found: Floats = matrix[pairs.a, pairs.b]
    wrong = (found == 0) | ~np.isclose(found, matrix[pairs.b, pairs.a], rtol=1e-9, atol=0)
    if wrong.any():
        a, b = names[pairs.a[wrong.argmax()]], names[pairs.b[wrong.argmax()]]
        raise InputError(f"weights must be symmetric and positive, and are not for {a!r} and {b!r}")
    return found
