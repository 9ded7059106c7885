"""Reading the stream `changes`. Loads no numerics."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import msgspec

from ratingd.ladder.codes import Cause
from ratingd.ladder.tiers import Move
from ratingd.store.connection.dialogues import Dialogue, script
from ratingd.store.keys import Keys

_AT_ONCE = 200
_SEARCH_DEPTH = 10_000


@dataclass(slots=True)
class PlayerChange:
    """A player has no tier until they are placed."""

    before: int
    after: int
    change: int
    tier_before: str | None
    tier: str | None
    move: Move | None


@dataclass(slots=True)
class Change:
    """What the message `entry` did to points, by player. `game` is the game's id."""

    cause: Cause
    entry: str
    game: str | None
    players: dict[str, PlayerChange]


def parse_change(fields: Mapping[bytes, bytes]) -> Change:
    points, tiers, moves = (
        msgspec.json.decode(fields.get(name, b"{}")) for name in (b"points", b"tiers", b"moves")
    )
    players = {
        name: PlayerChange(
            before, after, after - before, tiers[name][0], tiers[name][1], moves.get(name)
        )
        for name, (before, after) in points.items()
    }
    cause: Any = fields[b"cause"].decode()
    return Change(
        cause, fields[b"entry"].decode(), fields.get(b"game", b"").decode() or None, players
    )


def changes_of(keys: Keys, sent: Sequence[tuple[str, str | None]]) -> Dialogue[list[Change]]:
    """The changes that are still in the stream, for entries given with their games' ids.

    A game that was sent twice has its change under the first entry, and is found by its id.
    """
    found: list[Any] = []
    for at in range(0, len(sent), _AT_ONCE):
        entries = [entry for entry, _ in sent[at : at + _AT_ONCE]]
        reply = yield from script("read_changes", [keys.changes], {}, *entries)
        if reply is None:
            return []
        found += reply
    missing = {id_: None for (_, id_), flat in zip(sent, found, strict=True) if id_ and not flat}
    last = "+"
    for _ in range(_SEARCH_DEPTH // _AT_ONCE):
        wanted = [id_ for id_, flat in missing.items() if not flat][-_AT_ONCE:]
        if not wanted or not last:
            break
        options = {"last": last, "count": _AT_ONCE}
        after, hits = yield from script("find_changes", [keys.changes], options, *wanted)
        missing |= {id_.decode(): flat for id_, flat in hits}
        last = after.decode() and "(" + after.decode()
    found = [flat or missing.get(id_ or "") for (_, id_), flat in zip(sent, found, strict=True)]
    return [parse_change(dict(zip(flat[::2], flat[1::2], strict=True))) for flat in found if flat]
