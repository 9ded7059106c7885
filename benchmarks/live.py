"""The whole service on the simulated ladder: drain, latency, error, reads, memory and restart.

python -m benchmarks.live                                      # 100,000 players, 2M games
python -m benchmarks.live --players 1000000 --games 10000000
"""

import argparse
import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from benchmarks import consumers, load
from ratingd.evaluation.simulation import Population
from ratingd.model.paper.pairs import Pairs
from ratingd.store.formats.meta import entry_order
from tests import oracle
from tests.servers import Server, wait_for
from tests.service.harness import Service, game, kill

RATE = 1000
READ_RATE = 200


def percentiles(seconds):
    p50, p99, worst = 1000 * np.percentile(seconds, [50, 99, 100], method="higher")
    refused = f", {count} refused" if (count := np.isinf(seconds).sum()) else ""
    return f"p50 {p50:.1f} ms, p99 {p99:.1f} ms, worst {worst:.0f} ms{refused}"


def peak_memory(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return f"{int(status.split('VmHWM:')[1].split()[0]) * 1024 / 1e9:.2f} GB"


class Run:
    def __init__(self, server, service, helpers, players):
        self.server, self.service, self.helpers = server, service, helpers
        self.redis, self.pool = service.redis, service.pool()
        self.players, self.ladder = players, Population(players)
        self.played, self.count = [], 0

    def play(self, games):
        """The next games, and the number of the first."""
        self.played.append(self.ladder.play(games))
        self.count += games
        return self.played[-1], self.count - games

    def drain(self, games, peers):
        pool, service = self.pool, self.service
        last = load.send_backlog(self.server.port, *self.play(games))
        for peer in peers:
            rate = consumers.games_per_second(self.redis, peer())
            print(f"Plain {peer.__name__} consumer: {rate:,.0f} games/s")
        service.worker = service.start_worker()
        wait_for(lambda: "started" in service.worker.log.read_text(), 120)
        self.redis.slowlog_reset()
        began, pool.last = time.perf_counter(), last
        service.daemon = service.start_daemon()
        pool.wait("rated_through", 3600, board=False)
        seconds = time.perf_counter() - began
        pool.wait(timeout=600, board=False)
        print(
            f"Drain, the daemon's start included: {games / seconds:,.0f} games/s"
            f" ({seconds:.1f} s; settled after {time.perf_counter() - began:.1f} s)"
        )
        self.slowest_call()

    def latency(self, seconds, reads):
        """From when a game was due to be sent until a reader sees the update that covers it."""
        pool, settles = self.pool, self.pool.metric("ratingd_solves_total", tier="settle")
        processes = {"daemon": self.service.daemon, "worker": self.service.worker}
        processes["Redis"] = self.server.process
        meters = {name: psutil.Process(process.pid) for name, process in processes.items()}
        pairs, first = self.play(seconds * RATE)
        sending = self.helpers.apply_async(load.send_paced, (self.server.port, pairs, first, RATE))
        reading = reads and self.helpers.apply_async(
            load.read_paced, (self.service.port, self.players, seconds, READ_RATE)
        )
        psutil.cpu_times_percent()
        for meter in meters.values():
            meter.cpu_percent()
        position, seen, last = "$", [], None
        while not (last and seen and seen[-1][0] >= last):
            for _, entries in self.redis.xread({pool.keys.updates: position}, block=200):
                position = entries[-1][0]
                seen.append((entry_order(entries[-1][1][b"rated_through"]), time.time()))
            last = sending.ready() and entry_order(sending.get()[0][-1])
        busy = ", ".join(f"{name} {meter.cpu_percent():.0f}%" for name, meter in meters.items())
        busy += f"; {psutil.cpu_times_percent().steal:.0f}% of the machine taken by its host"
        ids, due = sending.get()
        updates, times = iter(seen), []
        through, moment = next(updates)
        for entry in ids:
            while through < entry_order(entry):
                through, moment = next(updates)
            times.append(moment)
        settles = pool.metric("ratingd_solves_total", tier="settle") - settles
        beside = f" beside {READ_RATE} reads/s" if reads else ""
        print(f"Latency at {RATE} games/s{beside}: {percentiles(times - due)}")
        print(f"  {settles:.0f} settles in {seconds} s; CPU of one core: {busy}")
        for kind in ("board", "around") if reads else ():
            print(f"  {kind}: {percentiles(reading.get()[kind])}")
        self.slowest_call()
        pool.last = ids[-1].decode()
        pool.wait(timeout=600, board=False)

    def reads_alone(self, seconds):
        times = load.read_paced(self.service.port, self.players, seconds, READ_RATE)
        print(f"{READ_RATE} reads/s, with no games arriving")
        for kind, taken in times.items():
            print(f"  {kind}: {percentiles(taken)}")

    def error(self, seconds, samples):
        """A run of its own at the same load, because copying the board stalls Redis."""
        pairs, first = self.play(seconds * RATE)
        sending = self.helpers.apply_async(load.send_paced, (self.server.port, pairs, first, RATE))
        counts = []
        for number in range(samples):
            time.sleep(seconds / (samples + 0.5))
            counts.append(self.copy_board(number))
        self.pool.last = sending.get()[0][-1].decode()
        self.pool.wait(timeout=600, board=False)
        counts.append(self.copy_board(samples))
        *live, settled = (self.distance(*sample) for sample in enumerate(counts))
        print(f"Error under load: {', '.join(f'{e:.2f}' for e in live)}; settled: {settled:.2f}")
        self.redis.slowlog_reset()

    def copy_board(self, number):
        with self.redis.pipeline() as pipeline:
            pipeline.copy(self.pool.keys.leaderboard, f"copy:{number}")
            pipeline.hget(self.pool.keys.status, "games")
            return int(pipeline.execute()[1])

    def distance(self, number, games):
        pairs = Pairs._make(np.concatenate(c)[:games] for c in zip(*self.played, strict=True))
        exact = 1500 + oracle.PER_LOG * oracle.fit_arrays(self.players, *pairs[:4])[0]
        board = self.redis.zrange(f"copy:{number}", 0, -1, withscores=True)
        self.redis.unlink(f"copy:{number}")
        return max(abs(rating - exact[int(name[7:])]) for name, rating in board)

    def memory(self):
        service, keys = self.service, self.pool.keys
        daemon, worker = peak_memory(service.daemon), peak_memory(service.worker)
        print(f"Peak memory: daemon {daemon}, worker {worker}")
        sizes = {
            name: self.redis.memory_usage(getattr(keys, name), samples=2000) or 0
            for name in ("ledger", "checkpoint", "leaderboard", "players", "history", "results")
        }
        kept = self.redis.info("memory")["used_memory"] - sizes["results"]
        parts = ", ".join(f"{name} {size / 1e6:.0f} MB" for name, size in sizes.items())
        print(f"Redis, without the results stream: {kept / self.count:.0f} bytes a game ({parts})")
        self.redis.slowlog_reset()

    def restart(self):
        kill(self.service.daemon)
        kill(self.service.worker)
        began = time.perf_counter()
        self.service.start()
        self.pool.send(game("player-0", "player-1"))
        self.pool.wait("rated_through", 600, board=False)
        print(f"SIGKILL of both, to the first fresh rating: {time.perf_counter() - began:.1f} s")
        daemon, worker = peak_memory(self.service.daemon), peak_memory(self.service.worker)
        print(f"  peak memory: daemon {daemon}, worker {worker}")
        self.slowest_call()

    def slowest_call(self):
        calls = [c for c in self.redis.slowlog_get(10_000) if b"SLOWLOG" not in c["command"][:7]]
        calls.sort(key=lambda call: -call["duration"])
        over = sum(call["duration"] > 25_000 for call in calls)
        worst = calls and f"{calls[0]['duration'] / 1000:.1f} ms, {calls[0]['command'][:20]!r}"
        print(f"  slowest Redis call: {worst or 'under 10 ms'}; {over} over 25 ms")
        self.redis.slowlog_reset()


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--players", type=int, default=100_000)
    parser.add_argument("--games", type=int, default=2_000_000)
    parser.add_argument("--seconds", type=int, default=60, help="of each run under load")
    parser.add_argument("--samples", type=int, default=6, help="of the error under load")
    parser.add_argument("--fsync", default="everysec")
    parser.add_argument(
        "--skip", nargs="*", default=[], choices=["peers", "reads", "error", "rewrites"]
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, multiprocessing.Pool(2) as helpers:
        slowlog = "--slowlog-log-slower-than", 10_000, "--slowlog-max-len", 10_000
        server = Server(Path(folder), "--appendfsync", arguments.fsync, *slowlog)
        server.start()
        try:
            with Service(Path(folder), server.url) as service:
                service.config.write_text(f"redis: {{url: '{server.url}'}}")  # all defaults
                run = Run(server, service, helpers, arguments.players)
                peers = [] if "peers" in arguments.skip else [consumers.elo, consumers.openskill]
                run.drain(arguments.games, peers)
                if "rewrites" in arguments.skip:  # of the append-only file, each a busy process
                    service.redis.config_set("auto-aof-rewrite-percentage", 0)
                    wait_for(lambda: not service.redis.info()["aof_rewrite_in_progress"], 120)
                run.latency(arguments.seconds, reads=False)
                if "reads" not in arguments.skip:
                    run.latency(arguments.seconds, reads=True)
                    run.reads_alone(arguments.seconds / 2)
                if "error" not in arguments.skip:
                    run.error(arguments.seconds, arguments.samples)
                run.memory()
                run.restart()
        finally:
            server.kill()


if __name__ == "__main__":
    main()
