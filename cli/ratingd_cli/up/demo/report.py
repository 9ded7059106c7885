"""What the demo prints. It reads only what any user can: the public keys and /metrics."""

from typing import Any

import redis
from prometheus_client.parser import text_string_to_metric_families

from ratingd.store.keys import Keys
from ratingd.text import inert

_SHOWN = 5

Samples = dict[tuple[str, str | None], float]  # by name and tier


class Report:
    def __init__(self, client: redis.Redis, keys: Keys) -> None:
        self._client, self._keys = client, keys
        self._ratings: dict[bytes, float] = {}
        self._metrics: Samples = {}

    def next(self, metrics_page: str | None) -> str | None:
        """The top of the board and the solver's work since the last report; None before any."""
        board: Any = self._client.zrevrange(self._keys.leaderboard, 0, 49, withscores=True)
        status: Any = self._client.hmget(self._keys.status, ["games", "players"])
        games, players = (int(value or 0) for value in status)
        if not board or not games:
            return None
        lines = [f"Pool {self._keys.pool}: {games:,} games, {players:,} players"]
        for rank, (player, rating) in enumerate(board[:_SHOWN], 1):
            moved = f"{rating - self._ratings[player]:+7.2f}" if player in self._ratings else ""
            name = inert(player.decode(errors="backslashreplace"))
            lines.append(f"  {rank}. {name:<14} {rating:8.2f} {moved}".rstrip())
        self._ratings = dict(board)
        if metrics_page:
            metrics = _samples(metrics_page, self._keys.pool)
            lines += _solver_lines(metrics, self._metrics)
            self._metrics = metrics
        return "\n".join(lines) + "\n"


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
