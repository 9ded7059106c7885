"""The fault harness: two daemons and two workers under load, hit by one fault after another.

The seed decides the messages and the order of faults. Where a fault lands also depends on timing.
Every process's clock is minutes out.
"""

import random
import signal
import time
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial
from typing import NamedTuple

from redis import OutOfMemoryError

from tests.faults import proxy, sabotage
from tests.faults.checker import Checker, Violation, order
from tests.faults.feed import Producer, Source
from tests.faults.launcher import Rig, frozen
from tests.servers import Server, wait_for
from tests.service.harness import game, kill


class Shape(NamedTuple):
    players: int
    backlog: int  # messages sent before the first fault
    half_life: int | None = None
    dynamic: dict | None = None  # the settings of that model
    days: int | None = None  # that model's independent solver is dense, so it needs few
    ladder: bool = False

    @property
    def settings(self):
        ladder = {"ladder": {"placement": 0}} if self.ladder else {}
        if self.dynamic:
            return {"model": "dynamic", **self.dynamic} | ladder
        return {"half_life": self.half_life and f"{self.half_life}d"} | ladder


DYNAMIC = {"gamma": 1, "drift": 150, "experience": 30, "reversion": 400, "team_size": 0}
DYNAMIC |= {"advantage": 0, "margins": "off"}

POOLS = {
    "large": Shape(2000, 14_000),
    "fading": Shape(200, 1000, half_life=30, ladder=True),
    "dynamic": Shape(30, 3000, dynamic=DYNAMIC, days=10, ladder=True),
}

_REPLIES = proxy.BEGIN_JOB, proxy.FINISH_JOB, proxy.REQUEST_JOB, proxy.ENQUEUE, proxy.DEQUEUE
_REPLIES += proxy.READ, proxy.READ_NAMES

LEASE = 0.5  # the shortest allowed, as most of a run is spent waiting for one to end
_PARTITIONS = ("requests",), ("replies",), ("requests", "replies")

FAULTS = {}


def fault(method):
    FAULTS[method.__name__] = method
    return method


class Chaos(ExitStack):
    def __init__(self, folder, seed, pools=POOLS, patch=None):
        super().__init__()
        self.struck = Counter()
        self._folder, self._seed, self._shapes, self._patch = folder, seed, pools, patch
        self._random = random.Random(seed)
        self._deck = []

    def start(self):
        options = "--auto-aof-rewrite-min-size", "8mb", "--appendfsync", "no"  # enough for a kill
        self.server = Server(self._folder / "redis", *options)
        self.callback(self.server.kill)
        self.server.start()
        self.proxy = self.enter_context(proxy.Proxy(self.server.port))
        self.rig = rig = self.enter_context(
            Rig(
                self._folder,
                self.server.url,
                daemon={"retention": 0, "checkpoint_every": 20, "lease": LEASE},
                worker={"settle_interval": 1, "lease": LEASE},
                pools={name: shape.settings for name, shape in self._shapes.items()},
            )
        )
        shapes = {rig.pool(name): shape for name, shape in self._shapes.items()}
        self.pools = list(shapes)
        self.checkers = [
            Checker(pool, shape.half_life, shape.dynamic, shape.ladder)
            for pool, shape in shapes.items()
        ]
        sources = {
            pool: Source(shape.players, self._seed, days=shape.days)
            for pool, shape in shapes.items()
        }
        self.producer = Producer(sources, rate=12, every=0.25)
        self.daemons = [self._start("daemon") for _ in range(2)]
        self.workers = [self._start("worker") for _ in range(2)]
        for pool, shape in shapes.items():
            self.producer.send(pool, sources[pool].take(shape.backlog))
            pool.wait()

    def strike(self, count, kinds=()):
        """Faults are dealt from a shuffled deck, so that every kind comes up equally often."""
        kinds = list(kinds or FAULTS)
        with self.producer.running():
            for _ in range(count):
                self._deck = self._deck or self._random.sample(kinds, len(kinds))
                kind = self._deck.pop()
                FAULTS[kind](self)
                self.struck[kind] += 1
                if self._random.random() < 0.5:  # otherwise the next one hits the recovery
                    self._wait_for_progress()
                for checker in self.checkers:
                    checker.read()
                _require_running(*self.daemons, *self.workers)

    def check(self):
        """Returns the games that count, by pool."""
        games = {c.pool.name: c.check(self.producer.acknowledged[c.pool]) for c in self.checkers}
        _require_running(*self.daemons, *self.workers)
        return games

    @fault
    def kill_daemon(self):
        self._replace(self.rig.leader(self._random.choice(self.pools)))

    @fault
    def kill_worker(self):
        self._replace(self._caught(proxy.BEGIN_JOB, self.workers, self._random.random() / 100))

    @fault
    def kill_daemon_in_commit(self):
        self._replace(self._caught(proxy.COMMIT, self.daemons))

    @fault
    def kill_worker_in_publish(self):
        self._replace(self._caught(proxy.PUBLISH, self.workers))

    @fault
    def freeze_daemon(self):
        with frozen(self.rig.leader(self._random.choice(self.pools))):
            self._wait_for_progress()

    @fault
    def freeze_worker(self):
        with frozen(self._caught(proxy.BEGIN_JOB, self.workers, self._random.random() / 100)):
            self._wait_for_progress()

    @fault
    def freeze_daemon_and_commit_late(self):
        self._deliver_late(proxy.COMMIT, self.daemons)

    @fault
    def freeze_worker_and_publish_late(self):
        self._deliver_late(proxy.LAST_CHUNK, self.workers)

    @fault
    def kill_redis(self):
        pause = self._random.choice([0, 0, 0.2, 1.2 * LEASE])  # the longest outlasts the leases
        self.server.kill()
        time.sleep(pause)
        self.server.start()

    @fault
    def lose_commit_reply(self):
        self.proxy.lose_reply(proxy.COMMIT).wait().deliver()

    @fault
    def lose_publish_reply(self):
        self.proxy.lose_reply(proxy.PUBLISH).wait().deliver()

    @fault
    def lose_another_reply(self):
        self.proxy.lose_reply(self._random.choice(_REPLIES)).wait().deliver()

    @fault
    def partition_daemon(self):
        self._partition(self.rig.leader(self._random.choice(self.pools)))

    @fault
    def partition_worker(self):
        self._partition(self._caught(proxy.BEGIN_JOB, self.workers, self._random.random() / 100))

    @fault
    def partition_everyone(self):
        with ExitStack() as partitions:
            for process in self.daemons + self.workers:
                partitions.enter_context(self._cut_off(process))
            # Now and then for longer than the processes wait for a reply.
            time.sleep(self._random.choices([0.2, 1.2 * LEASE, 5.2], [6, 8, 1])[0])

    @fault
    def step_clocks(self):
        self._wait_for_progress()
        for process in self.daemons + self.workers:
            wait_for(process.log.read_text)  # it has set its handler
            process.send_signal(signal.SIGUSR1)

    @fault
    def fill_redis(self):
        """While daemons or workers are away. The pools must drain before the limit is lifted."""
        redis, pool = self.rig.redis, self.pools[-1]
        self._wait_for_progress()
        with frozen(*self._random.choice([self.daemons, self.workers])):
            redis.config_set("maxmemory", redis.info("memory")["used_memory"] + 5_000_000)
            with suppress(OutOfMemoryError):
                while True:
                    self.producer.send(
                        pool, [game("p1", "p2", 0.5, time=1_500_000_000, pad="x" * 100_000)]
                    )
        for checker in self.checkers:
            checker.read()
        self._wait_for_progress()
        redis.config_set("maxmemory", 0)

    @fault
    def roll_back_while_a_daemon_loads(self):
        self._roll_back_in_load("daemon", self._random.choice([":ledger", ":tail", ":names"]))

    @fault
    def roll_back_while_a_worker_loads(self):
        self._roll_back_in_load("worker", self._random.choice([":checkpoint", ":deltas"]))

    def _roll_back_in_load(self, role, key):
        """The process reads part of one history and the rest of another, and sees no error."""
        with self.producer.paused:
            go_back = self.server.remember()
            kept = {pool: len(sent) for pool, sent in self.producer.acknowledged.items()}
        self._wait_for_progress()
        processes, door = getattr(self, f"{role}s"), self.proxy.new_door()
        trap = self.proxy.hold(f"}}{key}\r\n".encode(), door)
        for process in processes[: 2 if role == "worker" else 1]:  # a worker loads only for a job
            self._stop(process)
        processes[0] = self._start(role, door)
        trap.wait()
        with frozen(processes[0]):
            trap.deliver()
            with self.producer.paused:
                go_back()
                for pool, count in kept.items():
                    del self.producer.acknowledged[pool][count:]
            if role == "worker":
                processes[1] = self._start(role)
            self._wait_for_progress()

    def _partition(self, process):
        with self._cut_off(process):
            self._wait_for_progress()

    def _cut_off(self, process):
        directions, reset = self._random.choice(_PARTITIONS), self._random.random() < 0.5
        return process.door.partitioned(directions, reset)

    def _catch(self, marker, processes):
        """Hold a request, and find who sent it."""
        while True:
            trap = self.proxy.hold(marker).wait()
            if sender := next((p for p in processes if p.door is trap.door), None):
                return trap, sender
            trap.release()

    def _caught(self, marker, processes, pause=0):
        """The process that sent such a request `pause` seconds ago."""
        trap, sender = self._catch(marker, processes)
        trap.release()
        time.sleep(pause)
        return sender

    def _deliver_late(self, marker, processes):
        """The worst moment to freeze: the write is on its way, and arrives after the takeover."""
        trap, sender = self._catch(marker, processes)
        with frozen(sender):
            self._wait_for_progress()
            trap.deliver()

    def _replace(self, process):
        self._stop(process)
        role = "daemon" if process in self.daemons else "worker"
        processes = getattr(self, f"{role}s")
        processes[processes.index(process)] = self._start(role)

    def _start(self, role, door=None):
        door = door or self.proxy.new_door()
        patch = partial(sabotage.with_wrong_clock, self._random.random(), self._patch)
        process = getattr(self.rig, f"start_{role}")("--redis-url", door.url, patch=patch)
        process.door = door
        return process

    def _stop(self, process):
        _require_running(process)
        kill(process)
        process.door.close()

    def _wait_for_progress(self):
        """Until every board has a result that was sent after this call."""
        marks = {p: p.redis.xinfo_stream(p.keys.results)["last-generated-id"] for p in self.pools}
        try:
            for pool, mark in marks.items():
                wait_for(lambda p=pool, m=mark: order(p.status()["rated_through"]) > order(m), 90)
        except AssertionError:
            _require_running(*self.daemons, *self.workers)
            for process in self.daemons + self.workers:
                process.send_signal(signal.SIGUSR2)  # its log gains the stack of each thread
            time.sleep(1)
            live = (p.log.read_text()[-3000:] for p in self.daemons + self.workers)
            raise Violation("\n".join([f"pool {pool.name} is stuck", *live])) from None


def _require_running(*processes):
    for process in processes:
        if (status := process.poll()) is not None:
            raise Violation(f"a process exited with {status}: {process.log.read_text()[-2000:]}")
