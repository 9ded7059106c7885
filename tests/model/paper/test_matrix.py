import numpy as np
import pytest

from ratingd.model.paper import matrix as matrix_module
from ratingd.model.paper.matrix import AWAY, HOME, NEUTRAL, ScoreMatrix, upper_entries
from ratingd.model.paper.pairs import Pairs
from ratingd.model.paper.triangle import full_lengths, full_rows

PLAYERS = 60


@pytest.fixture(autouse=True)
def repack_in_pieces(monkeypatch):
    """As in a large pool, where the old arena is given back while rows are still being read."""
    monkeypatch.setattr(matrix_module, "_ROWS_AT_ONCE", 7)


def random_pairs(random, count):
    a = random.integers(0, PLAYERS, count)
    b = (a + random.integers(1, PLAYERS, count)) % PLAYERS
    score, weight = random.choice([0, 0.5, 1], count), random.uniform(0.1, 5, count)
    return Pairs.of(
        a, b, score, weight, random.integers(0, 900, count), random.integers(-1, 2, count)
    )


def dense(rows):
    """[won or lost, player, opponent, venue]"""
    table = np.zeros((2, PLAYERS, PLAYERS, 3))
    for i, (start, length) in enumerate(zip(rows.start, rows.length, strict=True)):
        keys = rows.key[start : start + length]
        assert len(set(keys)) == length
        table[0, i, keys // 4, keys % 4] = rows.won[start : start + length]
        table[1, i, keys // 4, keys % 4] = rows.lost[start : start + length]
    return table


def expected(batches, half_life=np.inf, newest=0):
    table = np.zeros((2, PLAYERS, PLAYERS, 3))
    venue = {0: NEUTRAL, 1: HOME, -1: AWAY}
    for pairs in batches:
        for a, b, score, weight, day, side in zip(*pairs, strict=True):
            points = weight * 2 ** ((day - newest) / half_life) * np.array([score, 1 - score])
            table[:, a, b, venue[side]] += points
            table[:, b, a, venue[-side]] += points[::-1]
    return table


@pytest.mark.parametrize("half_life", [None, 300, 2])
def test_batches_of_any_size_sum_to_the_score_matrix(half_life):
    random, matrix = np.random.default_rng(0), ScoreMatrix(half_life)
    batches = [random_pairs(random, size) for size in [1, 2, 400, *[3] * 300, 3000]]
    batches[0].day[:] = -2000  # far enough back that the stored weights must be rebased
    for pairs in batches:
        matrix.add(pairs)
    found = dense(matrix.rows) * matrix.decay(899)
    assert found == pytest.approx(expected(batches, half_life or np.inf, 899), rel=1e-9, abs=1e-12)
    assert matrix.entries == matrix.rows.length.sum()


def test_a_snapshot_is_untouched_by_later_batches():
    random, matrix = np.random.default_rng(1), ScoreMatrix()
    batches = [random_pairs(random, 2000)]
    matrix.add(batches[0])
    snapshot = matrix.snapshot()
    for _ in range(300):
        batches.append(random_pairs(random, 10))
        matrix.add(batches[-1])
    assert dense(snapshot) == pytest.approx(expected(batches[:1]))
    assert dense(matrix.rows) == pytest.approx(expected(batches))


def test_a_repack_spares_the_arena_of_a_snapshot():
    matrix, pairs = ScoreMatrix(), random_pairs(np.random.default_rng(2), 5000)
    matrix.add(pairs)
    snapshot = matrix.snapshot()
    for _ in range(2):
        matrix.reserve(np.full(PLAYERS, 100))
    assert dense(snapshot) == pytest.approx(expected([pairs]))
    assert dense(matrix.rows) == pytest.approx(expected([pairs]))


def test_taking_pairs_back_leaves_what_there_was():
    random, matrix = np.random.default_rng(2), ScoreMatrix()
    kept, taken = random_pairs(random, 500), random_pairs(random, 500)
    taken.weight[:] *= 1e6
    for pairs in taken, kept, taken._replace(weight=-taken.weight):
        matrix.add(pairs)
    assert dense(matrix.rows) == pytest.approx(expected([kept]), abs=1e-8)
    assert dense(matrix.rows).min() == 0


def test_the_upper_entries_restore_the_matrix():
    pairs, matrix, restored = (
        random_pairs(np.random.default_rng(3), 900),
        ScoreMatrix(),
        ScoreMatrix(),
    )
    matrix.add(pairs)
    restored.reserve(matrix.rows.length)
    for begin in range(0, PLAYERS, 25):
        restored.add_entries(upper_entries(matrix.rows, begin, begin + 25))
    assert dense(restored.rows) == pytest.approx(expected([pairs]))


@pytest.mark.parametrize("last_weight", [1.0, 0.1, 2.0**23])
def test_a_thrifty_matrix_is_narrow_only_while_that_is_exact(last_weight):
    random, matrix = np.random.default_rng(4), ScoreMatrix(thrifty=True)
    batches = [random_pairs(random, 300) for _ in range(3)]
    for pairs, weight in zip(batches, [1, 3, last_weight], strict=True):
        pairs.weight[:] = weight
        matrix.add(pairs)
    rows = full_rows(matrix.rows, np.arange(PLAYERS))
    assert dense(rows) == pytest.approx(expected(batches), rel=1e-14)
    assert matrix.entries == rows.length.sum() == 2 * matrix.rows.length.sum()
    assert (full_lengths(matrix.rows) == rows.length).all()
    assert (full_rows(matrix.rows, np.array([7])).length[7]) == rows.length[7] > 0
    assert (matrix.rows.won.dtype == np.float32) == (last_weight == 1)
