"""Many pools on one worker."""

from ratingd.evaluation.simulation import Population
from tests import oracle
from tests.servers import wait_for
from tests.service.harness import game, ladder_games

SETTINGS = {
    "daemon": {"id_window": 60},
    "worker": {"memory_mb": 1},
    "pools": {name: {} for name in ("one", "two", "busy", "quiet", "window")},
}


def test_replicas_over_the_memory_cap_are_evicted_and_come_back_warm(shared):
    pools = {
        shared.pool(name): (Population(2500, seed), []) for seed, name in enumerate(("one", "two"))
    }
    for round_, count in enumerate((8000, 10)):
        for pool, (ladder, games) in pools.items():
            messages, more = ladder_games(ladder, count, f"r{round_}-")
            games += more
            assert oracle.worst_gap(pool.settle(*messages), oracle.ratings(games)) < 0.5
    pool = shared.pool("one")
    wait_for(lambda: pool.metric("ratingd_replica_loads_total") >= 2)
    assert pool.metric("ratingd_solves_total", start="cold") <= 2  # empty, and its first batch


def test_a_quiet_pool_is_served_while_a_busy_one_is_behind(shared):
    busy, quiet = shared.pool("busy"), shared.pool("quiet")
    quiet.settle(game("a", "b"))
    # One transaction, so that the backlog is there, and ahead, when the quiet pool's game arrives.
    with busy.redis.pipeline() as pipeline:
        for fields in ladder_games(Population(30_000), 50_000)[0]:
            pipeline.xadd(busy.keys.results, fields)
        pipeline.xadd(quiet.keys.results, game("b", "c"))
        busy.last, quiet.last = (entry.decode() for entry in pipeline.execute()[-2:])

    def published_at(pool):
        pool.wait("rated_through")
        updates = pool.redis.xrange(pool.keys.updates)
        entry = next(e for e, fields in updates if fields[b"rated_through"].decode() == pool.last)
        return int(entry.split(b"-")[0])

    assert published_at(quiet) < published_at(busy)


def test_an_id_is_free_after_the_window_and_a_void_still_finds_its_game(shared):
    pool, start = shared.pool("window"), 1_700_000_000_000
    messages = {
        0: game("a", "b", id="x"),
        1: game("c", "d", id="y"),
        60: game("a", "b", id="x"),
        61: game("a", "b", id="x"),
        9999: {"type": "void", "game": "y"},
    }
    for seconds, fields in messages.items():
        pool.redis.xadd(pool.keys.results, fields, id=f"{start + 1000 * seconds}-0")
    assert oracle.worst_gap(pool.wait(), oracle.ratings([("a", "b", 1)] * 2)) < 0.01
