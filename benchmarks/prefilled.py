"""Writes a pool's ledger directly, in a tenth of the time that sending its games would take."""

import time

import numpy as np

from benchmarks.load import KEYS
from ratingd.ledger.chunks import ID, Chunk
from ratingd.ledger.roster import NAMES_PER_PAGE
from ratingd.store.formats import blobs
from ratingd.store.formats.meta import FORMAT

GAMES_IN_CHUNK = 20_000  # as a daemon seals them


def write_ledger(redis, played, players):
    """Every game has an id, as `load.commands` gives it. Returns the stream's position."""
    position = redis.xadd(KEYS.results, {"type": "unban", "player": "nobody"}).decode()
    random = np.random.default_rng(0)
    for after, first in enumerate(range(0, len(played.won), GAMES_IN_CHUNK)):
        games = played.part(slice(first, first + GAMES_IN_CHUNK)).matches()
        numbers, rows = range(first, first + games.size), np.zeros(games.size, ID)
        rows["game"], rows["arrived"] = numbers, time.time()
        rows["digest"] = random.integers(0, 2**32, games.size)
        ids, seq = [f"game-{number}" for number in numbers], after + 1
        chunk = Chunk(after, seq, str(seq), position, players, games.pack(), ids, rows.tobytes())
        redis.rpush(KEYS.ledger, blob := blobs.encode(chunk))
    redis.xadd(KEYS.tail, {"data": blob}, f"{seq}-0")
    for page, first in enumerate(range(0, players, NAMES_PER_PAGE)):
        names = [f"player-{n}" for n in range(first, min(first + NAMES_PER_PAGE, players))]
        redis.hset(KEYS.names, page, blobs.encode_names(names))
    meta = {"format": FORMAT, "seq": seq, "nonce": seq, "sealed": seq}
    redis.hset(KEYS.meta, mapping=meta | {"position": position, "consumed": 1})
    return position
