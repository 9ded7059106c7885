"""Every release must open what the first one stored."""

from pathlib import Path

import pytest

from ratingd.store.formats.meta import read_meta
from tests import oracle
from tests.fixtures.format1 import make
from tests.service.harness import game
from tests.service.operating import COUNTING, PAIRS, STORY, about, run, story_ratings, void

FOLDER = Path(make.__file__).parent
SETTINGS = {
    "daemon": {"id_window": "100y"},  # the stored ids only get older
    "pools": dict.fromkeys((make.POOL, "restored"), make.MODEL),
}


@pytest.fixture
def pools(service):
    service.configure(**SETTINGS)
    make.load_keys(service.redis, FOLDER / "keys.jsonl")
    run(service, "restore", FOLDER / "pool.backup", "--pool", "restored")
    return service.pool(make.POOL), service.pool("restored")


def test_stored_keys_and_a_backup_of_format_1_open(service, pools):
    raw = pools[0]
    stored = read_meta(raw.redis, raw.keys)
    assert stored.format == 1 and 0 < stored.sealed < stored.seq
    assert raw.redis.xlen(raw.keys.deltas)
    assert "7 games" in run(service, "verify", "--pool", raw.name)
    service.start()
    for pool in pools:
        # A duplicate, and the game of a void that was waiting; and the entry that was unread.
        board, pairs = pool.settle(STORY[2], game("bo", "ann", id="late")), list(PAIRS)
        pairs.append(("bo", "ann", 0.5, 1, 19_040))
        assert oracle.worst_gap(board, story_ratings(pairs, **make.MODEL)) < 0.01
        assert pool.status()["games"] == str(COUNTING + 1)
        assert [fields[b"a"] for fields in pool.rejected()] == [b"bo"]
        assert len(pool.redis.hget(pool.keys.history, "ann")) >= 32

        board = pool.settle(void("g1"), about("cheat", "unban"))
        pairs = [*pairs[1:], ("cheat", "ann", 1, 1, 19_030)]
        assert oracle.worst_gap(board, story_ratings(pairs, **make.MODEL)) < 0.01
        assert pool.metric("ratingd_entries_lost_total") == 0
        assert pool.metric("ratingd_job_failures_total") == 0
    assert read_meta(raw.redis, raw.keys).format == 2
