"""The fields `scores`, `handicap` and `shares`, which only some models read."""

import numpy as np
import pytest

import ratingd
from ratingd.errors import InputError
from ratingd.messages import Details, Limits
from ratingd.tables import Note, ReadOptions
from ratingd.tables.ids import with_ids
from ratingd.tables.python_values import Labels, message
from ratingd.tables.reader import read_ladder, read_messages

PAPER, DYNAMIC = Limits(1500, 400, False), Limits(1500, 400, True)


@pytest.mark.parametrize(
    ("content", "details"),
    [
        ("home,away,home_score,away_score\nx,y,3,1", Details((3, 1))),
        ("date,team1,team2,score1,score2\n2024-01-01,x,y,0,2", Details((0, 2))),
        ("a;b;result;handicap;scores\nx;y;1;-12,5;[21, 15]", Details((21, 15), -12.5)),
        ("a,b,result,handicap,scores\nx,y,1,NA,", None),
        (
            '{"teams": [["x", "y"], ["z"]], "ranks": [1, 2], "shares": [[1, 0.5], [1]]}',
            Details(shares=((1, 0.5), (1,))),
        ),
    ],
)
def test_they_come_from_files(read, content, details):
    assert read(content)[0][0].details == details


def test_they_come_from_python_values():
    row = {"a": ["x", "y"], "b": "z", "result": 1, "scores": np.array([3, 1]), "handicap": 20}
    game = message(row | {"shares": [(1, 0.5), 1]}, Labels(), 0)
    assert game.details == Details((3, 1), 20, ((1, 0.5), (1,)))


@pytest.mark.parametrize("field", ["scores", "handicap", "shares"])
def test_a_bad_value_matters_only_to_a_model_that_reads_it(save, field):
    path = save(f'{{"winner": "x", "loser": "y"}}\n{{"winner": "y", "loser": "x", "{field}": [1]}}')
    assert [game.details for game in read_messages(path, limits=PAPER)[0]] == [None, None]
    with pytest.raises(InputError, match=f"line 2: {field}: "):
        list(read_messages(path, limits=DYNAMIC)[0])
    assert ratingd.rate([{"winner": "x", "loser": "y", field: object()}]).ranks["x"] == 1


def test_they_tell_games_apart_only_for_a_model_that_reads_them(save):
    path = save("id,a,b,result,handicap\n7,x,y,1,10\n7,x,y,1,20\n")
    games, report = read_messages(path, limits=PAPER)
    assert (len(list(games)), report.count(Note.DUPLICATE_ID)) == (1, 1)
    with pytest.raises(InputError, match="with other content"):
        list(read_messages(path, limits=DYNAMIC)[0])


def test_they_are_sent_but_never_enter_an_import_id(read):
    (scored,) = with_ids(read("a,b,score_a,score_b,handicap,date\nx,y,3,1,5,1970-01-02")[0])
    assert (scored["id"], scored["scores"]) == ("7ab455c780c12d2c933d", "[3.0,1.0]")


def test_an_old_rating_out_of_the_pools_range_is_a_bad_row(save):
    with pytest.raises(InputError, match="line 3: rating: must be within 8000"):
        read_ladder(save("player,rating\nx,1500\ny,20000\n"), ReadOptions(), PAPER)
    with pytest.raises(InputError, match="line 1: rating: must be within 8000"):
        ratingd.rate(save('{"type": "old_rating", "player": "y", "rating": 20000}'))
