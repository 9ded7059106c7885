import pytest

import ratingd

CHAIN = [(version + 1, version, 0.6, 100) for version in range(100)]


def test_a_chain_of_versions_is_flattened_with_a_warning_that_names_gamma():
    board = ratingd.rate(CHAIN)
    assert board.ratings[51] - board.ratings[50] == pytest.approx(1.5, abs=0.05)
    (warning,) = board.warnings
    assert "flattened" in warning and "score 60.0%" in warning and "gamma" in warning

    board = ratingd.rate(CHAIN, gamma=0)
    assert board.ratings[51] - board.ratings[50] == pytest.approx(70.4, abs=0.05)
    assert not board.warnings


@pytest.mark.parametrize("games", [CHAIN[:3], [(2 * n, 2 * n + 1) for n in range(500)]])
def test_the_dummys_usual_pull_is_no_cause_for_a_warning(games):
    assert not any("flattened" in warning for warning in ratingd.rate(games).warnings)
