"""A pool's ledger as the messages that would make it again."""

import json
import math
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from itertools import groupby, pairwise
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
from ratingd.store.backup.snapshot import Snapshot


def line(message: Message) -> bytes:
    """In ASCII, so that no name can act on a terminal or be read in another encoding."""
    fields: dict[str, object] = dict(to_fields(message))
    for name in fields.keys() & {"teams", "ranks", "result", "weight", "rating", *DETAILS}:
        fields[name] = json.loads(str(fields[name]))
    return json.dumps(fields).encode() + b"\n"


def messages(snapshot: Snapshot, pool: str, id_window: float) -> Iterator[Message]:
    """Each has an id, which a later export of the pool repeats.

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

    number = actions = 0
    waiting: dict[str, None] = {}
    for chunk in snapshot.chunks():
        ids = {}
        for id_, known in index.find(chunk.ids).items():
            ids[known.game] = id_
            if (
                known.game == VOID_IN_WAITING
                and snapshot.created // 1000 - known.arrived <= id_window
            ):
                waiting[id_] = None
        for game, seats in _games(Matches.unpack(chunk.games), names):
            id_ = ids.get(number) or made_up(number, seats, game.score, game.time)
            # A game between two ids that had been merged never counted, and is no valid message.
            if len(set(seats)) == len(seats):
                yield replace(game, id=id_)
                if number in voided:
                    yield Void(id_, made_up("void", id_))
            number += 1
        for action in chunk.actions:
            player, id_ = names[action.player], made_up("action", actions, action.player)
            if action.type == "old_rating":
                yield OldRating(player, action.rating, action.weight, id_)
            elif action.type == "merge":
                yield Merge(player, names[action.into], id_)
            else:
                yield PlayerAction(action.type, player, id_)
            actions += 1
    for id_ in waiting:
        yield Void(id_, made_up("void", id_))
    for name, stand_in in zip(snapshot.names, names, strict=True):
        if name is None:
            yield PlayerAction("forget", stand_in, made_up("forget", stand_in))


def _games(games: Matches, names: Sequence[str]) -> Iterator[tuple[Game, list[int]]]:
    """Each game, and its players' numbers."""
    rows: Any = Matches._make(column.tolist() for column in games)
    for at, (begin, end) in enumerate(pairwise(rows.first)):
        sides = [list(seats) for _, seats in groupby(range(begin, end), rows.team.__getitem__)]
        teams = tuple(tuple(names[rows.player[seat]] for seat in side) for side in sides)
        ranks = tuple(rows.rank[side[0]] for side in sides) if len(sides) > 2 else ()
        details = Details(
            tuple(rows.side_score[side[0]] for side in sides if rows.side_score[begin] < math.inf),
            rows.handicap[at],
            tuple(tuple(rows.share[seat] for seat in side) for side in sides)
            if min(rows.share[begin:end]) < 1
            else (),
        )
        game = Game(teams, rows.score[at], ranks, rows.weight[at], rows.day[at] * DAY)
        yield replace(game, advantage=rows.advantage[at], details=details), rows.player[begin:end]
