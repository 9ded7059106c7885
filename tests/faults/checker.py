"""Works out from the stream alone what a pool must show, with none of the service's logic."""

import json
import zlib
from collections import Counter

import msgspec

from tests import dynamic_oracle, oracle
from tests.faults.ladder_checker import LadderChecker
from tests.ledger.reference import Person


class Violation(AssertionError):
    """The promise was broken."""


def order(entry):
    return tuple(map(int, entry.split(b"-" if isinstance(entry, bytes) else "-")))


class Checker:
    """Reads as another consumer group, so the daemon may trim behind it."""

    def __init__(self, pool, half_life=None, dynamic=None, ladder=False):
        """`dynamic` has the settings of a pool with that model."""
        self.pool, self._half_life, self._dynamic = pool, half_life, dynamic
        self._ladder = LadderChecker(pool) if ladder else None
        self.seen, self.worst = set(), 0.0
        self._position = self._update = self._rated = b"0-0"
        self._games, self._ids, self._voided = [], set(), set()
        self._people = {}  # by id; a forgotten one starts again as someone else
        self._seated = set()  # people who have been in a game
        self.merges = 0
        self._outcomes = Counter(accepted=0, duplicate=0, rejected=0)
        pool.redis.xgroup_create(pool.keys.results, "checker", "0", mkstream=True)

    def read(self):
        redis, keys = self.pool.redis, self.pool.keys
        if self._ladder:
            self._ladder.read()
        while entries := redis.xrange(keys.results, b"(" + self._position, count=5000):
            for self._position, fields in entries:
                self.seen.add(self._position)
                outcome = self._take({k.decode(): v.decode() for k, v in fields.items()})
                self._outcomes[outcome] += 1
        redis.xgroup_setid(keys.results, "checker", self._position)
        for entry, fields in redis.xrange(keys.updates, b"(" + self._update):
            before, self._rated, self._update = self._rated, fields[b"rated_through"], entry
            if order(self._rated) < order(before):
                raise Violation(f"the board went back from {before} to {self._rated}")

    def check(self, acknowledged=()):
        """Wait for the pool to settle, and compare. Nothing may be sent meanwhile."""
        pool = self.pool
        pool.last = None
        board = pool.wait()
        self.read()
        _same("acknowledged entries missing from the stream", set(acknowledged) - self.seen, set())
        _same("games in the ledger", self._ledger_games(), len(self._games))
        counting = [
            ([[id(person.now()) for person in team] for team in teams], ranks, day)
            for id_, (teams, ranks, day) in self._games
            if self._counts(id_, teams)
        ]
        _same("games that count", int(pool.status()["games"]), len(counting))
        tallies = pool.redis.hgetall(pool.keys.metrics)
        outcomes = {o: float(tallies.get(f"messages|{o}".encode(), 0)) for o in self._outcomes}
        _same("messages by outcome", outcomes, dict(self._outcomes))
        _same("entries reported lost", tallies.get(b"entries_lost"), None)
        fit = self._fit(counting)
        known = {person.now() for person in self._people.values()}
        expected = {person.name: fit[id(person)] for person in known if id(person) in fit}
        _same("players wrongly on or off the board", set(board) ^ set(expected), set())
        gap = oracle.worst_gap(board, expected)
        if not gap < 0.5:
            raise Violation(f"a rating is off by {gap} points")
        for finding in self._ladder.findings(board) if self._ladder else ():
            _same(*finding)
        self.worst = max(self.worst, gap)
        return len(counting)

    def _fit(self, games):
        if self._dynamic:
            matches = [
                {"teams": t, "ranks": ranks, "time": day * 86_400} for t, ranks, day in games
            ]
            return dynamic_oracle.solve(matches, **self._dynamic).ratings
        pairs = [p for teams, ranks, day in games for p in oracle.match_pairs(teams, ranks, 1, day)]
        return oracle.ratings(pairs, half_life=self._half_life)

    def _take(self, fields):
        kind, id_ = fields.get("type"), fields.get("id")
        if kind == "void":
            self._voided.add(fields["game"])
        elif kind == "ban":
            self._person(fields["player"]).banned = True
        elif kind == "unban":
            self._person(fields["player"]).banned = False
        elif kind == "forget":
            self._forget(self._person(fields["player"]))
        elif kind == "merge":
            self._merge(fields["player"], fields["into"])
        elif "a" in fields and fields["a"] == fields["b"]:
            return "rejected"
        elif id_ and id_ in self._ids:
            return "duplicate"
        else:
            if "teams" in fields:
                teams, ranks = json.loads(fields["teams"]), json.loads(fields["ranks"])
            else:
                teams, ranks = [[fields["a"]], [fields["b"]]], [0.5, float(fields["result"])]
            people = [[*map(self._person, team)] for team in teams]
            self._ids.add(id_)
            self._seated.update(*people)
            if self._ladder and self._counts(id_, people):
                self._ladder.expect_game(self._position, [p.name for team in people for p in team])
            self._games.append((id_, (people, ranks, int(fields.get("time", 0)) // 86_400)))
        return "accepted"

    def _person(self, name):
        if name not in self._people:
            self._people[name] = Person(name)
        return self._people[name].now()

    def _counts(self, id_, teams):
        seats = [person.now() for team in teams for person in team]
        sound = len(set(seats)) == len(seats) and not any(person.banned for person in seats)
        return sound and id_ not in self._voided

    def _forget(self, person):
        for name in [name for name, other in self._people.items() if other.now() is person]:
            del self._people[name]
            if self._ladder:
                self._ladder.forget(self._position, name)

    def _merge(self, player, into):
        gone, kept = self._person(player), self._person(into)
        before, is_rename = gone.name, gone is kept or kept not in self._seated
        if gone is not kept:
            gone.merged_into, kept.banned = kept, kept.banned or gone.banned
            if gone in self._seated:
                self._seated.add(kept)
        elif kept.name == player:
            kept.name = into
        else:
            return  # a repeat
        self.merges += 1
        if self._ladder:
            self._ladder.merge(self._position, before, kept.name, is_rename)

    def _ledger_games(self):
        redis, keys = self.pool.redis, self.pool.keys
        tail = [_chunk(fields[b"data"]) for _, fields in redis.xrange(keys.tail)]
        sealed = [*map(_chunk, redis.lrange(keys.ledger, 0, -1))]
        tail = [chunk for chunk in tail if not sealed or chunk["seq"] > sealed[-1]["seq"]]
        return sum(len(chunk["games"].get("seats", b"")) // 2 for chunk in sealed + tail)


def _chunk(blob):
    return msgspec.msgpack.decode(zlib.decompress(blob[1:]))


def _same(what, found, expected):
    if found != expected:
        raise Violation(f"{what}: {str(found)[:300]}, and should be {expected}")


def contents(pool, *ignored):
    """Every key of the pool with its value, to show that nothing was written."""
    keys = set(pool.redis.keys(pool.keys.prefix + "*")) - {key.encode() for key in ignored}
    readers = {
        b"hash": pool.redis.hgetall,
        b"stream": pool.redis.xrange,
        b"string": pool.redis.get,
        b"list": lambda key: pool.redis.lrange(key, 0, -1),
        b"zset": lambda key: pool.redis.zrange(key, 0, -1, withscores=True),
    }
    return {key: readers[pool.redis.type(key)](key) for key in keys}
