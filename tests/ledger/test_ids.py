from random import Random

import msgspec
import numpy as np

from ratingd.ledger.chunks import ID
from ratingd.ledger.ids import IdIndex


def test_the_index_agrees_with_a_dict_however_ids_are_batched():
    random, index, expected, game = Random(0), IdIndex(), {}, 0
    for batch in range(60):
        letters = "gé" if batch % 3 else "g"  # ASCII alone is hashed by another route
        ids = [f"{random.choice(letters)}{random.randrange(3000)}" for _ in range(batch * 2)]
        rows = []
        for _ in ids:
            is_game = random.random() < 0.9
            arrived = 2**32 - 100 + batch // 2 + (random.random() < 0.05)
            rows.append((game if is_game else -1, random.getrandbits(32), arrived))
            game += is_game
        index.add(ids, np.array(rows, ID))
        expected.update(zip(ids, rows, strict=True))
        if batch % 7 == 3:
            found = index.find([*expected, "unknown"])
            assert {id_: msgspec.structs.astuple(row) for id_, row in found.items()} == expected
    assert index.latest(list(expected)).tolist() == list(expected.values())
