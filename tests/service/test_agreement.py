"""A pool, `rate` and a DataFrame take the same messages, and get the same from them."""

import json
import random

import pytest

import ratingd
from tests import oracle
from tests.ledger.reference import NAMES, Reference, random_messages

SEEDS = range(6)
SETTINGS = {"pools": {f"mix{seed}": {"half_life": 3} for seed in SEEDS}}
GAME = {"teams": '[["p0"],["p1"]]', "ranks": "[1,2]", "time": "1641600000"}
OPENING = [GAME | {"id": "first"}, {"type": "unban", "player": "p0", "id": "no-game"}]
INVALID = [
    {"type": "old_rating", "player": "p1", "rating": "20000"},
    {"type": "old_rating", "player": "p1", "rating": "1500", "weight": "0"},
    {"type": "void", "game": "same", "id": "same"},
    {"type": "void", "game": "no-game"},
    {"type": "merge", "player": "p1", "into": "p1"},
    {"type": "ban"},
    {"type": "promote", "player": "p1"},
    GAME | {"id": "first", "ranks": "[2,1]"},
    GAME | {"teams": '[["p0"],["p0"]]'},
    GAME | {"ranks": "[1]"},
    GAME | {"weight": "-1"},
    GAME | {"time": "9000-01-01"},
    GAME | {"advantage": "c"},
]


def mix(seed):
    """Messages, and where the invalid ones are."""
    dice, messages = random.Random(seed), random_messages(seed, 80, [*NAMES, "p8", "p9", "p10"])
    for message in dice.sample(INVALID, 7):
        messages.insert(dice.randrange(len(messages)), message)
    messages = OPENING + messages
    return messages, [at for at, message in enumerate(messages) if message in INVALID]


def as_frame(messages):
    return pytest.importorskip("pandas").DataFrame(messages)


def expected(messages):
    reference = Reference(messages)
    people = {person.now() for person in reference.everyone}
    name = {person: person.name or f"gone {id(person)}" for person in people}
    pairs = [
        pair
        for message, teams in reference.counting()
        for pair in oracle.match_pairs(
            [[name[person] for person in team] for team in teams],
            json.loads(message["ranks"]),
            day=int(message["time"]) // 86_400,
        )
    ]
    old = {name[p]: (p.old[1], 1) for p in people if p.old and not p.banned}
    ratings = oracle.ratings(pairs, old=old, half_life=3)
    return {player: rating for player, rating in ratings.items() if not player.startswith("gone")}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_pool_counts_the_valid_messages_and_rejects_the_rest(shared, seed):
    messages, invalid = mix(seed)
    pool = shared.pool(f"mix{seed}")
    entries = [pool.send(message) for message in messages]
    valid = [message for at, message in enumerate(messages) if at not in invalid]
    assert oracle.worst_gap(pool.wait(), expected(valid)) < 0.01
    assert pool.status()["games"] == str(len([*Reference(valid).counting()]))
    erased = {m["player"] for m in valid if m.get("type") == "forget"}
    rejected = {fields[b"entry"].decode() for fields in pool.rejected()}
    assert rejected <= {entries[at] for at in invalid}
    assert pool.metric("ratingd_messages_total", outcome="rejected") == len(invalid)
    assert erased or len(rejected) == len(invalid)


@pytest.mark.parametrize("form", [list, as_frame])
@pytest.mark.parametrize("seed", SEEDS)
def test_rate_counts_and_refuses_the_same(seed, form):
    messages, invalid = mix(seed)
    valid = [message for at, message in enumerate(messages) if at not in invalid]
    assert oracle.worst_gap(ratingd.rate(form(valid), half_life=3).ratings, expected(valid)) < 0.01
    for bad in invalid:
        with pytest.raises(ratingd.InputError):
            ratingd.rate(form([m for at, m in enumerate(messages) if at == bad or m in valid]))
