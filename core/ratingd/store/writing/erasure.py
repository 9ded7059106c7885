"""Deletes the stream entries that name a forgotten player."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import cast

import msgspec

from ratingd.store.formats.meta import entry_order, read_range
from ratingd.store.writing import results
from ratingd.store.writing.leader import Leader

_NAMING = {b"a", b"b", b"winner", b"loser", b"player", b"teams"}

Fields = Mapping[bytes, bytes]


def erase(leader: Leader, stopping: Callable[[], bool]) -> None:
    """Finish each `forget` whose message every consumer group has read. Safe to repeat."""
    redis, keys = leader.redis, leader.keys
    waiting = cast(dict[bytes, bytes], redis.hgetall(keys.erasing))
    if not waiting:
        return
    sweep = partial(_delete_where, leader, stopping)
    players = set(waiting.values())
    sweep(keys.updates, "+", partial(_in_update, players))
    sweep(keys.rejected, "+", partial(in_message, players))
    sweep(
        keys.changes, "+", partial(in_change, {player: entry for entry, player in waiting.items()})
    )
    needed = results.first_needed(redis, keys)
    ready = sorted((entry for entry in waiting if entry_order(entry) < needed), key=entry_order)
    if ready:
        players = {waiting[entry] for entry in ready}
        sweep(keys.results, ready[-1].decode(), partial(in_message, players))
    for entry in ready:
        if not stopping():
            leader.fenced("HDEL", keys.erasing, entry)


def _delete_where(
    leader: Leader,
    stopping: Callable[[], bool],
    key: str,
    last: str,
    test: Callable[[Fields], bool],
) -> None:
    after = b"0-0"
    while not stopping() and (entries := read_range(leader.redis, key, after, last, count=500)):
        if found := [entry for entry, fields in entries if test(fields)]:
            leader.fenced("XDEL", key, *found)
        after = entries[-1][0]


def _in_update(players: set[bytes], fields: Fields) -> bool:
    return any(name.encode() in players for name in msgspec.json.decode(fields[b"ratings"]))


def in_change(forgets: Mapping[bytes, bytes], fields: Fields) -> bool:
    """`forgets` has the entry that forgot each player. An id that is used after it is another's."""
    named = (forgets.get(name.encode()) for name in msgspec.json.decode(fields[b"points"]))
    return any(entry and entry_order(fields[b"entry"]) <= entry_order(entry) for entry in named)


def in_message(players: set[bytes], fields: Fields) -> bool:
    return any(
        _in_teams(players, value) if name == b"teams" else value in players
        for name, value in fields.items()
        if name in _NAMING
    )


def _in_teams(players: set[bytes], text: bytes) -> bool:
    try:
        teams = msgspec.json.decode(text, type=list[list[str | int]])
    except (msgspec.DecodeError, UnicodeError):
        return any(player in text for player in players)
    return any(str(player).encode() in players for team in teams for player in team)
