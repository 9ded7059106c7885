"""Whatever was released stays. Additions are free."""

import json
from pathlib import Path

import msgspec
import pytest
import yaml

from ratingd.config import load_config
from tests.surface import describe

SETTINGS = describe.SETTINGS
LINES = Path(__file__).with_name("released.txt").read_text().splitlines()


def released(part):
    prefix = f"{part.__name__}: "
    facts = {line.removeprefix(prefix) for line in LINES if line.startswith(prefix)}
    assert facts
    return facts


@pytest.mark.parametrize("part", [describe.python_names, describe.commands])
def test_the_code_has_all_that_was_released(part):
    assert sorted(released(part) - set(part())) == []


@pytest.mark.parametrize("part", describe.OF_A_SERVICE)
def test_the_service_has_all_that_was_released(shared, part):
    describe.exercise(shared)
    assert sorted(released(part) - set(part(shared))) == []


def test_every_released_setting_loads_and_keeps_its_default(tmp_path, monkeypatch):
    defaults = load_config()
    assert released(describe.settings) <= set(describe.settings(msgspec.to_builtins(defaults)))
    tree = {}
    for fact in released(describe.settings):
        path, _, text = fact.partition(" = ")
        *sections, key = path.split(".")
        section = tree
        for name in sections:
            section = section.setdefault(name, {})
        section[key] = json.loads(text)
    (tmp_path / "ratingd.yaml").write_text(yaml.safe_dump(tree))
    assert load_config(tmp_path / "ratingd.yaml") == defaults
    for fact in released(describe.settings):
        path, _, text = fact.partition(" = ")
        if text != "null":
            monkeypatch.setenv(f"RATINGD_{path.replace('.', '_').upper()}", str(json.loads(text)))
    assert load_config() == defaults
