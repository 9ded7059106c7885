"""The Prometheus collector."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.metrics_core import Metric as Family
from prometheus_client.registry import Collector
from redis import Redis
from redis.exceptions import RedisError

from ratingd.errors import RatingdError
from ratingd.store.connection.cluster import Cluster
from ratingd.store.keys import Keys
from ratingd.store.queue.workers import Workers
from ratingd.store.reading.progress import Progress, read_progress
from ratingd.store.writing import tallies
from ratingd_daemon.fleet import Fleet
from ratingd_daemon.runner import Role, Runner

_STORED_GAUGES = {
    "stream_lag_entries": ("lag", "Stream entries not yet committed."),
    "oldest_unrated_age_seconds": ("unrated_age", "Age of the oldest entry not on the board."),
    "players": ("players", "Players with a published rating."),
    "games": ("games", "Games that count in the published ratings."),
    "settled": ("settled", "1 while the board is settled through every committed entry."),
    "has_leader": ("has_leader", "1 while some daemon holds the pool's lease."),
}


class PoolCollector(Collector):
    def __init__(self, redis: Redis, workers: Workers, fleet: Fleet) -> None:
        self._redis, self._workers, self._fleet = redis, workers, fleet

    def collect(self) -> Iterator[Family]:
        served = list(self._fleet.runners.values())
        yield from self._own(served)
        # One shard that is down must not hide the pools of the others.
        reached = [runner for runner in served if not runner.cut_off]
        runners = reached if reached and isinstance(self._redis, Cluster) else served
        up = len(runners) == len(served)
        try:
            yield from _stored(self._read(runners))
            live, depth = len(self._workers.live()), self._workers.depth()
            yield GaugeMetricFamily("ratingd_workers", "Live workers in this daemon's group.", live)
            yield GaugeMetricFamily("ratingd_queue_depth", "Jobs that wait for them.", depth)
        except RedisError:
            up = False
        yield GaugeMetricFamily("ratingd_redis_up", "1 if Redis and the queue answered.", up)

    def _read(self, runners: Sequence[Runner]) -> dict[str, Progress]:
        pools = {}
        for runner in runners:
            try:
                pools[runner.name] = read_progress(self._redis, Keys(runner.name))
            except RatingdError:  # the runner logs it, and the pool shows as having no leader
                continue
        return pools

    def _own(self, served: Sequence[Runner]) -> Iterator[Family]:
        leader = _gauge("leader", "1 where this daemon leads the pool.")
        entries = _gauge("matrix_entries", "Entries in this daemon's score matrix.")
        audit = _gauge("audit_error_points", "Worst disagreement in the leader's latest audit.")
        memory = _gauge("memory_need_ratio", "Share of a memory limit that the pool may need next.")
        paused = _gauge("intake_paused", "1 while the leader takes no results for want of memory.")
        for runner in served:
            leader.add_metric([runner.name], runner.role is Role.LEADER)
            if runner.role is Role.LEADER:
                memory.add_metric([runner.name], runner.memory.share)
                paused.add_metric([runner.name], runner.memory.paused)
            if pool := runner.pool:
                entries.add_metric([runner.name], pool.model.entries)
            if (error := runner.audit_error) is not None:
                audit.add_metric([runner.name], error)
        yield from (leader, entries, audit, memory, paused)


def _gauge(name: str, text: str) -> GaugeMetricFamily:
    return GaugeMetricFamily(f"ratingd_{name}", text, labels=["pool"])


def _stored(pools: Mapping[str, Progress]) -> Iterator[Family]:
    for name, (attribute, text) in _STORED_GAUGES.items():
        gauge = _gauge(name, text)
        for pool, progress in pools.items():
            gauge.add_metric([pool], float(getattr(progress, attribute)))
        yield gauge
    for metric in tallies.METRICS:
        yield _tallied(metric, {pool: progress.tallies for pool, progress in pools.items()})


def _tallied(metric: tallies.Metric, pools: Mapping[str, Mapping[str, float]]) -> Family:
    name, labels = f"ratingd_{metric.name}", ["pool", *metric.labels]
    series = [(pool, values) for pool in pools for values in metric.values]
    if metric.kind == "histogram":
        histogram = HistogramMetricFamily(name, metric.help, labels=labels)
        bounds = (*metric.buckets, "+Inf")
        for pool, values in series:
            counts = accumulate(pools[pool].get(metric.field(*values, b), 0) for b in bounds)
            buckets = list(
                zip([*map(str, map(float, metric.buckets)), "+Inf"], counts, strict=True)
            )
            histogram.add_metric(
                [pool, *values], buckets, pools[pool].get(metric.field(*values, "sum"), 0)
            )
        return histogram
    kind = CounterMetricFamily if metric.kind == "counter" else GaugeMetricFamily
    family = kind(name, metric.help, labels=labels)
    for pool, values in series:
        family.add_metric([pool, *values], pools[pool].get(metric.field(*values), 0))
    return family
