"""Metrics that daemons and workers add up in Redis, for any daemon to export."""

from bisect import bisect_left
from collections import defaultdict
from typing import Any, NamedTuple


class Metric(NamedTuple):
    name: str
    kind: str
    help: str
    labels: tuple[str, ...] = ()
    values: tuple[tuple[str, ...], ...] = ((),)  # every combination, so that each starts at 0
    buckets: tuple[float, ...] = ()

    def field(self, *labels: object) -> str:
        return "|".join([self.name, *map(str, labels)])


_TIERS = ("tier",), (("update",), ("settle",))
_SECONDS = 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120

MESSAGES = Metric(
    "messages",
    "counter",
    "Stream entries committed, by outcome.",
    ("outcome",),
    (("accepted",), ("duplicate",), ("rejected",)),
)
LOST = Metric("entries_lost", "counter", "Stream entries that were deleted before they were read.")
BATCH_SIZE = Metric(
    "batch_size",
    "histogram",
    "Entries in a batch.",
    buckets=(1, 3, 10, 30, 100, 300, 1e3, 3e3, 1e4),
)
SOLVES = Metric(
    "solves",
    "counter",
    "Solves, by tier and by whether they started from the previous rating vector.",
    ("tier", "start"),
    (("update", "warm"), ("update", "cold"), ("settle", "warm")),
)
ITERATIONS = Metric(
    "solve_iterations",
    "histogram",
    "Sweeps in a solve; for a local update, relaxations for each player in the batch.",
    *_TIERS,
    (1, 2, 3, 5, 8, 12, 20, 30, 50, 100, 300, 1000, 10_000),
)
SOLVE_SECONDS = Metric("solve_seconds", "histogram", "Time to solve.", *_TIERS, _SECONDS)
UNCONVERGED = Metric("solves_unconverged", "counter", "Solves that ran out of iterations.")
LAST_STEP = Metric(
    "solve_last_step", "gauge", "Largest relative change of a strength in the latest sweep."
)
ESTIMATED_ERROR = Metric(
    "solve_estimated_error_points", "gauge", "Worst player's error after the latest sweep."
)
LATENCY = Metric(
    "result_latency_seconds", "histogram", "From the stream to the board.", buckets=_SECONDS
)
PUBLISHED = Metric("ratings_published", "counter", "Players written to the board.")
REPLICA_LOADS = Metric("replica_loads", "counter", "Times a worker loaded the checkpoint.")
JOB_FAILURES = Metric("job_failures", "counter", "Jobs that ended in an error.")

BANDS = "0.5", "0.6", "0.7", "0.8", "0.9"
"""Of the favourite's chance, by their lower ends."""

_BY_BAND = ("band",), tuple((band,) for band in BANDS)
FORECASTS = Metric("forecasts", "counter", "Games forecast before they were rated.", *_BY_BAND)
FAVOURITE_EXPECTED = Metric(
    "favourite_expected", "counter", "Sum of favourites' chances.", *_BY_BAND
)
FAVOURITE_SCORED = Metric("favourite_scored", "counter", "Sum of favourites' results.", *_BY_BAND)
FORECAST_LOSS = Metric(
    "forecast_log_loss",
    "counter",
    "Sum of the log losses of those forecasts, and of plain Elo's for the same games.",
    ("method",),
    (("ratingd",), ("elo",)),
)

METRICS = [value for value in list(globals().values()) if isinstance(value, Metric)]


class Tally:
    """Changes to metrics, gathered for a script to write."""

    def __init__(self) -> None:
        self._counts: defaultdict[str, float] = defaultdict(float)
        self._gauges: dict[str, str] = {}

    def count(self, metric: Metric, *labels: str, amount: float = 1) -> None:
        if amount:
            self._counts[metric.field(*labels)] += amount

    def set(self, metric: Metric, value: float) -> None:
        self._gauges[metric.field()] = repr(float(value))

    def observe(self, metric: Metric, value: float, *labels: str, times: int = 1) -> None:
        bound = (*metric.buckets, "+Inf")[bisect_left(metric.buckets, value)]
        self._counts[metric.field(*labels, bound)] += times
        self._counts[metric.field(*labels, "sum")] += value * times

    def drain(self) -> dict[str, Any]:
        """The options that `tally` in lua/common.lua reads. The tally starts again."""
        options = {"counts": dict(self._counts), "gauges": self._gauges}
        self._counts.clear()
        self._gauges = {}
        return options
