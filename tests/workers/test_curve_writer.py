from types import SimpleNamespace

import numpy as np
import pytest

from ratingd.model.curves import Curves
from ratingd_workers.curve_writer import CurveWriter


@pytest.mark.parametrize(
    ("day", "move", "changed"),
    [(2, 0, 0), (2, 0.1, 0), (2, 0.25, 1), (2, -0.25, 1), (2, 2048, 1), (2, 4096, 1), (3, 0, 1)],
)
def test_a_page_is_written_again_for_another_day_or_a_move_of_the_threshold(day, move, changed):
    def pages(day, skill):
        curves = Curves(np.array([2]), np.array([1, day]), np.array([1500, skill]), np.ones(2))
        return writer.changed_pages(SimpleNamespace(curves=curves.take), 1, 0.25)

    writer = CurveWriter(SimpleNamespace(write_curves=lambda *_: None), "epoch")
    writer.begin(pages(2, 1600), 1)
    writer.write_some()
    assert len(pages(day, 1600 + move)) == changed
