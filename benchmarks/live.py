"""The whole service under both models: drain, latency, error, reads, memory, restart and export.

python -m benchmarks.live 2M       # 2 million duels among 100,000 players
python -m benchmarks.live 5v5      # 400,000 matches among 100,000 players
python -m benchmarks.live 10M      # 10 million duels among 1 million players
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil
import yaml

from benchmarks import consumers, latency_chart, load, prefilled
from benchmarks.simulated import Simulation
from ratingd.model.choice import new_model, warm_up
from ratingd.store.formats.meta import entry_order, read_meta
from tests.servers import Server, wait_for
from tests.service.harness import Service, kill

READ_RATE = 200
MODELS = {"paper": {}, "dynamic": {"model": "dynamic", "ladder": {}}}


class Size(NamedTuple):
    players: int
    games: int
    team_size: int
    peer: type | None  # with none, no backlog is drained: the ledger is written directly
    rates: dict  # of games a second, by model
    reads: bool = False


SIZES = {
    "2M": Size(100_000, 2_000_000, 1, consumers.LeanElo, {"paper": 5000, "dynamic": 1000}),
    "5v5": Size(100_000, 400_000, 5, consumers.OpenSkill, dict.fromkeys(MODELS, 200)),
    "10M": Size(1_000_000, 10_000_000, 1, None, dict.fromkeys(MODELS, 1000), True),
}
CHARTED = {"paper": [300, 1000, 10_000], "dynamic": [300, 2500]}  # more rates


def percentiles(seconds):
    p50, p99, worst = 1000 * np.percentile(seconds, [50, 99, 100], method="higher")
    refused = f", {count} refused" if (count := np.isinf(seconds).sum()) else ""
    return f"p50 {p50:.1f} ms, p99 {p99:.1f} ms, worst {worst:.0f} ms{refused}"


def peak_memory(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return f"{int(status.split('VmHWM:')[1].split()[0]) * 1024 / 1e9:.2f} GB"


class Run:
    def __init__(self, server, service, helpers, size):
        self.server, self.service, self.helpers, self.size = server, service, helpers, size
        self.redis, self.pool = service.redis, service.pool()
        self.simulation, self.count = Simulation(size.players, size.team_size), 0

    def play(self, games, days=0):
        """The next games, and the number of the first."""
        self.count += games
        return self.simulation.play(games, days), self.count - games

    def serve(self, model):
        settings = {"redis": {"url": self.server.url}, "pools": {"default": MODELS[model]}}
        self.service.config.write_text(yaml.safe_dump(settings))
        print(f"\n## The {model} model", flush=True)

    def drain(self):
        pool, service, games = self.pool, self.service, self.size.games
        last = load.send_backlog(self.server.port, *self.play(games, days=365))
        before = consumers.games_per_second(self.redis, self.size.peer(), 8)
        service.worker = service.start_worker()
        wait_for(lambda: "started" in service.worker.log.read_text(), 120)
        self.redis.slowlog_reset()
        pool.last, service.daemon = last, service.start_daemon()
        wait_for(lambda: self.redis.exists(pool.keys.lease), 120)
        began = time.perf_counter()
        pool.wait("rated_through", 3600, board=False)
        seconds = time.perf_counter() - began
        self.rest()
        # A shared machine's speed drifts, so the peer runs on both sides of the drain.
        after = consumers.games_per_second(self.redis, self.size.peer(), 8)
        peer = (before + after) / 2
        print(
            f"Drain: {games / seconds:,.0f} games/s, {games / seconds / peer:.2f} times"
            f" the {self.size.peer.__name__} consumer's {peer:,.0f}"
            f" ({before:,.0f} before, {after:,.0f} after)"
        )
        self.slowest_call()

    def switch(self):
        """Rate the ledger that is there under the model that is now configured."""
        if not self.count:
            played, _ = self.play(self.size.games, days=365)
            self.pool.last = prefilled.write_ledger(self.redis, played, self.size.players)
        began, epoch = time.perf_counter(), read_meta(self.redis, self.pool.keys).epoch
        self.service.start()
        wait_for(lambda: read_meta(self.redis, self.pool.keys).published_epoch != epoch, 1200)
        self.rest()
        print(f"A first fit of the ledger, until it rests: {time.perf_counter() - began:.0f} s")

    def rest(self):
        """Until the pool has settled and the daemon is idle, so that it has finished tuning."""
        daemon = psutil.Process(self.service.daemon.pid)

        def is_resting():
            idle, meta = daemon.cpu_percent(2) < 15, read_meta(self.redis, self.pool.keys)
            return idle and meta.settled >= meta.seq and meta.position == self.pool.last

        wait_for(is_resting, 1200)

    def latency(self, seconds, rate):
        """From when a game was due to be sent until a reader sees the update that covers it."""
        pool, settles = self.pool, self.pool.metric("ratingd_solves_total", tier="settle")
        processes = {"daemon": self.service.daemon, "worker": self.service.worker}
        processes["Redis"] = self.server.process
        meters = {name: psutil.Process(process.pid) for name, process in processes.items()}
        sending = self.send_paced(seconds, rate)
        reads = self.size.reads
        reading = reads and self.helpers.apply_async(
            load.read_paced, (self.service.port, self.size.players, seconds, READ_RATE)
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
        print(f"Latency at {rate} games/s{beside}: {percentiles(times - due)}")
        print(f"  {settles:.0f} settles in {seconds} s; CPU of one core: {busy}")
        for kind in ("board", "around") if reads else ():
            print(f"  {kind}: {percentiles(reading.get()[kind])}")
        self.slowest_call()
        pool.last = ids[-1].decode()
        self.rest()
        return times - due

    def send_paced(self, seconds, rate):
        arguments = self.server.port, *self.play(seconds * rate), rate
        return self.helpers.apply_async(load.send_paced, arguments)

    def error(self, seconds, rate, samples):
        """A run of its own at the same load, because copying the board stalls Redis."""
        sending = self.send_paced(seconds, rate)
        counts = []
        for number in range(samples):
            time.sleep(seconds / (samples + 0.5))
            counts.append(self.copy_board(number))
        self.pool.last = sending.get()[0][-1].decode()
        self.rest()
        counts.append(self.copy_board(samples))
        *live, settled = (self.distance(number, *copy) for number, copy in enumerate(counts))
        print(
            f"Error at {rate} games/s: {max(sample[0] for sample in live):.2f} points, and"
            f" {max(sample[1] for sample in live):.2f} of the bound; settled: {settled[0]:.2f}"
        )
        print(f"Cold fit, the matrix included: {min(s[2] for s in [*live, settled]):.2f} s")
        self.redis.slowlog_reset()

    def copy_board(self, number):
        """Just as a version is published, when the board is of a known number of games."""
        with self.redis.pipeline(transaction=False) as pipeline:
            pipeline.xread({self.pool.keys.updates: "$"}, block=3000)
            pipeline.copy(self.pool.keys.leaderboard, f"copy:{number}")
            pipeline.hget(self.pool.keys.status, "games")
            return int(pipeline.execute()[2]), read_meta(self.redis, self.pool.keys).settings

    def distance(self, number, games, settings):
        """Of a copy from a cold fit: in points, and as a part of the bound. Also the fit's time."""
        matches = self.simulation.so_far().part(slice(games)).matches()
        warm_up([settings])
        began, model = time.perf_counter(), new_model(settings)
        model.load(lambda: [matches], self.size.players, int(matches.day.max()))
        fit = model.begin_settle()
        fit.run(0.1)
        seconds = time.perf_counter() - began
        names, ratings = zip(
            *self.redis.zrange(f"copy:{number}", 0, -1, withscores=True), strict=True
        )
        self.redis.unlink(f"copy:{number}")
        players = [int(name[7:]) for name in names]
        errors = np.abs(np.array(ratings) - fit.ratings[players])
        bounds = np.maximum(5, fit.deviations[players] * model.leeway)
        return errors.max(), (errors / bounds).max(), seconds

    def export(self):
        began = time.perf_counter()
        self.service.command("export", self.service.folder / "export").check_returncode()
        print(f"Export: {time.perf_counter() - began:.1f} s")

    def memory(self):
        service, keys = self.service, self.pool.keys
        daemon, worker = peak_memory(service.daemon), peak_memory(service.worker)
        print(f"Peak memory: daemon {daemon}, worker {worker}")
        sizes = {
            name: self.redis.memory_usage(getattr(keys, name), samples=2000) or 0
            for name in (
                "ledger",
                "checkpoint",
                "leaderboard",
                "players",
                "history",
                "curves",
                "results",
            )
        }
        kept = self.redis.info("memory")["used_memory"] - sizes["results"]
        parts = ", ".join(f"{name} {size / 1e6:.0f} MB" for name, size in sizes.items())
        print(f"Redis, without the results stream: {kept / self.count:.0f} bytes a game ({parts})")
        self.redis.slowlog_reset()

    def restart(self):
        self.stop()
        began = time.perf_counter()
        self.service.start()
        self.pool.last = load.send_backlog(self.server.port, *self.play(1))
        self.pool.wait("rated_through", 600, board=False)
        print(f"SIGKILL of both, to the first fresh rating: {time.perf_counter() - began:.1f} s")
        daemon, worker = peak_memory(self.service.daemon), peak_memory(self.service.worker)
        print(f"  peak memory: daemon {daemon}, worker {worker}")
        self.slowest_call()

    def stop(self):
        kill(self.service.daemon)
        kill(self.service.worker)

    def slowest_call(self):
        calls = [c for c in self.redis.slowlog_get(10_000) if b"SLOWLOG" not in c["command"][:7]]
        calls.sort(key=lambda call: -call["duration"])
        over = sum(call["duration"] > 25_000 for call in calls)
        worst = calls and f"{calls[0]['duration'] / 1000:.1f} ms, {calls[0]['command'][:20]!r}"
        print(f"  slowest Redis call: {worst or 'under 10 ms'}; {over} over 25 ms")
        self.redis.slowlog_reset()


def measure(size, models, arguments, helpers):
    """The models take over one ledger in turn.

    Returns how long games waited, by model and rate.
    """
    waits = {}
    with tempfile.TemporaryDirectory() as folder:
        slowlog = "--slowlog-log-slower-than", 10_000, "--slowlog-max-len", 10_000
        server = Server(Path(folder), "--appendonly", arguments.appendonly, *slowlog)
        server.start()
        try:
            with Service(Path(folder), server.url) as service:
                run = Run(server, service, helpers, size)
                for model in models:
                    run.serve(model)
                    (run.drain if size.peer else run.switch)()
                    rate = arguments.rate or size.rates[model]
                    waits[model] = {rate: run.latency(arguments.seconds, rate)}
                    run.memory()
                    if arguments.samples:
                        run.error(arguments.seconds, rate, arguments.samples)
                    if size.games <= 2_000_000 and size.team_size == 1:
                        run.export()
                    run.restart()
                    if arguments.chart or model != models[-1]:
                        run.rest()
                    for other in CHARTED[model] if arguments.chart else ():
                        waits[model][other] = run.latency(arguments.seconds // 2, other)
                    run.stop()
        finally:
            server.kill()
    return waits


def main():
    sys.stdout.reconfigure(line_buffering=True)
    parser = argparse.ArgumentParser()
    parser.add_argument("size", choices=SIZES)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--games", type=int, help="in the backlog, for a shorter run")
    parser.add_argument("--rate", type=int, help="of games a second")
    parser.add_argument("--chart", type=Path, help="a picture of latency at several more rates")
    parser.add_argument("--seconds", type=int, default=30, help="of each run under load")
    parser.add_argument("--samples", type=int, default=3, help="of the error under load")
    parser.add_argument("--appendonly", choices=["no", "yes"], default="no")
    arguments = parser.parse_args()
    size = SIZES[arguments.size]
    size = size._replace(games=arguments.games or size.games)
    runs = [[model] for model in arguments.models] if size.peer else [arguments.models]
    waits = {}
    with multiprocessing.Pool(2) as helpers:
        for models in runs:
            waits |= measure(size, models, arguments, helpers)
    if arguments.chart:
        latency_chart.draw(waits, size, arguments.chart)


if __name__ == "__main__":
    main()
