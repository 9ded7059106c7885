"""`ratingd export`, `season`, `verify`, `rebuild` and `rejected` beside a running service."""

import csv
import io
import json

import pytest

from ratingd.evaluation.simulation import Population
from ratingd.messages import DAY
from ratingd.store.formats.meta import read_meta
from tests import oracle
from tests.servers import wait_for
from tests.service.harness import game, ladder_games
from tests.service.operating import (
    COUNTING,
    GONE,
    ODD,
    PAIRS,
    STORY,
    about,
    dump,
    run,
    story_ratings,
    void,
)

MODEL = {"half_life": 30, "advantage": 50}
SETTINGS = {
    "pools": {"story": MODEL, "imported": MODEL, "next": {"scale": {"base": 0, "points": 100}}}
    | {"damaged": {"eligibility": {"min_games": 5}}, "bad": {}, "empty": {}, "doomed": {}}
}


@pytest.fixture(scope="module")
def story(shared):
    pool = shared.pool("story")
    assert oracle.worst_gap(pool.settle(*STORY), story_ratings(**MODEL)) < 0.01
    return pool


def test_an_export_gives_the_same_ratings_to_import_and_to_rate(shared, story, tmp_path):
    path, expected = tmp_path / "story.jsonl", story_ratings(**MODEL)
    run(shared, "export", path, "--pool", "story")
    text = path.read_text("ascii")
    assert GONE not in text
    assert run(shared, "export", "--pool", "story").startswith(text)
    ids = [json.loads(line)["id"] for line in text.splitlines()]
    assert len(set(ids)) == len(ids)

    rated = run(shared, "rate", path, "--pool", "story", "--format", "json")
    rows = [json.loads(line.rstrip(",")) for line in rated.split("\n") if '"player"' in line]
    assert oracle.worst_gap({row["player"]: row["rating"] for row in rows}, expected) < 0.01

    pool = shared.pool("imported")
    for _ in range(2):
        run(shared, "import", path, "--pool", "imported")
    assert oracle.worst_gap(pool.wait(), expected) < 0.01
    assert (pool.status()["games"], pool.rejected()) == (str(COUNTING), [])
    board = pool.settle(game("bo", "ann", id="late"), void("g9"), about("cheat", "unban"))
    pairs = [*PAIRS[:-1], ("cheat", "ann", 1, 1, 19_030)]
    assert oracle.worst_gap(board, story_ratings(pairs, **MODEL)) < 0.01


def test_an_export_keeps_apart_games_that_shared_an_id_and_drops_lapsed_voids(shared, tmp_path):
    pool, start = shared.pool("reused"), 1_600_000_000
    entries = [game("a", "b", id="g"), void("never"), game("b", "c", id="g"), void("g")]
    for day, fields in zip((0, 1, 40, 41), entries, strict=True):
        pool.redis.xadd(pool.keys.results, fields, id=f"{(start + day * DAY) * 1000}-0")
    run(shared, "export", tmp_path / "e", "--pool", "reused")
    first, second, voiding = map(json.loads, (tmp_path / "e").read_text().splitlines())
    assert (first["a"], first["time"]) == ("a", "2020-09-13")
    assert first["id"] != second["id"] == voiding["game"] == "g"


def test_a_season_starts_from_discounted_ratings_and_leaves_the_old_board(shared, story):
    before, new = story.board(), shared.pool("next")
    weights = {"ann": 3.0, "idle": 1.0}
    for pair in (oracle.Pair(*pair) for pair in PAIRS):
        for name in pair[:2]:
            weights[name] = weights.get(name, 0) + pair.weight * 2 ** ((pair.day - 19_040) / 30)
    old = {name: (rating, weights[name] / 4) for name, rating in story_ratings(**MODEL).items()}

    def expected(games):
        return {name: (r - 1500) / 4 for name, r in oracle.ratings(games, old=old).items()}

    assert "1 banned player" in run(shared, "season", "story", "next", "--discount", 0.25)
    assert oracle.worst_gap(new.wait(), expected([])) < 0.02
    new.settle(game("bo", "ann"))
    run(shared, "season", "story", "next", "--discount", 0.25)
    board = new.settle(game("new", ODD))
    assert oracle.worst_gap(board, expected([("bo", "ann", 1), ("new", ODD, 1)])) < 0.02
    assert story.board() == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["season", "story", "story"], "another pool"),
        (["season", "story", "a b"], "NEW: 'a b' is not"),
        (["season", "typo", "next"], "no pool typo"),
        (["season", "empty", "next"], "no ratings"),
        (["season", "story", "next", "--discount", "nan"], "--discount"),
        (["verify", "--pool", "typo"], "no pool typo"),
        (["verify", "--pool", "story", "--timeout", "soon"], "--timeout"),
        (["rebuild", "--pool", "typo"], "no pool typo"),
        (["rejected", "--pool", "typo"], "no pool typo"),
    ],
)
def test_mistakes_are_named_and_make_no_keys(shared, story, words, cause):
    wait_for(lambda: shared.pool("empty").status())
    assert cause in run(shared, *words, status=1)
    assert dump(shared.redis, "typo") == {}


def test_verify_passes_sound_pools(shared, story):
    assert "7 games: 6 players checked" in run(shared, "verify", "--pool", "story")
    assert "0 games" in run(shared, "verify", "--pool", "empty")


def test_nothing_passes_for_done_while_no_daemon_serves_the_pool(shared):
    shared.pool("unserved").send(game("a", "b"))
    words = "--pool", "unserved", "--timeout", "50ms"
    assert "did not catch up" in run(shared, "verify", *words, status=1)
    assert "waiting for a daemon" in run(shared, "rebuild", *words, status=1)


@pytest.fixture(scope="module")
def ladder(shared):
    pool, (messages, games) = shared.pool("damaged"), ladder_games(Population(20), 600)
    extra = [("rookie", "p0", 1), ("ann", "p1", 1), *[("ann", "p2", 0.5)] * 5]
    pool.settle(*messages, *(game(*p) for p in extra), game("cheat", "p0"), about("cheat", "ban"))
    ratings, games = oracle.ratings(games + extra), games + extra
    return pool, {p: r for p, r in ratings.items() if sum(p in g[:2] for g in games) >= 5}


def patch_record(redis, keys, player, at, data):
    record = redis.hget(keys.players, player)
    redis.hset(keys.players, player, record[:at] + data + record[at + len(data) :])


def promote(redis, keys):
    patch_record(redis, keys, "rookie", 32, b"\x02")
    rating = memoryview(redis.hget(keys.players, "rookie")[:8]).cast("d")[0]
    redis.zadd(keys.leaderboard, {"rookie": rating})


DAMAGE = {
    "on the leaderboard, and should have": lambda r, k: r.zincrby(k.leaderboard, 0.7, "ann"),
    "'ann' is missing from": lambda r, k: r.zrem(k.leaderboard, "ann"),
    "'\\x1b[2J' has a rating, and is in no": lambda r, k: r.zadd(k.leaderboard, {"\x1b[2J": 1}),
    "'cheat' has a rating, and is banned": lambda r, k: r.zadd(k.leaderboard, {"cheat": 2000}),
    "'rookie' is on the leaderboard": lambda r, k: r.zadd(k.leaderboard, {"rookie": 1500}),
    "against the eligibility settings": promote,
    "'ann' has no rating": lambda r, k: r.hset(k.players, "ann", "junk"),
    "'ann' has nan stored": lambda r, k: patch_record(r, k, "ann", 0, b"\xff" * 8),
    "wrong numbers of wins": lambda r, k: patch_record(r, k, "ann", 12, b"\x09"),
    "has 3 games in its status": lambda r, k: r.hset(k.status, "games", 3),
    "WRONGTYPE": lambda r, k: r.set(k.leaderboard, "junk"),
}


@pytest.mark.parametrize("finding", DAMAGE)
def test_verify_finds_and_rebuild_mends_a_damaged_board_or_vector(shared, ladder, finding):
    pool, expected = ladder
    DAMAGE[finding](pool.redis, pool.keys)
    assert finding in run(shared, "verify", "--pool", "damaged", status=1)
    run(shared, "rebuild", "--pool", "damaged")
    assert oracle.worst_gap(pool.board(), expected) < 0.5
    run(shared, "verify", "--pool", "damaged")


def test_rebuild_replaces_a_damaged_checkpoint_and_deltas(shared, ladder):
    pool, expected = ladder
    pool.settle(void("nothing"))
    pool.redis.hset(pool.keys.checkpoint, mapping={"header": b"\x01junk", "0": b"\x01junk"})
    pool.redis.xadd(pool.keys.deltas, {"data": b"\x01junk"}, id="99999-0")
    pool.redis.delete(pool.keys.players, pool.keys.leaderboard)
    run(shared, "rebuild", "--pool", "damaged")
    assert oracle.worst_gap(pool.board(), expected) < 0.5
    assert b"\x01junk" not in pool.redis.hvals(pool.keys.checkpoint)
    # The next delta is stored and applied with no failed job.
    failures = pool.metric("ratingd_job_failures_total")
    assert "cheat" not in pool.settle(about("cheat", "unban"), about("cheat", "ban"))
    assert pool.metric("ratingd_job_failures_total") == failures
    assert not pool.redis.xrange(pool.keys.deltas, "99999-0")


def test_rebuild_spares_the_daemons_memory_when_the_ledger_is_damaged(shared):
    pool = shared.pool("doomed")
    pool.settle(game("a", "b"))
    pool.redis.hset(pool.keys.names, "0", b"\x01junk")
    assert "ratingd restore" in run(shared, "rebuild", "--pool", "doomed", status=1)
    assert not read_meta(pool.redis, pool.keys).rebuild


def test_rejected_lists_reasons_and_keeps_text_inert(shared):
    pool = shared.pool("bad")
    pool.settle(game("a", "b"))
    assert "no rejected" in run(shared, "rejected", "--pool", "bad")
    nasty = "\x1b]0;x\x07\x9b\u202e\n"
    pool.settle(game(nasty, nasty), game(b"\xff", "b"), game("a", "b", "=1+1", note="n" * 500))
    table = run(shared, "rejected", "--pool", "bad").split("\n")
    assert len(table) == 5
    assert all(line.isprintable() and len(line) < 400 for line in table)
    assert "self-game" in table[3]
    rows = json.loads(run(shared, "rejected", "--pool", "bad", "--format", "json"))["rejected"]
    assert [row["reason"].partition(":")[0] for row in rows] == ["result", "a", "b"]
    assert (rows[0]["entry"], json.loads(rows[2]["message"])["a"]) == (pool.last, nasty)
    text = run(shared, "rejected", "--pool", "bad", "--format", "csv", "--limit", 1)
    assert list(csv.DictReader(io.StringIO(text))) == rows[:1]
