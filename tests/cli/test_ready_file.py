"""What a starting worker does with `--ready-file`, before it can take a job."""

import os

import pytest

from ratingd.errors import InputError
from ratingd_cli.commands.serve import _clear_ready_file


@pytest.mark.parametrize("left_behind", [False, True])
def test_it_is_never_made_not_even_for_a_moment(tmp_path, monkeypatch, left_behind):
    ready, real_open, seen = tmp_path / "ready", os.open, []
    if left_behind:
        ready.touch()

    def watched_open(*arguments, **options):
        descriptor = real_open(*arguments, **options)
        seen.append(ready.exists())
        return descriptor

    monkeypatch.setattr(os, "open", watched_open)
    _clear_ready_file(ready)
    assert seen and not any(seen)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "cause"), [("no/ready", "cannot write"), (".", "holds something")]
)
def test_a_place_where_it_cannot_go_is_refused(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        _clear_ready_file(tmp_path / name)
