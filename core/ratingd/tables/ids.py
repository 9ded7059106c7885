"""Ids for messages that a file gives none, so that importing it again adds nothing."""

from collections import Counter
from collections.abc import Iterable, Iterator
from hashlib import blake2b

import msgspec

from ratingd.messages import DETAILS, Message, to_fields

_DIGEST_BYTES = 10  # among a billion games, two share an id with odds under 1 in a million


def with_ids(messages: Iterable[Message], source: str = "") -> Iterator[dict[str, str]]:
    """Each message's stream fields, with an id.

    The id hashes the content and how often it has come before, so it is the same after a file is
    renamed, saved in another form or added to. With no time to tell it from a like message in
    another file, a message also hashes the first message of its file. Scores, a handicap and
    shares are left out.

    Pools remember these ids: a change to the recipe makes every game imported before count twice.
    """
    before: Counter[bytes] = Counter()
    first = ""
    for message in messages:
        fields = to_fields(message)
        content = sorted(field for field in fields.items() if field[0] not in DETAILS)
        first = first or _digest(msgspec.json.encode(content)).hex()
        if "id" not in fields:
            key = _digest(msgspec.json.encode([source, content, "" if "time" in fields else first]))
            fields["id"] = _digest(b"%b%d" % (key, before[key])).hex()
            before[key] += 1
        yield fields


def _digest(data: bytes) -> bytes:
    return blake2b(data, digest_size=_DIGEST_BYTES).digest()
