"""How closely points follow ratings when a file is replayed as live games, and what that costs.

python benchmarks/ladder.py FILE [paper|dynamic]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from ratingd import Client
from ratingd.messages import to_fields
from ratingd.tables import ReadOptions
from ratingd.tables.reader import read_messages
from tests.servers import Server, wait_for
from tests.service.harness import Service

REGULAR = 20  # games


def replay(file, model):
    messages = [to_fields(message) for message in read_messages(file, ReadOptions())[0]]
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder), "--appendfsync", "no")
        server.start()
        pools = {"default": {"model": model, "ladder": {}}}
        try:
            with Service(Path(folder), server.url, pools=pools) as service:
                pool = service.start().pool()
                pool.settle(messages[0])
                daemon, began = psutil.Process(service.daemon.pid), time.monotonic()
                cpu = sum(daemon.cpu_times()[:2])
                pool.send(*messages[1:])
                pool.wait("rated_through", 600, board=False)
                seconds, cpu = time.monotonic() - began, sum(daemon.cpu_times()[:2]) - cpu
                pool.wait(timeout=600, board=False)
                wait_for(lambda: daemon.cpu_percent(2) < 15, 600)  # it tunes once more
                pool.wait(timeout=600, board=False)
                with Client(server.url) as client:
                    pages = range(0, client.board().ranked, 500)
                    rows = [row for at in pages for row in client.board(at, 500).players]
        finally:
            server.kill()
    points, ratings = np.array([(r.points, r.rating) for r in rows if r.games >= REGULAR]).T
    print(
        f"{file.name}, {model}: correlation {np.corrcoef(points, ratings)[0, 1]:.3f} over"
        f" {len(points):,} players, whose points are {np.mean(points - ratings):+.0f} from their"
        f" ratings; {len(messages) / seconds:,.0f} games a second,"
        f" {1e6 * cpu / len(messages):.0f} µs of the daemon's CPU each"
    )


if __name__ == "__main__":
    for name in sys.argv[2:] or ("paper", "dynamic"):
        replay(Path(sys.argv[1]), name)
