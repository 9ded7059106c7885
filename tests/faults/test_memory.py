"""A pool that outgrows its daemon's or its worker's memory."""

import json
import random
import re
import sys
from functools import partial
from pathlib import Path

import psutil
import pytest

from ratingd.memory import MB, control_group_rooms
from ratingd.store.reading.status import read_status
from tests.faults import sabotage
from tests.faults.launcher import logged
from tests.servers import wait_for
from tests.service.harness import game

RACES = 120  # with about 2 MB of matrix in each, and all in one read of the stream


def send_races(pool, count=RACES):
    chance, ranks = random.Random(count), json.dumps([*range(256)])
    fields = ([[f"p{n}"] for n in chance.sample(range(20_000), 256)] for _ in range(count))
    pool.send(*({"teams": json.dumps(teams), "ranks": ranks} for teams in fields))


def peak_mb(process):
    return (
        int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]) / 1024
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the peak comes from /proc")
def test_intake_pauses_below_the_limit_and_goes_on_with_more_memory(rig, pool):
    rig.configure(daemon={"lease": 60})
    probe = rig.start_daemon()
    logged(probe, "leader")
    limit = psutil.Process(probe.pid).memory_info().rss // MB + 150
    probe.terminate()
    probe.wait(30)

    rig.configure(daemon={"lease": 60, "memory_mb": limit}, pools={"default": {}, "small": {}})
    send_races(pool)
    daemon = rig.start_daemon()
    logged(daemon, "intake is paused")
    assert re.search(r"WARNING.* intake pauses at 95%(?s:.*)ERROR", daemon.log.read_text())
    assert pool.metric("ratingd_intake_paused") == 1
    assert 0 < pool.metric("ratingd_stream_lag_entries") < RACES - 5
    small = rig.pool("small")
    small.send(game("a", "b"))
    wait_for(lambda: rig.meta(small).position == small.last and rig.meta(pool).checkpoint)
    assert peak_mb(daemon) < limit
    wait_for(
        lambda: "want of memory" in str(read_status(rig.redis, pool.keys).reason), interval=0.2
    )

    rig.configure(daemon={"lease": 60})
    daemon.terminate()
    logged(rig.start_daemon(), "leader")
    wait_for(lambda: rig.meta(pool).position == pool.last, 60)
    assert read_status(rig.redis, pool.keys).reason == "results wait for a worker"
    assert pool.metric("ratingd_messages_total", outcome="accepted") == RACES


def test_intake_pauses_for_a_small_worker_until_a_larger_one_comes(rig, pool):
    rig.configure(daemon={"lease": 60}, worker={"lease": 60})
    daemon = rig.start_daemon()
    worker = rig.start_worker(patch=partial(sabotage.with_memory, 330))
    pool.settle(game("a", "b"))
    wait_for(lambda: pool.metric("ratingd_intake_paused") == 0)
    send_races(pool, 8)  # enough for the daemon to start asking after the worker's memory
    logged(daemon, "the worker may need")
    send_races(pool)
    logged(daemon, "intake is paused")
    assert rig.meta(pool).position != pool.last
    worker.kill()
    rig.start_worker()
    logged(daemon, "intake goes on")


@pytest.mark.parametrize(
    ("line", "folder", "files"),
    [
        ("0::/pod/app", "pod", "memory.max memory.current inactive_file"),
        (
            "4:memory:/a/b",
            "memory",
            "memory.limit_in_bytes memory.usage_in_bytes total_inactive_file",
        ),
    ],
)
def test_a_containers_limit_is_found_at_any_level(tmp_path, line, folder, files):
    limit, use, cached = files.split()
    group = f"sys/fs/cgroup/{folder}"
    contents = {
        "proc/self/cgroup": f"5:cpu:/\n{line}\n",
        "sys/fs/cgroup/pod/app/memory.max": "max\n",
        f"{group}/{limit}": "1000\n",
        f"{group}/{use}": "700\n",
        f"{group}/memory.stat": f"anon 500\n{cached} 150\n",
    }
    for path, text in contents.items():
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    assert list(control_group_rooms(tmp_path)) == [1000 - 700 + 150]
