"""The demo's players and their games."""

import random
import secrets
from collections.abc import Sequence

import redis

from ratingd.evaluation.simulation import Population
from ratingd.messages import DAY, Game, to_fields
from ratingd.store.keys import Keys

BACKLOG_GAMES = 12_000
BACKLOG_DAYS = 120

_FIRST = (
    "Amber Bold Brisk Calm Cosmic Dusty Eager Fuzzy Gentle Hidden Icy Jolly"
    " Lucky Misty Nimble Quiet Rusty Sly Swift Witty"
)
_SECOND = (
    "Badger Bison Crane Falcon Ferret Gecko Heron Ibex Jackal Koala Lemur Lynx"
    " Marten Newt Otter Panda Quail Raven Tapir Walrus"
)
NAMES = [first + second for first in _FIRST.split() for second in _SECOND.split()]


class Feed:
    def __init__(self, client: redis.Redis, keys: Keys) -> None:
        self._client, self._keys = client, keys
        # The same players with the same skills on every run, but not the same games again.
        self._ladder = Population(len(NAMES), seed=1)
        self._ladder.play(random.randrange(1, 100_000))

    def send_backlog(self, now: float) -> None:
        """Give a new pool a past. One that is resumed has its own."""
        if not self._client.exists(self._keys.status) and not self._client.xlen(self._keys.results):
            step = BACKLOG_DAYS * DAY / BACKLOG_GAMES
            self.send([now - step * ago for ago in range(BACKLOG_GAMES, 0, -1)])

    def send(self, times: Sequence[float]) -> None:
        """One game at each of `times`."""
        played = self._ladder.play(len(times))
        pipeline = self._client.pipeline(transaction=False)
        for a, b, score, time in zip(played.a, played.b, played.score, times, strict=True):
            teams = (NAMES[a],), (NAMES[b],)
            game = Game(teams, float(score), time=time, id=f"demo-{secrets.token_hex(8)}")
            pipeline.xadd(self._keys.results, {**to_fields(game)})  # type: ignore[dict-item]
        pipeline.execute()
