"""The ids that a restored pool has yet to erase from its streams.

A backup lists the entries of such `forget`s, but never the ids. They come from the server.
"""

from collections.abc import Collection
from contextlib import suppress

from redis import Redis
from redis.exceptions import ResponseError

from ratingd.store.formats.meta import Damaged, entry_order
from ratingd.store.keys import Keys
from ratingd.store.reading import inspection
from ratingd.store.reading.frozen_ledger import FrozenLedger
from ratingd.store.writing.mentions import Fields

_Groups = dict[bytes, set[bytes]]  # by id: all the ids of that player, in one shared set


def find(redis: Redis, keys: Keys, entries: Collection[str]) -> dict[str, bytes]:
    """What the `erasing` hash must hold for those of `entries` that are still in the stream."""
    messages = {entry: inspection.read_entry(redis, keys, entry) or {} for entry in entries}
    found = {e: fields[b"player"] for e, fields in messages.items() if _is(b"forget", fields)}
    if not found:
        return {}
    groups, position = _merged_in_ledger(redis, keys)
    for page in inspection.pages(redis, keys.results, position, max(found, key=entry_order)):
        for entry, fields in page:
            if _is(b"merge", fields) and fields.get(b"into"):
                _join(groups, fields[b"player"], fields[b"into"])
            elif _is(b"forget", fields):
                names = groups.get(fields[b"player"], {fields[b"player"]})
                for name in names:
                    groups.pop(name, None)
                if entry.decode() in found:
                    found[entry.decode()] = b"\xff".join(sorted(names))
    with suppress(ResponseError):  # the pool in place has committed these, and noted their ids
        found |= {e: ids for e, ids in inspection.read_erasing(redis, keys).items() if e in found}
    return found


def _is(kind: bytes, fields: Fields) -> bool:
    return fields.get(b"type") == kind and bool(fields.get(b"player"))


def _merged_in_ledger(redis: Redis, keys: Keys) -> tuple[_Groups, str]:
    """The merges that the pool in place knows, and the entry up to which it knows them."""
    groups: _Groups = {}
    try:
        ledger = FrozenLedger(redis, keys)
        merges = [a for chunk in ledger.chunks() for a in chunk.actions if a.type == "merge"]
        names = ledger.names() if merges else []
    except (Damaged, ResponseError):
        return {}, "0-0"
    for merge in merges:
        if (player := names[merge.player]) and (into := names[merge.into]):
            _join(groups, player.encode(), into.encode())
    return groups, ledger.meta.position


def _join(groups: _Groups, player: bytes, into: bytes) -> None:
    names = groups.get(player, {player}) | groups.get(into, {into})
    groups.update(dict.fromkeys(names, names))
