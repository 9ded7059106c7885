"""Run the fault harness, or time recoveries at default settings. Exits with 1 on a failure.

python benchmarks/faults.py [--faults 1500] [--services 8] [--jobs 2] [--seed 1]
python benchmarks/faults.py --timings [--runs 3]
"""

import argparse
import signal
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.faults import proxy
from tests.faults.chaos import FAULTS, POOLS, Chaos
from tests.faults.feed import Source
from tests.faults.launcher import Rig, frozen, logged
from tests.servers import Server
from tests.service.harness import game, kill

CHECK_EVERY = 2 * len(FAULTS)


def strike(folder: Path, faults: int, seed: int) -> tuple[Counter[str], dict[str, list[float]]]:
    """Returns the faults by kind, and each pool's messages, merges, games and worst error."""
    folder.mkdir(parents=True)
    with Chaos(folder, seed) as chaos:
        chaos.start()
        while left := faults - chaos.struck.total():
            chaos.strike(min(left, CHECK_EVERY))
            games = chaos.check()
            done = chaos.struck.total()
            print(f"seed {seed}, {done} faults: exact at {games}", file=sys.stderr, flush=True)
        pools = {
            c.pool.name: [len(c.seen), c.merges, games[c.pool.name], c.worst]
            for c in chaos.checkers
        }
        return chaos.struck, pools


def strike_side_by_side(folder: Path, faults: int, seeds: range, jobs: int) -> None:
    """Each service has a seed and a Redis of its own. More `jobs` than cores only slow it down."""
    began, each = time.monotonic(), -(-faults // len(seeds))
    with ProcessPoolExecutor(jobs) as processes:
        runs = [processes.submit(strike, folder / str(s), each, s) for s in seeds]
        for run in as_completed(runs):
            if error := run.exception():
                print(
                    f"seed {seeds[runs.index(run)]} failed: {error!r}", file=sys.stderr, flush=True
                )
        struck, pools = zip(*(run.result() for run in runs), strict=True)
    total = sum(struck, Counter())
    print("| Fault | Times |\n|---|--:|")
    for kind, count in sorted(total.items()):
        print(f"| {kind.replace('_', ' ')} | {count} |")
    print("\n| Pool | Messages | Merges | Games that count | Worst error, points |")
    print("|---|--:|--:|--:|--:|")
    for name in POOLS:
        *counts, worst = zip(*(run[name] for run in pools), strict=True)
        print("|", name, *(f"| {sum(each):,}" for each in counts), f"| {max(worst):.3f} |")
    print(f"\n{total.total()} faults with seeds {list(seeds)} in {time.monotonic() - began:.0f} s")


def time_recoveries(folder: Path, runs: int) -> bool:
    """Returns whether every target was met."""
    times: dict[tuple[str, int], list[float]] = defaultdict(list)

    def timed(event: str, target: int, wait) -> None:
        began = time.monotonic()
        wait()
        times[event, target].append(time.monotonic() - began)

    def published() -> None:
        pool.wait("rated_through", board=False)

    def rated() -> None:
        pool.send(game("p1", "p2"))
        published()

    def terminate(process) -> None:
        process.send_signal(signal.SIGTERM)
        assert process.wait(30) == 0

    server = Server(folder / "redis")
    with server, proxy.Proxy(server.port) as link, Rig(folder, server.url) as rig:
        rig.config.write_text(f"redis:\n  url: {link.url}\n")
        pool = rig.start().pool()
        pool.settle(*Source(10_000, seed=1).take(100_000))
        for _ in range(runs):
            logged(rig.start_daemon(), "standby")
            kill(rig.leader(pool))
            timed("Leader killed, until a new result is on the board", 2, rated)
            logged(rig.start_daemon(), "standby")
            with frozen(old := rig.leader(pool)):
                timed("Leader frozen, until a new result is on the board", 10, rated)
            timed("SIGTERM, until the process has exited", 5, lambda p=old: terminate(p))
            logged(rig.start_worker(), "started")
            rig.rest(pool)
            trap = link.hold(proxy.PUBLISH)
            pool.send(game("p1", "p2"))
            trap.wait()
            kill(rig.worker_of(pool))
            timed("Worker killed in mid-publish, until its result is on the board", 2, published)
            trap.release()
            daemon, worker = rig.start_daemon(), rig.start_worker()
            logged(daemon, "standby")
            logged(worker, "started")
            with frozen(server.process):
                for process in daemon, worker:
                    timed("SIGTERM with Redis frozen", 5, lambda p=process: terminate(p))
            rated()
    print("| Event | Slowest s | Target s |\n|---|--:|--:|")
    for (event, target), seconds in times.items():
        print(f"| {event} | {max(seconds):.1f} | {target} |")
    return all(max(seconds) < target for (_, target), seconds in times.items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=1500)
    parser.add_argument("--services", type=int, default=8, help="that share the faults")
    parser.add_argument("--jobs", type=int, default=2, help="services that run at once")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--timings", action="store_true")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="for the logs and the data")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.keep or Path(scratch)
        if options.timings:
            sys.exit(not time_recoveries(folder, options.runs))
        seeds = range(options.seed, options.seed + options.services)
        strike_side_by_side(folder, options.faults, seeds, options.jobs)


if __name__ == "__main__":
    main()
