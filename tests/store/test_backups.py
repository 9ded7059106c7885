"""The backup reader on files that are cut, altered, forged or not backups at all."""

import hashlib
import io

import numpy as np
import pytest
from msgspec.structs import replace

from ratingd.errors import InputError, RatingdError
from ratingd.ledger.chunks import ID, Action, Chunk
from ratingd.ledger.matches import Matches
from ratingd.messages import Game
from ratingd.store.backup import archive
from ratingd.store.backup.archive import Backup, End, Header, LedgerPart, NamePage, Published
from ratingd.store.formats.meta import Damaged, NewerFormat

COLUMNS = Matches.of([Game((("a",), ("b",)))], {}).pack()
CHUNK = Chunk(0, 1, "n", "1-0", 2, COLUMNS, ["g"], np.zeros(1, ID).tobytes(), [], [])
HEADER, NAMES = Header("default", 0, "", "1-0", 1, {}), NamePage(["a", "b"])


def written(*frames):
    file = io.BytesIO()
    archive.write(file, frames)
    return file.getvalue()


def opened(data):
    return Backup(io.BytesIO(data), "the file")


def signed(body):
    return body + hashlib.sha256(body).digest()


GOOD = written(HEADER, LedgerPart(CHUNK), NAMES, End([]))


def test_a_whole_file_opens():
    backup = opened(GOOD)
    assert (backup.games, backup.names, backup.header) == (1, ["a", "b"], HEADER)


def test_every_truncation_extension_and_flipped_bit_is_refused():
    spoiled = [GOOD[:size] for size in range(len(GOOD))] + [GOOD + b"\0", GOOD + GOOD]
    for bit in range(8 * len(GOOD)):
        spoiled.append(bytearray(GOOD))
        spoiled[-1][bit // 8] ^= 1 << bit % 8
    for data in spoiled:
        with pytest.raises(RatingdError, match="the file"):
            opened(data)


def test_damage_from_before_the_checksum_was_taken_is_refused_too():
    body = GOOD[:-32]
    for size in range(len(body)):
        with pytest.raises(RatingdError):
            opened(signed(body[:size]))


@pytest.mark.parametrize(
    "change",
    [
        {"after": 1, "seq": 2},
        {"players": 1},
        {"voids": [1]},
        {"voids": [-1]},
        {"actions": [Action("ban", 2)]},
        {"ids": []},
        {"id_rows": b"\0"},
        {"games": COLUMNS | {"seats": b"\x01\x00\x01\x00"}},
        {"games": COLUMNS | {"team": b""}},
        {"games": COLUMNS | {"score": b""}},
    ],
)
def test_a_ledger_that_points_outside_itself_is_refused(change):
    with pytest.raises(Damaged):
        opened(written(HEADER, LedgerPart(replace(CHUNK, **change)), NAMES, End([])))


@pytest.mark.parametrize(
    "frames",
    [
        [LedgerPart(CHUNK), NAMES, End([])],
        [HEADER, LedgerPart(CHUNK), End([])],
        [HEADER, NAMES, LedgerPart(CHUNK), End([])],
        [HEADER, LedgerPart(CHUNK), Published(0, [b""] * 3, [b""] * 3), NAMES, End([])],
        [HEADER, LedgerPart(CHUNK), NAMES, End([]), End([])],
    ],
)
def test_missing_or_misplaced_parts_are_refused(frames):
    with pytest.raises(Damaged):
        opened(written(*frames))


def test_a_newer_format_and_another_kind_of_file_are_told_apart():
    with pytest.raises(NewerFormat, match="format 3"):
        opened(archive.MAGIC + b"\x03" + b"anything" * 10)
    with pytest.raises(InputError, match="is not a file that"):
        opened(b'{"a": "ann", "b": "bo", "result": 1}\n')


def test_a_file_that_changes_after_its_check_is_noticed():
    file = io.BytesIO(GOOD)
    backup = Backup(file, "the file")
    file.seek(0)
    file.write(written(HEADER, LedgerPart(CHUNK), NamePage(["b", "a"]), End([])))
    with pytest.raises(Damaged):
        list(backup.frames())
