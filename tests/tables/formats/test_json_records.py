import json
import tracemalloc

import pytest

from ratingd.messages import Game
from ratingd.tables import Note
from ratingd.tables.reader import read_messages

GOOD = '{"a": "x", "b": "y", "result": 1}'


def test_values_are_read_as_a_stream_would_read_them(read):
    records = [
        {"a": 7, "b": " bye ", "result": 0.5, "id": 12, "weight": None, "player": {"x": [1]}},
        {"teams": [[1], ["?"], ["z"]], "ranks": ["2", 1, 2.0], "time": 1_700_000_000_000},
    ]
    assert read(json.dumps(records))[0] == [
        Game((("7",), (" bye ",)), 0.5, id="12"),
        Game((("1",), ("?",), ("z",)), ranks=(1, 0, 1), time=1_700_000_000),
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"a": "x", "b": "y"}', "result: is missing"),
        ('{"a": true, "b": "y", "result": 1}', "a: must be text or a whole number, not true"),
        ('{"a": [["x"]], "b": "y", "result": 1}', "a.0: must be text or a number, not a JSON list"),
        ('{"a": "\\ud800", "b": "y", "result": 1}', "a: is not valid UTF-8"),
        ('{"a": "x", "b": "y", "result": NaN}', "result: must be a number from 0 to 1"),
        ('{"type": "match", "a": "x", "b": "y", "result": 1}', "type: must be game, void"),
        ('{"teams": [["x"], ["y"]], "ranks": [1]}', "ranks: has 1 values for 2 teams"),
        ('"x beat y"', "must be a JSON object"),
        (f'{{"x": {"[" * 32}{"]" * 32}}}', "JSON is nested deeper than the limit of 32"),
        (
            json.dumps({"teams": [[n] for n in range(20_000)], "ranks": [*range(20_000)]}),
            "teams: has 20000 players; the limit is 256",
        ),
    ],
    ids=lambda value: value[:20],
)
@pytest.mark.parametrize(
    "form", ["{0}\n\n{1}\n{0}\n", "[\n{0},\n{1},\n{0}]"], ids=["lines", "array"]
)
def test_a_bad_record_gives_its_line(read, refusal, form, line, cause):
    content = form.format(GOOD, line)
    assert f"games.txt, line 3: {cause}" in refusal(content)
    games, report = read(content, skip_bad=True)
    assert (len(games), report.notes[Note.BAD].lines) == (2, [3])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"a": "x" "b"}', "is not valid JSON: Expecting ',' delimiter"),
        ('{"x": ' + "[" * 100_000, "JSON is nested deeper than the limit"),
        ('{"x": ' + "9" * 5000 + "}", "a number has too many digits"),
        ('{"x": "' + "." * 2_000_000 + '"}', "the row is longer than the limit"),
    ],
    ids=lambda value: value[:10],
)
def test_broken_syntax_costs_one_line_but_a_whole_array(read, refusal, line, cause):
    games, report = read(f"{GOOD}\n{line}\n{GOOD}\n", skip_bad=True)
    assert len(games) == 2
    assert f"line 2: {cause}" in report.bad[0]
    assert f"line 2: {cause}" in refusal(f"[{GOOD},\n{line},\n{GOOD}]", skip_bad=True)


def test_a_broken_first_line_does_not_change_the_format(read):
    assert len(read(f'{{"a": "x",\n{GOOD}\n{GOOD}\n', skip_bad=True)[0]) == 2


def test_an_array_that_is_cut_short_is_refused(refusal):
    assert "but the file ends" in refusal(f"[{GOOD}, {GOOD}", skip_bad=True)


def test_an_array_is_not_held_whole(save):
    records = [{"winner": f"é{n}", "loser": "y", "log": "." * (9000 + n)} for n in range(800)]
    path = save(json.dumps({"games": records}))
    tracemalloc.start()
    try:
        winners = [game.teams[0][0] for game in read_messages(path)[0]]
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert winners == [record["winner"] for record in records]
    assert peak < path.stat().st_size / 3
