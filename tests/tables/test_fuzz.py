"""Seeded damage to good files. FUZZ_ROUNDS=20000 runs more of it."""

import csv
import gzip
import io
import json
import os
import random
import time

import pytest

from ratingd.errors import InputError
from ratingd.messages import Game, parse, to_fields
from ratingd.tables import ReadOptions, read_old_ratings
from ratingd.tables.reader import read_messages

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 150))
RECORDS = [
    {"id": "g", "a": "x", "b": "é", "result": 0.5, "time": "2024-01-02T03:04:05Z", "weight": 2},
    {"teams": [["x", 1], ["y"], ["z"]], "ranks": [1, 2, 2], "time": 1700000000.5},
    {"type": "old_rating", "player": "x", "rating": 1500},
    {"type": "void", "game": "g"},
]
SEEDS = {
    "football": "date,home,away,home_score,away_score,neutral\n13/01/2024 3:00 pm,x,é,1,0,no\n"
    '2 Feb 24,"y, z",x,2,2,TRUE\n45322,x,y,NA,NA,\n',
    "contract": "type;id;a;b;result;winner;loser;time;weight;advantage;player\n"
    ";1;x;y;½-½;;;2024.01.??;1,5;a;\n;2;;;;x;y;1700000000;1.234,5;;\nban;;;;;;;;;;x\n",
    "jsonl": "\n".join(map(json.dumps, RECORDS)),
    "json": json.dumps({"games": RECORDS}, indent=1),
    "pgn": '[Event "E"]\n[Date "2024.01.02"]\n[White "x"]\n[Black "y"]\n[Result "1-0"]\n\n'
    "1. e4 {a\nb} e5 ; c\n1-0\n\n" * 2,
    "players": "match,date,player,team,place,score,share\n1,2024-01-02,x,r,1,3,0.5\n"
    "1,2024-01-02,y,r,1,2,1\n1,2024-01-02,z,b,DNF,0,1\n2,,x,,2,1,\n2,,y,,1,9,\n",
    "sides": "team,opponent,venue,result,gf,ga\nx,y,H,W,2,1\ny,x,A,L,1,2\nx,z,N,D,0,0\n",
    "weighed": "p1,p2,p3,p4,score1,score2,winner,status\nw,x,y,z,1,1,y,\nw,x,,,-1,0,x,Final\n",
    "wide": "p1,p2,p3,score1,score2,score3,winner\nx,y,z,1,2,3,x\nx,y,,4,4,,\n",
    "nested": '{"team1":{"name":"x"},"team2":{"name":"y"},"score":{"ft":[1,1],"p":[3,4]}}\n'
    '{"players":[{"name":"x","place":1},{"name":"y","place":2}]}\n',
    "trf": "042 2024/03/01\n"
    + "001    1      x".ljust(91)
    + "   2 w 1  0000 - U\n"
    + "001    2      y".ljust(91)
    + "   1 b 0\n",
    "ladder": 'rank,player,rating,games\n1,\'=x,1500.5,3\n2,é,"1,400",0\n',
}
SPLINTERS = [
    *(bytes([byte]) for byte in b"\"',;\t\r\n\0\\{}[]:.-+/%*?#e019 \xff\x81\xe9"),
    *(text.encode() for text in ("½", "²", "٣", "\ufeff", "\u2028", "null", "true", "1e999")),
    *(b"NaN", b"\\ud800", b"9" * 400, b"0000", b"\xff\xfe", b"[]", b"{}", b'""'),
]
FLAGS = {
    "input_format": ["csv", "tsv", "json", "jsonl", "pgn", "trf", "excel"],
    "team_separator": ["/", "x", ""],
    "best_score": ["high", "low"],
    "columns": [
        *("a=1,b=2,result=3", "time=", "a=", "b=", "result=", "winner=2", "home=3", "type=1"),
        *(
            "player=1+2",
            "match=1",
            "team=",
            "opponent=2",
            "score=3",
            "score_a=3",
            "a=1+2",
            "player=",
        ),
    ],
    "encoding": ["utf-8", "utf-16", "cp932", "idna", "utf-7"],
    "date_order": ["dmy", "mdy", "ymd"],
    "decimal": ["point", "comma"],
    "name_case": ["keep", "fold"],
}


def damaged(data, rng):
    for _ in range(rng.randint(1, 4)):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        patch = rng.choice([b"", data[other : other + 12], *rng.choices(SPLINTERS, k=4)])
        data = data[:at] + patch + data[at + rng.choice([0, 0, 1, 2, 9]) :]
    return data


@pytest.mark.parametrize("kind", SEEDS)
def test_damage_gives_valid_messages_or_an_input_error(save, kind):
    rng, outcomes = random.Random(kind), set()
    for _ in range(ROUNDS):
        data = damaged(SEEDS[kind].encode(), rng)
        path = save(damaged(gzip.compress(data, mtime=0), rng) if rng.random() < 0.03 else data)
        flags = {flag: rng.choice(values) for flag, values in FLAGS.items() if rng.random() < 0.1}
        options = ReadOptions(skip_bad=rng.random() < 0.7, **flags)
        try:
            if kind == "ladder":
                assert all(weight > 0 for _, weight in read_old_ratings(path, options).values())
                messages = []
            else:
                messages = list(read_messages(path, options)[0])
        except InputError as error:
            str(error).encode()
            outcomes.add("refused")
            continue
        outcomes.add("read")
        for message in messages:
            assert parse(to_fields(message), time.time()) == message, data
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("delimiter", ",;\t")
def test_whatever_the_csv_module_writes_is_read_back(read, delimiter):
    rng = random.Random(delimiter)

    def name(edge):
        return edge + "".join(rng.choices("x,;\t\"'\r\n #é😀\\", k=rng.randrange(6))) + edge

    rows = [(name("p"), name("q"), rng.choice([0, 0.5, 1])) for _ in range(500)]
    text = io.StringIO(newline="")
    csv.writer(text, delimiter=delimiter).writerows([("a", "b", "result"), *rows])
    assert read(text.getvalue())[0] == [Game(((a,), (b,)), score) for a, b, score in rows]
