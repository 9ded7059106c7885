"""Checks of a pool's public ladder keys, which use none of the code that writes them."""

import json


def read_changes(redis, keys):
    changes = []
    for _, fields in redis.xrange(keys.changes):
        change = {name.decode(): value.decode() for name, value in fields.items()}
        changes.append(change | {"points": json.loads(change["points"])})
    return changes


def read_ladder(redis, keys):
    rows = redis.zrange(keys.ladder, 0, -1, desc=True, withscores=True)
    return {name.decode(): points for name, points in rows}


def chain_ends(changes):
    """Each player's points after their last change. Every change must start where one ended."""
    ends = {}
    for change in changes:
        for player, (before, after) in change["points"].items():
            assert type(before) is type(after) is int
            assert ends.get(player, before) == before, f"{player}'s chain breaks at {change}"
            ends[player] = after
    return ends
