import pytest

from ratingd.config.loader import load_config
from ratingd.errors import InputError
from ratingd.ladder.settings import LadderSettings
from ratingd.ladder.tiers import Tiers, rung_of, spelt_out
from ratingd.model.settings import Scale


@pytest.fixture
def load(tmp_path):
    def load(ladder):
        path = tmp_path / "ratingd.yaml"
        path.write_text(f"pools:\n  p:\n    ladder: {ladder}\n")
        return load_config(path).pools["p"].ladder

    return load


def labels(settings, points, board=(), scale=Scale()):  # noqa: B008
    tiers, board = Tiers(spelt_out(settings, scale)), sorted(board)
    cutoffs = {p: board[int(len(board) * p / 100)] for p in tiers.percentiles()}
    return [tiers.labels[rung_of(one, tiers.floors(cutoffs))] for one in points]


def test_an_empty_mapping_takes_tiers_that_follow_the_scale(load):
    assert load("null") is None
    assert labels(load("{}"), [-5, 1374, 1375, 1500, 1624, 1625, 9000]) == [
        *("Bronze III", "Silver I", "Gold III", "Gold II", "Gold I", "Platinum III", "Master")
    ]
    assert labels(LadderSettings(), [0, 1600], scale=Scale(0, 1000)) == ["Gold II", "Master"]


def test_tiers_by_percentile_have_equal_divisions(load):
    settings = load(
        "{tiers: [{name: Low, divisions: 2}, {name: Top, percentile: 80, divisions: 2}]}"
    )
    board = [n * n for n in range(10)]
    assert labels(settings, board, board) == [*["Low II"] * 4, *["Low I"] * 4, "Top II", "Top I"]


def test_a_tier_by_percentile_also_needs_the_points_of_those_below(load):
    settings = load(
        "{tiers: [{name: A}, {name: B, points: 100, divisions: 2}, {name: C, percentile: 50}]}"
    )
    assert labels(settings, [99, 149, 150, 200], [0, 200]) == ["A", "B II", "B I", "C"]
    assert labels(settings, [60, 100], [0, 50]) == ["A", "C"]


@pytest.mark.parametrize(
    ("ladder", "cause"),
    [
        ("true", "must be a section with the keys placement"),
        ("{placment: 3}", "did you mean placement"),
        ("{tiers: Gold}", "must be a list in which each item is a section"),
        ("{tiers: []}", "1 to 25 tiers"),
        ("{tiers: [{points: 5}]}", "tiers.1: needs the key name"),
        ("{tiers: [{name: A}, {name: B}]}", "B needs `points` or `percentile`"),
        ("{tiers: [{name: A}, {name: A, points: 1}]}", "the same name"),
        ("{tiers: [{name: A, points: 2}, {name: B, points: 1}]}", "B needs a higher `points`"),
        ("{tiers: [{name: A, points: 2, percentile: 3}]}", "not both"),
        ("{tiers: [{name: A, divisions: 2}, {name: B, points: 1}]}", "A needs `points`"),
        ("{tiers: [{name: A}, {name: B, points: 1, divisions: 2}]}", "has no end"),
    ],
)
def test_a_bad_setting_is_named(load, ladder, cause):
    with pytest.raises(InputError, match=cause):
        load(ladder)
