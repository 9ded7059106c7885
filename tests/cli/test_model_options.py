import pytest

from ratingd.errors import InputError
from ratingd.model.settings import Eligibility, PaperSettings, Scale
from ratingd_cli.flags.model_options import build_model


def test_flags_win_over_the_environment_which_wins_over_the_file(tmp_path, monkeypatch):
    config = tmp_path / "ratingd.yaml"
    config.write_text(
        "pools:\n  other:\n  blitz:\n    {gamma: 2, sigma: 2, advantage: 2, half_life: 2d,"
        " scale: {base: 2, points: 2}, eligibility: {min_games: 2}}\n"
    )
    monkeypatch.setenv("RATINGD_POOLS_BLITZ_GAMMA", "3")
    monkeypatch.setenv("RATINGD_POOLS_BLITZ_SIGMA", "3")
    model = build_model(config, "blitz", gamma="0", half_life="none", base="0", max_idle="2w")
    assert model == PaperSettings(
        gamma=0,
        sigma=3,
        advantage=2,
        scale=Scale(base=0, points=2),
        eligibility=Eligibility(min_games=2, max_idle=14),
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [("gamma", "-1"), ("gamma", "nan"), ("half_life", "0d"), ("advantage", "x"), ("points", "0")],
)
def test_a_bad_value_names_its_flag(name, value):
    with pytest.raises(InputError, match=f"^--{name.replace('_', '-')}: must be .*{value}"):
        build_model(**{name: value})
