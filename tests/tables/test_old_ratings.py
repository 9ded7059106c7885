import json
import subprocess
import sys

import pytest

from ratingd.errors import InputError
from ratingd.tables import ReadOptions, read_old_ratings


@pytest.mark.parametrize(
    ("content", "weight"),
    [
        ("player,rating\nann,1612.5\n", 1),
        ("Club ladder\nName;Elo;Games played\nann;1.612,5;12\nTotal;1.612,5;12\n", 12),
        ("rank,player,rating,games,weight\n1,ann,1612.5,12,7.5\n2,bo,,3,3\n3,cy,1500,0,0\n", 7.5),
        ('[{"player": "ann", "rating": 1612.5, "games": 3}]', 3),
        ('{"players": 1, "ratings": [{"player": "ann", "rating": 1612.5, "weight": 2}]}', 2),
    ],
)
def test_the_weight_is_the_weight_or_else_the_games_or_else_1(save, content, weight):
    assert read_old_ratings(save(content)) == {"ann": (1612.5, weight)}


def test_other_columns_by_flag(save):
    options = ReadOptions(columns="player=Member,rating=Grade")
    assert read_old_ratings(save("Member,Grade\nann,-20\n"), options) == {"ann": (-20, 1)}


def test_only_the_output_of_rate_has_its_formula_guard_undone(save):
    assert list(read_old_ratings(save("rank,player,rating\n1,'=1,0\n2,'t Hart,0\n"))) == [
        "=1",
        "'t Hart",
    ]
    assert list(read_old_ratings(save("player,rating\n'=1,0\n"))) == ["'=1"]


@pytest.mark.parametrize("form", ["csv", "json"])
def test_every_name_comes_back_from_rate_as_it_went_in(save, form):
    names = ["=1+1", "+a", "-b", "@c", "\td", "\re", "'f", "''=", " g ", 'h,"i"\nj', "e\u0308"]
    names += ["Total", "player", "NA", "#1"]
    games = save(json.dumps([{"winner": name, "loser": "z"} for name in names]))
    command = [sys.executable, "-m", "ratingd_cli", "rate", games, "--format", form]
    output = subprocess.run(command, capture_output=True, check=True).stdout
    old = read_old_ratings(save(output, "old"))
    assert {name: weight for name, (_, weight) in old.items()} == {
        **dict.fromkeys(names, 1),
        "z": len(names),
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("player,rating\nann,1\nann,2\n", "line 3: player: 'ann' is also on line 2"),
        ("player,rating\nann,high\n", "line 2: rating: must be a finite number"),
        ("player,rating\nann,1e7\n", "line 2: rating: must be within 1,000,000"),
        ("player,rating,weight\nann,1,-1\n", "line 2: weight: must be above 0"),
        ("a,b,result\nx,y,1\n", "player: is missing among 'a', 'b', 'result'"),
        ('[White "Ann"]\n', "is PGN, which holds games"),
    ],
)
def test_a_bad_list_says_why(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_old_ratings(save(content))
