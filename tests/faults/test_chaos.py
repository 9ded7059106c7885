"""A short run of the fault harness, and proof that it can fail."""

import pytest

from tests.faults import sabotage
from tests.faults.chaos import FAULTS, Chaos, Shape
from tests.faults.checker import Violation
from tests.servers import wait_for


def test_every_result_counts_once_through_each_kind_of_fault(tmp_path):
    with Chaos(tmp_path, seed=1) as chaos:
        chaos.start()
        large = chaos.pools[0]
        wait_for(lambda: (large.metric("ratingd_matrix_entries") or 0) > 50_000, ignoring=OSError)
        chaos.strike(len(FAULTS))
        assert chaos.check()["large"] > 12_000
        assert set(chaos.struck) == set(FAULTS)
        assert all(checker.merges for checker in chaos.checkers)


@pytest.mark.parametrize(
    ("patch", "fault", "finding"),
    [
        (sabotage.without_fencing, "freeze_worker_and_publish_late", "the board went back"),
        (sabotage.without_idempotence, "lose_commit_reply", "in the ledger|by outcome"),
    ],
)
def test_the_harness_fails_without_a_safeguard(tmp_path, patch, fault, finding):
    with Chaos(tmp_path, 2, {"small": Shape(30, 100)}, patch) as chaos:
        chaos.start()
        chaos.check()
        with pytest.raises(Violation, match=finding):
            for _ in range(3):
                chaos.strike(1, [fault])
                chaos.check()
