import json
import random
import re

import pytest

from ratingd.errors import InputError
from ratingd.messages import Game, OldRating, PlayerAction, Void, parse, parse_entry, to_fields

NOW = 1_750_000_000
DUEL = {"a": "ann", "b": "bo", "result": "1"}
PAIR = (("ann",), ("bo",))
TEAMS = {"teams": '[["ann"],["bo"],["cy"]]', "ranks": "[1,2,3]"}


def entry(fields):
    return {
        name.encode(): value if isinstance(value, bytes) else value.encode("utf-8", "surrogatepass")
        for name, value in fields.items()
    }


def free_for_all(players):
    teams = [[f"p{number}"] for number in range(players)]
    return {"teams": json.dumps(teams), "ranks": json.dumps([*range(players)])}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        (DUEL | {"colour": b"\xff"}, Game(PAIR, 1)),
        (DUEL | {"result": "1/2-1/2", "weight": "2.5"}, Game(PAIR, 0.5, weight=2.5)),
        (
            DUEL | {"result": "loss", "advantage": "b", "id": "g"},
            Game(PAIR, 0, advantage=-1, id="g"),
        ),
        (DUEL | {"b": "Ann", "result": "0.25"}, Game((("ann",), ("Ann",)), 0.25)),
        ({"winner": "ann", "loser": "bo", "type": "game"}, Game(PAIR, 1)),
        ({"teams": '[["ann"],["bo"]]', "ranks": "[7,7]"}, Game(PAIR, 0.5)),
        (TEAMS | {"ranks": "[9,2,9]"}, Game((*PAIR, ("cy",)), ranks=(1, 0, 1))),
        ({"type": "void", "game": "g"}, Void("g")),
        ({"type": "forget", "player": "é" * 128}, PlayerAction("forget", "é" * 128)),
        ({"type": "old_rating", "player": "ann", "rating": "-5"}, OldRating("ann", -5, 1)),
    ],
)
def test_the_contracts_forms(fields, message):
    assert parse_entry(entry(fields), NOW) == message


@pytest.mark.parametrize(
    "time",
    ["2024-01-31", "20240131", "2024-01-31T09:00+09:00", "1706659200", "1706659200000"],
)
def test_times(time):
    assert parse(DUEL | {"time": time}, NOW).time == 1_706_659_200


def test_a_time_may_be_a_day_ahead_and_no_more():
    assert parse(DUEL | {"time": str(NOW + 86_400)}, NOW).time == NOW + 86_400
    with pytest.raises(InputError, match=r"^time: .* more than a day ahead"):
        parse(DUEL | {"time": str(NOW + 86_401)}, NOW)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"b": "bo", "result": "1"}, "a: is missing"),
        ({"a": "ann", "b": "bo"}, "result: is missing"),
        ({"winner": "ann"}, "loser: is missing"),
        ({"teams": TEAMS["teams"]}, "ranks: is missing"),
        ({"type": "void"}, "game: is missing"),
        ({"type": "ban", "player": ""}, "player: is missing"),
        ({"type": "old_rating", "player": "ann"}, "rating: is missing"),
        ({"type": "old_rating", "player": "ann", "rating": "nan"}, "rating: must be a finite"),
        ({"type": "old_rating", "player": "ann", "rating": "1e9"}, "rating: must be within"),
        (DUEL | {"type": "match"}, "type: must be game, void"),
        (DUEL | {"b": "ann"}, "b: is the same player as a"),
        (DUEL | {"winner": "ann"}, "a: cannot go with winner"),
        *[
            (DUEL | {"result": bad}, "result: must be")
            for bad in ("nan", "1.1", "-0.1", "0_1", "x")
        ],
        *[(DUEL | {"weight": bad}, "weight: must be") for bad in ("nan", "inf", "0", "-1", "1e10")],
        *[(DUEL | {"time": bad}, "time: ") for bad in ("nan", "soon", "2999-01-01", "-1e300")],
        (DUEL | {"advantage": "home"}, "advantage: must be a or b"),
        (TEAMS | {"advantage": "a"}, "advantage: applies only to a game of two sides"),
        (DUEL | {"a": b"\xff"}, "a: is not valid UTF-8"),
        (DUEL | {"id": b"\xc3"}, "id: is not valid UTF-8"),
        (TEAMS | {"teams": b'[["\xff"],["b"],["c"]]'}, "teams: is not valid UTF-8"),
        (DUEL | {"a": "é" * 129}, "a: an id has 1 to 256 bytes, not 258"),
        (DUEL | {"log": "." * 140_000}, "log: the message has 140017 bytes; the limit is 131072"),
        (TEAMS | {"teams": '[["ann"],["ann"],["cy"]]'}, "teams: lists a player twice"),
        (TEAMS | {"teams": '[["ann"],[],["cy"]]'}, "teams: needs two or more teams"),
        (TEAMS | {"teams": "[" * 100_000}, "teams: must be JSON of depth 2"),
        (TEAMS | {"ranks": "[" * 100_000}, "ranks: must be a JSON list of numbers"),
        (TEAMS | {"ranks": "[1,2]"}, "ranks: has 2 values for 3 teams"),
        (free_for_all(257), "teams: has 257 players; the limit is 256"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_message_is_refused_by_the_name_of_its_field(fields, reason):
    with pytest.raises(InputError, match="^" + re.escape(reason)):
        parse_entry(entry(fields), NOW)


def test_the_largest_match_is_accepted_and_one_of_20000_names_the_limit():
    assert len(parse_entry(entry(free_for_all(256)), NOW).teams) == 256
    with pytest.raises(InputError, match=r"^teams: .*256 players in a match"):
        parse_entry(entry(free_for_all(20_000)), NOW)
    with pytest.raises(InputError, match="teams: has 20000 players; the limit is 256"):
        parse(free_for_all(20_000), NOW)


def test_random_entries_round_trip_or_get_a_short_printable_reason():
    rng = random.Random(1)
    forms = [
        DUEL,
        TEAMS,
        {"winner": "ann", "loser": "bo"},
        {"teams": '[["ann",7],["bo"]]', "ranks": "[2,1.5]"},
        {"type": "void", "game": "g"},
        {"type": "unban", "player": "ann"},
        {"type": "old_rating", "player": "ann", "rating": "1500.1"},
    ]
    names = [*sorted(set().union(*forms)), "id", "time", "time", "weight", "advantage"]
    junk = [*'"[],\\\0\x1b\n-+.:eT0189 é\ud800²', "nan", "1e999", "9" * 400, "\\ud800", "null"]

    def value(old):
        at = rng.randrange(len(old) + 1)
        return rng.choice(
            [
                old[:at] + rng.choice(junk) + old[at + rng.randrange(2) :],
                repr(rng.uniform(-1, 1) * 10 ** rng.randrange(-9, 16)),
                rng.choice(["a", "b", "0001-01-01T00:00+23:59", "1872-11-30T01:02:03.456789"]),
            ]
        )

    accepted = 0
    for _ in range(20_000):
        fields = dict(rng.choice(forms))
        for name in rng.choices(names, k=rng.randrange(1, 4)):
            fields[name] = value(fields.get(name, "2024-01-31T10:00:00+01:00"))
        try:
            message = parse_entry(entry(fields), NOW)
        except InputError as error:
            reason = str(error)
            assert reason.partition(":")[0] in names
            assert reason.isprintable()
            assert len(reason) < 400
        else:
            accepted += 1
            assert parse_entry(entry(to_fields(message)), NOW) == message, fields
    assert 2000 < accepted < 18_000


def test_a_stream_entry_is_read_exactly_as_its_fields_are():
    """Entries have a short cut for plain games, and flat fields have none."""
    dice, now = random.Random(0), 1_700_000_000
    names = ["ann", "bo", "", "é" * 100, "x" * 256, "x" * 257, "\udcff"]
    times = ["1600000000", "1700080000", "1800000000", "0000000000", "20240101", "2020-02-30"]
    choices = {"a": names, "b": names, "id": names, "result": ["1", "0.5", "draw", "2", "", " 1"]}
    choices |= {"time": [*times, "2020-01-01T10:00:00Z", "", "1_00000000", "\udcff"]}
    choices |= {"weight": ["2"], "type": ["void"]}
    choices["teams"] = [
        '[["a","b"],["c"]]',
        '[["a"],["a"]]',
        '[["a"],["b"],["c"]]',
        '[["\udcff"],[1]]',
    ]
    choices["ranks"] = ["[1,2]", "[2, 1]", "[1,1]", "[1,2,3]", "[7,3]", ""]

    def outcome(read, fields):
        try:
            return read(fields, now)
        except InputError as error:
            return str(error)

    games = 0
    for _ in range(10_000):
        chances = {"id": 0.5, "time": 0.5, "weight": 0.1, "type": 0.05}
        chances |= dict.fromkeys(dice.choice([("teams", "ranks"), ("a", "b", "result")]), 0.02)
        fields = {
            n: dice.choice(v) for n, v in choices.items() if dice.random() < chances.get(n, 0.97)
        }
        raw = {n.encode(): v.encode(errors="surrogateescape") for n, v in fields.items()}
        assert outcome(parse_entry, raw) == outcome(parse, fields)
        games += isinstance(outcome(parse, fields), Game)
    assert games > 200


def test_a_number_among_a_teams_ids_is_text_whatever_quotes_the_others_hold():
    teams = parse({"teams": r'[["a\"\""],[7]]', "ranks": "[1,2]"}, NOW).teams
    assert teams == (('a""',), ("7",))
