import random

import numpy as np

from ratingd.ledger.chunks import ID, NOT_A_GAME, Chunk
from ratingd.store.formats import blobs
from ratingd.store.keys import Keys
from ratingd.store.reading.game_ids import GameIds


def test_ids_are_found_among_sealed_chunks_and_the_tail_though_some_have_none(redis):
    keys, draw, ids = Keys("default"), random.Random(1), {}
    finder = GameIds(redis, keys)
    for seq in range(1, 340):
        games = range(10 * (seq - 1), 10 * seq)
        own = {f"g{n}": n for n in draw.sample(games, draw.choice([0, 0, 0, 3, 10]))}
        rows = np.zeros(len(own) + 1, ID)
        rows["game"] = [*own.values(), NOT_A_GAME]
        chunk = Chunk(seq - 1, seq, "", "0-0", 0, ids=[*own, "ban"], id_rows=rows.tobytes())
        if seq <= 40:
            redis.rpush(keys.ledger, blobs.encode(chunk))
        else:
            redis.xadd(keys.tail, {"data": blobs.encode(chunk)}, f"{seq}-0")
        ids |= {n: id_ for id_, n in own.items()}
        if seq in (1, 17, 40, 41, 339):
            for wanted in draw.sample(range(games.stop), 5), range(games.stop):
                assert finder.find(wanted) == {n: ids[n] for n in wanted if n in ids}
