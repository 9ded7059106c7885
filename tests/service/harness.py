"""Runs the real daemon and worker commands against a real server."""

import json
import subprocess
import sys
import urllib.request

import yaml
from prometheus_client.parser import text_string_to_metric_families

from ratingd.store.connection.connect import connect
from ratingd.store.keys import Keys
from tests.forks import Forked, run_forked
from tests.servers import free_port, wait_for

LEASE = 20
"""Seconds: no stall of a slow machine ends it. A process that dies is noticed long before."""

_ADD_ALL = """
local last
for _, fields in ipairs(cjson.decode(ARGV[1])) do
  last = redis.call('XADD', KEYS[1], '*', unpack(fields))
end
return last
"""


class Service:
    """`settings` are sections of the config file. Use it as a context manager."""

    forks = False  # tests turn this on; benchmarks measure processes that start from nothing
    patch = None  # a function that each forked process calls first

    def __init__(self, folder, url, **settings):
        self.folder, self.url, self.redis = folder, url, connect(url)
        self.config = folder / "ratingd.yaml"
        self.processes = []
        self.port = None  # of the daemon that was started last
        self.configure(**settings)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            kill(process)
        self.redis.close()

    def configure(self, **settings):
        defaults = {
            "redis": {"url": self.url},
            "daemon": {"lease": LEASE},
            "worker": {"lease": LEASE, "settle_quiet": 0.05},
        }
        for section, values in settings.items():
            defaults[section] = defaults.get(section, {}) | values
        self.config.write_text(yaml.safe_dump(defaults))

    def spawn(self, *arguments, patch=None, program=None, **options):
        """`program` (Python's own arguments) or an option of `Popen` gives a fresh interpreter."""
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        words = [*arguments, "--config", str(self.config)]
        if self.forks and not program and not options:
            process = Forked(words, log, patch or self.patch)
        else:
            with log.open("w") as output:
                command = [sys.executable, *(program or ("-m", "ratingd_cli")), *words]
                process = subprocess.Popen(command, stdout=output, stderr=output, **options)
            process.log = log
        self.processes.append(process)
        return process

    def start_daemon(self, *arguments, **options):
        self.port = free_port()
        process = self.spawn("daemon", "--port", str(self.port), *arguments, **options)
        process.port = self.port
        return process

    def start_worker(self, *arguments, **options):
        return self.spawn("worker", *arguments, **options)

    def start(self):
        self.daemon, self.worker = self.start_daemon(), self.start_worker()
        return self

    def command(self, *arguments, **options):
        """Run a `ratingd` command to its end."""
        words = [*map(str, arguments), "--config", str(self.config)]
        if self.forks and not options:
            return run_forked(*words)
        words = [sys.executable, "-m", "ratingd_cli", *words]
        return subprocess.run(words, capture_output=True, text=True, check=False, **options)

    def get(self, path, port=None):
        url = f"http://127.0.0.1:{port or self.port}{path}"
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            url, timeout=20
        ) as reply:
            return reply.read().decode()

    def metric(self, name, port=None, **labels):
        """The sum of the samples that have these labels, or None if there are none."""
        values = [
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics", port))
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    def logs(self):
        return "\n".join(f"--- {p.log.name}\n{p.log.read_text()[-4000:]}" for p in self.processes)

    def pool(self, name="default"):
        return LivePool(self, name)


class LivePool:
    """A pool through its public keys."""

    def __init__(self, service, name):
        self.service, self.name, self.redis, self.keys = service, name, service.redis, Keys(name)
        self.last = None

    def send(self, *messages):
        """Returns the last entry's id. Up to 2,000 arrive at once, whatever a daemon is doing."""
        if len(messages) > 2000:
            return self._send_in_bulk(messages)
        if messages:
            with self.redis.pipeline(transaction=len(messages) > 1) as pipeline:
                for fields in messages:
                    pipeline.xadd(self.keys.results, fields)
                self.last = pipeline.execute()[-1].decode()
        return self.last

    def _send_in_bulk(self, messages):
        """Several times quicker than redis-py's pipelines."""
        for at in range(0, len(messages), 1000):
            flat = [[str(w) for pair in m.items() for w in pair] for m in messages[at : at + 1000]]
            self.last = self.redis.eval(_ADD_ALL, 1, self.keys.results, json.dumps(flat)).decode()
        return self.last

    def status(self):
        return {k.decode(): v.decode() for k, v in self.redis.hgetall(self.keys.status).items()}

    def board(self):
        members = self.redis.zrange(self.keys.leaderboard, 0, -1, desc=True, withscores=True)
        return {name.decode(): rating for name, rating in members}

    def rejected(self):
        return [fields for _, fields in self.redis.xrange(self.keys.rejected)]

    def metric(self, name, **labels):
        return self.service.metric(name, pool=self.name, **labels)

    def wait(self, field="settled_through", timeout=120, board=True):
        """Wait until the status has reached the last entry sent, and return the board."""
        if self.last is None:
            self.last = self.redis.xinfo_stream(self.keys.results)["last-generated-id"].decode()
        try:
            wait_for(lambda: self.status().get(field) == self.last, timeout)
        except AssertionError:
            report = f"{field} is not {self.last}: {self.status()}\n{self.service.logs()}"
            raise AssertionError(report) from None
        return self.board() if board else None

    def settle(self, *messages):
        self.send(*messages)
        return self.wait()


def kill(process):
    process.kill()
    process.wait()


def game(a, b, result=1, **fields):
    return {"a": a, "b": b, "result": result, **fields}


def ladder_games(ladder, count, prefix="g"):
    """Messages with ids, and the same games for the oracle."""
    played = ladder.play(count)
    columns = played.a.tolist(), played.b.tolist(), played.score.tolist()
    pairs = [(f"p{a}", f"p{b}", score) for a, b, score in zip(*columns, strict=True)]
    return [game(*pair, id=f"{prefix}{n}") for n, pair in enumerate(pairs)], pairs
