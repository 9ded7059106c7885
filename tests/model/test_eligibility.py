import numpy as np
import pytest

from ratingd.model.eligibility import eligible
from ratingd.model.settings import Eligibility


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ({}, [1, 1, 1, 1]),
        ({"min_games": 5}, [0, 1, 1, 1]),
        ({"max_deviation": 80}, [1, 0, 1, 1]),
        ({"max_idle": 30}, [1, 1, 0, 1]),
        ({"min_games": 5, "max_deviation": 80, "max_idle": 30}, [0, 0, 0, 1]),
    ],
)
def test_each_limit_is_inclusive_and_off_by_default(rules, expected):
    games, deviation, idle = np.array([[4, 9, 9, 5], [10, 81, 10, 80], [0, 0, 31, 30]])
    assert eligible(Eligibility(**rules), games, deviation, idle, 0 * games).tolist() == expected
