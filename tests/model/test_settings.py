import json

import pytest

from ratingd.config import load_config
from ratingd.config.environment import to_environment
from ratingd.errors import InputError
from ratingd.model.settings import (
    DynamicSettings,
    Margins,
    PaperSettings,
    in_force,
    left_to_tune,
    parse_settings,
    settings_json,
)


@pytest.fixture
def pool(monkeypatch):
    def load(text):
        monkeypatch.setenv("RATINGD_POOLS", f"a: {text}")
        return load_config().pools["a"]

    return load


def test_the_key_model_chooses_the_settings(pool):
    assert pool("{}") == pool("{model: paper}") == PaperSettings()
    assert pool("{model: dynamic, drift: 80, reversion: null, margins: off}") == DynamicSettings(
        drift=80, reversion=None, margins="off"
    )
    assert pool("{model: dynamic, reversion: 48h, margins: {weight: 2}}") == DynamicSettings(
        reversion=2, margins=Margins(weight=2)
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{model: dynamic, half_life: 9d}", "half_life: .*`drift`"),
        ("{drift: 9}", "drift: .*`model: dynamic`"),
        ("{model: elo}", "model: must be paper or dynamic"),
        ("{modle: dynamic}", "did you mean model"),
        ("{model: dynamic, gamma: 0}", "gamma: must be .*auto"),
        ("{model: dynamic, margins: 3}", "margins: must be .*off"),
    ],
)
def test_a_setting_of_the_wrong_model_points_to_the_right_one(pool, text, cause):
    with pytest.raises(InputError, match=cause):
        pool(text)


def test_the_environment_sets_the_model_and_hands_it_on(monkeypatch):
    monkeypatch.setenv("RATINGD_POOLS_DEFAULT_MODEL", "dynamic")
    monkeypatch.setenv("RATINGD_POOLS_DEFAULT_MARGINS_UNIT", "7")
    config = load_config()
    assert config.pools == {"default": DynamicSettings(margins=Margins(unit=7))}
    monkeypatch.setattr("os.environ", to_environment(config, {}))
    assert load_config() == config


def test_stored_settings_read_back_and_the_paper_model_goes_unnamed():
    for settings in PaperSettings(gamma=2), DynamicSettings(reversion=None, margins=Margins()):
        assert parse_settings(settings_json(settings)) == settings
    assert "model" not in json.loads(settings_json(PaperSettings()))
    assert parse_settings("") == PaperSettings()


def test_a_given_value_beats_a_tuned_one_which_beats_the_start():
    found = in_force(DynamicSettings(gamma=2), {"gamma": 9, "drift": 7, "margins": {"unit": 3}})
    assert (found.gamma, found.drift, found.experience) == (2, 7, 70)
    assert found.margins == Margins(unit=3)
    assert not left_to_tune(found)
    assert in_force(PaperSettings(), {"gamma": 9}) == PaperSettings()
