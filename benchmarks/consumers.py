"""What a team would write instead of ratingd: read a batch, update in memory, and one ZADD."""

import json
import time
from collections import defaultdict

from benchmarks.load import KEYS


class LeanElo:
    """For duels."""

    def __init__(self):
        self._ratings = defaultdict(lambda: 1500.0)

    def play(self, entries):
        ratings, changed = self._ratings, {}
        for _, fields in entries:
            a, b = fields[b"a"], fields[b"b"]
            first, second = ratings[a], ratings[b]
            change = 32 * (float(fields[b"result"]) - 1 / (1 + 10 ** ((second - first) / 400)))
            changed[a] = ratings[a] = first + change
            changed[b] = ratings[b] = second - change
        return changed


class OpenSkill:
    """For teams."""

    def __init__(self):
        from openskill.models import PlackettLuce

        self._model = PlackettLuce()
        self._ratings = defaultdict(self._model.rating)

    def play(self, entries):
        ratings, changed = self._ratings, {}
        for _, fields in entries:
            teams = json.loads(fields[b"teams"])
            sides = [[ratings[name] for name in team] for team in teams]
            rated = self._model.rate(sides, ranks=json.loads(fields[b"ranks"]))
            for team, side in zip(teams, rated, strict=True):
                for name, rating in zip(team, side, strict=True):
                    ratings[name], changed[name] = rating, rating.ordinal()
        return changed


def games_per_second(redis, consumer, seconds):
    """Consume the stream, acknowledging nothing, until it ends or the time is up."""
    began, games, position = time.perf_counter(), 0, "0"
    while time.perf_counter() < began + seconds:
        if not (reply := redis.xread({KEYS.results: position}, count=1000)):
            break
        entries = reply[0][1]
        redis.zadd("peer:board", consumer.play(entries))
        games, position = games + len(entries), entries[-1][0]
    rate = games / (time.perf_counter() - began)
    redis.unlink("peer:board")
    return rate
