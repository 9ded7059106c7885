"""How long an ordinary game waits after valid but extreme messages, and whether pools settle.

python -m benchmarks.extremes
"""

import argparse
import tempfile
import time
from pathlib import Path

from tests.extremes import extreme_messages
from tests.servers import Server
from tests.service.harness import Service, game

KINDS = {
    "paper": {},
    "faded": {"half_life": 30, "advantage": "fit"},
    "dynamic": {"model": "dynamic", "ladder": {}},
}


def longest_waits(pool, seed, count):
    """Seconds until the game after an extreme message is rated, and until the pool is settled."""
    pool.settle(game("ann", "bo"))
    waits = []
    for message in extreme_messages(seed, count):
        began = time.perf_counter()
        pool.send(message, game("ann", "p3"))
        pool.wait("rated_through", board=False)
        waits.append(time.perf_counter() - began)
    began = time.perf_counter()
    pool.wait(board=False)
    assert not pool.rejected()
    return max(waits), time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--messages", type=int, default=15, help="for each seed")
    arguments = parser.parse_args()
    seeds = range(arguments.seeds)
    pools = {f"{kind}{seed}": settings for kind, settings in KINDS.items() for seed in seeds}
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder), "--appendfsync", "no")
        server.start()
        try:
            with Service(Path(folder), server.url, pools=pools) as service:
                service.start()
                for kind in KINDS:
                    runs = [
                        longest_waits(service.pool(f"{kind}{seed}"), seed, arguments.messages)
                        for seed in seeds
                    ]
                    rated, settled = map(max, zip(*runs, strict=True))
                    print(f"{kind}: a game waited up to {rated:.2f} s, a settle {settled:.1f} s")
        finally:
            server.kill()


if __name__ == "__main__":
    main()
