"""What the demo prints. It reads only what any user can: the public keys and /metrics."""

from collections.abc import Callable
from typing import Any

import redis
from prometheus_client.parser import text_string_to_metric_families

from ratingd.store.keys import Keys
from ratingd.text import inert
from ratingd_cli.up.demo import MODES

_SHOWN = 5

Samples = dict[tuple[str, str | None], float]  # by name and tier


class Report:
    def __init__(self, server: redis.Redis, address: str) -> None:
        self._address = address
        self._pools = [_PoolReport(server, Keys(mode.pool)) for mode in MODES]

    def next(self, read_metrics: Callable[[], str | None]) -> str | None:
        """Each pool's best players and solves since the last report; None before any rating.

        It ends with the page's address, which would otherwise scroll out of sight.
        """
        boards = [(pool, lines) for pool in self._pools if (lines := pool.board())]
        if not boards:
            return None
        page = read_metrics()
        text = [line for pool, lines in boards for line in lines + pool.solves(page)]
        return "\n".join([*text, f"Watch it live at {self._address}  (Ctrl-C stops it)", ""])


class _PoolReport:
    def __init__(self, server: redis.Redis, keys: Keys) -> None:
        self._server, self._keys = server, keys
        self._scores: dict[bytes, float] = {}
        self._metrics: Samples = {}

    def board(self) -> list[str]:
        keys, by_points = self._keys, self._server.exists(self._keys.ladder)
        best: Any = self._server.zrevrange(
            keys.ladder if by_points else keys.leaderboard, 0, 49, withscores=True
        )
        status: Any = self._server.hmget(keys.status, ["games", "players"])
        games, players = (int(value or 0) for value in status)
        if not best or not games:
            return []
        order = "points" if by_points else "rating"
        lines = [f"Pool {keys.pool}, by {order}: {games:,} games, {players:,} players"]
        for rank, (player, score) in enumerate(best[:_SHOWN], 1):
            moved = round(score) - round(self._scores.get(player, score))
            name = inert(player.decode(errors="backslashreplace"))
            lines.append(f"  {rank}. {name:<14} {score:5.0f}" + f" {moved:+4d}" * bool(moved))
        self._scores = dict(best)
        return lines

    def solves(self, metrics_page: str | None) -> list[str]:
        if not metrics_page:
            return []
        before, self._metrics = self._metrics, _samples(metrics_page, self._keys.pool)
        return _solver_lines(self._metrics, before)


def _samples(page: str, pool: str) -> Samples:
    return {
        (sample.name, sample.labels.get("tier")): sample.value
        for family in text_string_to_metric_families(page)
        for sample in family.samples
        if sample.labels.get("pool") == pool
    }


def _solver_lines(now: Samples, before: Samples) -> list[str]:
    def growth(name: str, tier: str) -> float:
        return now.get((name, tier), 0.0) - before.get((name, tier), 0.0)

    lines = []
    for tier in ("update", "settle"):
        if (solves := growth("ratingd_solve_iterations_count", tier)) > 0:
            iterations = growth("ratingd_solve_iterations_sum", tier) / solves
            ms = 1000 * growth("ratingd_solve_seconds_sum", tier) / solves
            lines.append(
                f"  {tier.title()}s: {solves:.0f}, averaging {iterations:.1f} iterations"
                f" and {ms:.1f} ms"
            )
    if lines and (error := now.get(("ratingd_solve_estimated_error_points", None))) is not None:
        lines.append(f"  Estimated error: {error:.2g} points")
    return lines
