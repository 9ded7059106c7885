"""A pool's ledger as the messages that would make it again."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import groupby
from json.encoder import encode_basestring_ascii
from typing import Any

import numpy as np
from msgspec.structs import replace

from ratingd.ledger.chunks import ID, VOID_IN_WAITING
from ratingd.ledger.ids import IdIndex
from ratingd.ledger.matches import Matches
from ratingd.messages import (
    DAY,
    DETAILS,
    Details,
    Game,
    Merge,
    Message,
    OldRating,
    PlayerAction,
    Void,
    to_fields,
)
from ratingd.numerics.arrays import Flags
from ratingd.store.backup.snapshot import Snapshot


def line(message: Message) -> bytes:
    """In ASCII, so that no name can act on a terminal or be read in another encoding."""
    fields: dict[str, object] = dict(to_fields(message))
    for name in fields.keys() & {"teams", "ranks", "result", "weight", "rating", *DETAILS}:
        fields[name] = json.loads(str(fields[name]))
    return json.dumps(fields).encode() + b"\n"


def lines(snapshot: Snapshot, pool: str, id_window: float) -> Iterator[bytes]:
    """Each message has an id, which a later export of the pool repeats.

    A forgotten player goes under a stand-in, which the last messages forget in turn.
    """

    def made_up(*content: object) -> str:
        return blake2b(ascii((pool, *content)).encode(), digest_size=10).hexdigest()

    # An id can be used again once its window has passed, and then stands for its latest message.
    index, voided = IdIndex(), set[int]()
    for chunk in snapshot.chunks():
        index.add(chunk.ids, np.frombuffer(chunk.id_rows, ID))
        voided.update(chunk.voids)
    names = [name or f"forgotten-{made_up(number)}" for number, name in enumerate(snapshot.names)]

    quoted = [json.dumps(name) for name in names]

    first = actions = 0
    waiting: dict[str, None] = {}
    for chunk in snapshot.chunks():
        games, latest = Matches.unpack(chunk.games), index.latest(chunk.ids)
        ids = dict(zip(latest["game"].tolist(), chunk.ids, strict=True))
        recent = snapshot.created // 1000 - latest["arrived"].astype(np.int64) <= id_window
        for at in np.flatnonzero((latest["game"] == VOID_IN_WAITING) & recent).tolist():
            waiting[chunk.ids[at]] = None
        rows: Any = Matches._make(column.tolist() for column in games)
        for at, is_plain in enumerate(_plain_duels(games).tolist()):
            number, seats = first + at, rows.player[rows.first[at] : rows.first[at + 1]]
            # A game between two ids that had been merged never counted, and is no valid message.
            if len(set(seats)) < len(seats):
                continue
            id_ = ids.get(number) or made_up(number, seats, rows.score[at], rows.day[at] * DAY)
            if is_plain:
                rest = _rest_of_duel(
                    rows.score[at], rows.weight[at], rows.day[at], rows.advantage[at]
                )
                a, b = quoted[seats[0]], quoted[seats[1]]
                yield f'{{"id": {encode_basestring_ascii(id_)}, "a": {a}, "b": {b}, {rest}'.encode()
            else:
                yield line(replace(_game(rows, at, names), id=id_))
            if number in voided:
                yield line(Void(id_, made_up("void", id_)))
        first += games.size
        for action in chunk.actions:
            player, id_ = names[action.player], made_up("action", actions, action.player)
            if action.type == "old_rating":
                yield line(OldRating(player, action.rating, action.weight, id_))
            elif action.type == "merge":
                yield line(Merge(player, names[action.into], id_))
            else:
                yield line(PlayerAction(action.type, player, id_))
            actions += 1
    for id_ in waiting:
        yield line(Void(id_, made_up("void", id_)))
    for name, stand_in in zip(snapshot.names, names, strict=True):
        if name is None:
            yield line(PlayerAction("forget", stand_in, made_up("forget", stand_in)))


def _plain_duels(games: Matches) -> Flags:
    """Those with no details, whose lines differ in few ways beyond their ids."""
    a, b = games.first[:-1], games.first[:-1] + 1
    plain: Flags = (np.diff(games.first) == 2) & (games.handicap == 0)
    plain &= (games.share[a] == 1) & (games.share[b] == 1) & np.isinf(games.side_score[a])
    return plain


@lru_cache(4096)
def _rest_of_duel(score: float, weight: float, day: int, advantage: int) -> str:
    whole = line(Game((("a",), ("b",)), score, (), weight, day * DAY, advantage)).decode()
    return whole[whole.index('"result"') :]


def _game(rows: Any, at: int, names: Sequence[str]) -> Game:
    """`rows` are matches whose columns are lists."""
    begin, end = rows.first[at], rows.first[at + 1]
    sides = [list(seats) for _, seats in groupby(range(begin, end), rows.team.__getitem__)]
    teams = tuple(tuple(names[rows.player[seat]] for seat in side) for side in sides)
    ranks = tuple(rows.rank[side[0]] for side in sides) if len(sides) > 2 else ()
    scores = tuple(rows.side_score[side[0]] for side in sides if rows.side_score[begin] < math.inf)
    shares = tuple(tuple(rows.share[seat] for seat in side) for side in sides)
    details = Details(scores, rows.handicap[at], shares if min(map(min, shares)) < 1 else ())
    game = Game(teams, rows.score[at], ranks, rows.weight[at], rows.day[at] * DAY)
    return replace(game, advantage=rows.advantage[at], details=details)
