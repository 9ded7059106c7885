"""Seeded messages of every kind, and a producer that keeps sending them through outages."""

import json
import random
import threading
from collections import deque
from contextlib import contextmanager

from redis import RedisError

from ratingd.evaluation.simulation import Population


class Source:
    """Half of the games have no id, so that de-duplication cannot hide a second count."""

    def __init__(self, players, seed, forgets=True, days=None):
        """With `days`, each game is on any one of that many. Otherwise time moves on."""
        self._random, self._ladder = random.Random(seed), Population(players, seed)
        self._players, self._forgets = players, forgets
        self._count, self._days = 0, days
        self._recent, self._banned, self._guests = deque(maxlen=500), deque(), deque()

    def take(self, count):
        games = self._ladder.play(count)
        return [*map(self._message, games.a.tolist(), games.b.tolist(), games.score.tolist())]

    def _message(self, a, b, score):
        chance, self._count = self._random, self._count + 1
        roll = chance.random()
        if roll < 0.02 and self._recent:
            return {"type": "void", "game": chance.choice(self._recent)["id"]}
        if roll < 0.04 and self._recent:
            return chance.choice(self._recent)
        if roll < 0.045:
            if len(self._banned) > 3:
                return {"type": "unban", "player": self._banned.popleft()}
            self._banned.append(f"p{a}")
            return {"type": "ban", "player": f"p{a}"}
        if roll < 0.046 and self._forgets:
            return {"type": "forget", "player": f"p{chance.randrange(self._players)}"}
        if roll < 0.05:
            return {"a": "nobody", "b": "nobody", "result": 1}
        if roll < 0.055:
            return self._merge(f"p{a}", f"p{b}")
        fields = {"a": f"p{a}", "b": f"p{b}", "result": score}
        if roll < 0.058:
            self._guests.append(f"guest{self._count}")
            fields["a"] = self._guests[-1]
        elif roll < 0.17:
            sides, size = chance.choice([(2, 2), (2, 5), (2, 5), (4, 1)])
            names = [f"p{n}" for n in chance.sample(range(self._players), sides * size)]
            fields = {
                "teams": json.dumps([names[side::sides] for side in range(sides)]),
                "ranks": json.dumps([chance.randint(1, sides) for _ in range(sides)]),
            }
        fields["time"] = 1_500_000_000 + self._count * 200  # a new day every 432 messages
        if self._days:
            fields["time"] = 1_500_000_000 + chance.randrange(self._days) ** 2 * 86_400
        if chance.random() < 0.5:
            fields["id"] = f"g{self._count}"
            self._recent.append(fields)
        return fields

    def _merge(self, one, other):
        """Two regulars are seldom merged, or a small pool would soon be one player."""
        pairs = [(one, f"{one}-renamed"), (f"{one}-renamed", one), (one, other)]
        player, into = self._random.choices(pairs, [4, 4, 1])[0]
        if self._guests:
            player, into = self._guests.popleft(), one
        return {"type": "merge", "player": player, "into": into}


class Producer:
    """Sends about `rate` messages a second to each pool. `sources` maps a pool to its `Source`."""

    def __init__(self, sources, rate, every=0.05):
        self.acknowledged = {pool: [] for pool in sources}
        self.paused = threading.Lock()  # hold it, and nothing is sent
        self._sources, self._every, self._each = sources, every, max(round(rate * every), 1)

    def send(self, pool, messages):
        with pool.redis.pipeline(transaction=False) as pipeline:
            for fields in messages:
                pipeline.xadd(pool.keys.results, fields)
            self.acknowledged[pool] += pipeline.execute()

    @contextmanager
    def running(self):
        stop = threading.Event()
        thread = threading.Thread(target=self._run, args=(stop,), daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()

    def _run(self, stop):
        unsent, rounds = {}, 0
        while not stop.wait(self._every):
            rounds += 1
            count = self._each + 200 * (rounds % 100 == 0)  # a burst takes several chunks
            for pool, source in self._sources.items():
                messages = unsent.pop(pool, None) or source.take(count)
                try:
                    with self.paused:
                        self.send(pool, messages)
                except RedisError:
                    unsent[pool] = messages
