"""Checks a pool's changes and ladder against its results stream, for the fault harness."""

import json
from collections import Counter, deque

from tests.ladder.audit import read_ladder


class LadderChecker:
    """The `Checker` tells it of each message. A person is an id, and how often it was forgotten."""

    def __init__(self, pool):
        self._pool, self._position = pool, b"0-0"
        self._changes = []
        self._payable = {}  # by entry: the people of a game that counted when it came
        self._forgets = {}  # by id: the entries that forgot it
        self._merges = []

    def read(self):
        for position, fields in self._pool.redis.xrange(
            self._pool.keys.changes, b"(" + self._position
        ):
            self._position = position
            self._changes.append(
                (fields[b"entry"], fields[b"cause"], json.loads(fields[b"points"]))
            )

    def expect_game(self, entry, people):
        self._payable[entry] = people

    def forget(self, entry, name):
        self._forgets.setdefault(name, []).append(_order(entry))

    def merge(self, entry, player, into, is_rename):
        self._merges.append((_order(entry), player, into, is_rename))

    def findings(self, board):
        """Yields what is checked, what was found, and what it should be."""
        self.read()
        paid = Counter(entry for entry, cause, _ in self._changes if cause == b"game")
        payable = Counter(self._payable.keys())
        # A game has no entry if all of its players were forgotten in the batch that it came in.
        unpaid = [
            entry
            for entry in payable - paid
            if any(self._lives_on(name, entry) for name in self._payable[entry])
        ]
        yield "games not paid exactly once", [*(paid - payable), *unpaid], []
        ends, merges = {}, deque(self._merges)
        for entry, cause, points in self._changes:
            while merges and merges[0][0] <= _order(entry):
                _carry(ends, *merges.popleft()[1:])
            living = {name: pair for name, pair in points.items() if self._lives_on(name, entry)}
            if cause == b"game":
                players = {name for name in self._payable[entry] if self._lives_on(name, entry)}
                yield f"those paid for {entry}", set(living), players
            for name, (before, after) in living.items():
                yield f"{name}'s points before {entry}", before, ends.get(name, before)
                ends[name] = after
        for _, *merge in merges:
            _carry(ends, *merge)
        ladder = read_ladder(self._pool.redis, self._pool.keys)
        yield (
            "players with points who are wrongly on or off the ladder",
            (set(ladder) ^ set(board)) & {*ends, *ladder},
            set(),
        )
        yield (
            "points that are not the end of their chain",
            {name for name in ladder.keys() & ends if ladder[name] != ends[name]},
            set(),
        )

    def _lives_on(self, name, entry):
        return all(forgotten < _order(entry) for forgotten in self._forgets.get(name, ()))


def _carry(ends, player, into, is_rename):
    """A merged id's chain ends. After a rename, the new id's goes on from there."""
    if (points := ends.pop(player, None)) is not None and is_rename:
        ends[into] = points


def _order(entry):
    return tuple(map(int, entry.split(b"-")))
