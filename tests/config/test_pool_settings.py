import pytest
import yaml

from ratingd.config import load_config
from ratingd.config.pool_settings import changed, checked
from ratingd.errors import InputError
from ratingd.ladder.settings import LadderSettings
from ratingd.model.settings import DynamicSettings


def test_a_pool_starts_dynamic_with_a_ladder():
    assert checked(changed({}, {})) == DynamicSettings(ladder=LadderSettings())


def test_a_change_keeps_what_it_does_not_name_and_a_reset_restores_the_default():
    first = changed({}, {"drift": "60", "eligibility": {"min_games": 3, "max_idle": "2w"}})
    second = changed(first, {"eligibility": {"min_games": 5}, "ladder": None})
    assert second == {
        "model": "dynamic",
        "ladder": None,
        "drift": 60,
        "eligibility": {"min_games": 5, "max_idle": 14},
    }
    third = changed(second, {"model": "paper"}, ["drift", "ladder", "eligibility.max_idle"])
    assert third == {"model": "paper", "ladder": {}, "eligibility": {"min_games": 5}}
    with pytest.raises(InputError, match="has not been given drift"):
        changed(third, {}, ["drift"])


@pytest.mark.parametrize(
    "settings",
    [
        {"gama": 1},
        {"half_life": "90d"},
        {"model": "elo"},
        {"model": "paper", "gamma": 0},
        {"drift": True},
        {"drift": float("nan")},
        {"eligibility": 5},
        {"ladder": {"tiers": [{"name": "A"}, {"name": "A", "points": 1}]}},
    ],
    ids=str,
)
def test_settings_are_refused_in_the_words_of_a_config_file(tmp_path, settings):
    path = tmp_path / "ratingd.yaml"
    path.write_text(yaml.safe_dump({"pools": {"p": {"model": "dynamic"} | settings}}))
    with pytest.raises(InputError) as in_file:
        load_config(path)
    with pytest.raises(InputError) as at_run_time:
        changed({}, settings)
    problem = str(at_run_time.value).lower().replace("'nan'", "'.nan'")
    assert str(in_file.value).lower().endswith(f"pools.p.{problem}")
