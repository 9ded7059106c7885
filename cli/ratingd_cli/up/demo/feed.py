"""The demo's game server, for one mode."""

from typing import Any

import numpy as np
import redis

from ratingd.client import Client
from ratingd.store.keys import Keys
from ratingd_cli.up.demo import Mode
from ratingd_cli.up.demo.crowd import Crowd


class Feed:
    def __init__(self, url: str, server: redis.Redis, mode: Mode) -> None:
        self._server, self._mode, self._keys = server, mode, Keys(mode.pool)
        self._client, self._crowd = Client(url, mode.pool), Crowd(mode)

    def send_backlog(self, now: float) -> None:
        """Give a new pool a past. One that is resumed has its own."""
        rated: Any = self._server.hget(self._keys.status, "games")
        if not int(rated or 0) and not self._server.xlen(self._keys.results):
            self._client.report_many(self._crowd.past(now))

    def play(self, now: float) -> None:
        """A second's games, made from the pool's own ratings. None until it has some."""
        board: Any = self._server.zrange(self._keys.leaderboard, 0, -1, withscores=True)
        if not board:
            return
        ratings, scale = dict(board), self._mode.settings.scale
        known = [ratings.get(name.encode(), scale.base) for name in self._crowd.names]
        estimates = (np.array(known) - scale.base) / scale.per_log
        lobbies = (self._crowd.lobby(estimates) for _ in range(self._mode.games_a_second))
        self._client.report_many(
            [self._crowd.play(self._client.balance(lobby).teams, now) for lobby in lobbies]
        )
