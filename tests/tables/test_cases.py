"""Small likenesses of public result files, read as files and as data frames."""

import io
import json

import pytest

import ratingd
from tests import oracle

LICHESS = [
    {"players": {"white": {"user": {"name": w}}, "black": {"user": {"name": b}}}, **rest}
    for w, b, rest in [
        ("ann", "bo", {"createdAt": 1735732800000, "status": "mate", "winner": "white"}),
        ("bo", "cy", {"createdAt": 1735732800000, "status": "draw"}),
    ]
]
OPENFOOTBALL = [{"date": "2025-03-01", "team1": "x", "team2": "y", "score": {"ft": [2, 0]}}]
# The table, its games, and what the report must say.
CASES = {
    "four players": (
        "Player1,Player2,Player3,Player4,Score1,Score2\nann,bo,cy,di,10,4\ndi,bo,ann,cy,6,10",
        ["ann bo > cy di", "ann cy > bo di"],
        "'Player1'+'Player2' against 'Player3'+'Player4'",
    ),
    "no-show": (
        "p1,score1,p2,score2\nann,2,bo,0\nbo,2,cy,1\nann,-1,cy,0\nbo,0,ann,-1",
        ["ann > bo", "bo > cy"],
        "2 rows skipped as a no-show",
    ),
    "negative scores": (
        "p1,score1,p2,score2\nann,-3,bo,2\nann,-1,cy,0\nbo,-5,cy,-2",
        ["bo > ann", "cy > ann", "cy > bo"],
        "the higher of 'score1' and 'score2'",
    ),
    "postponed": (
        "home,away,home_score,away_score,status\nx,y,3,0,Final\ny,x,0,2,Final\n"
        "x,y,0,0,Postponed\ny,x,0,0,Cancelled\nx,y,0,0,Scheduled",
        ["x > y", "x > y"],
        "3 rows skipped as unplayed",
    ),
    "walkover": (
        "winner,loser,score,status\nann,bo,6-1 6-2,completed\nbo,ann,,walkover",
        ["ann > bo"],
        "1 row skipped as a walkover",
    ),
    "shoot-out": (
        "team1,team2,score1,score2,winner\nx,y,1,1,y\nx,z,2,2,z",
        ["y > x", "z > x"],
        "2 rows counted for the named winner, the scores being level",
    ),
    "low score wins": (
        "player1,player2,score1,score2,winner\nann,bo,68,75,ann\nann,cy,70,74,ann\nbo,cy,71,79,",
        ["ann > bo", "ann > cy", "bo > cy"],
        "so the lower score wins",
    ),
    "row per side": (
        "Date,Team,Opponent,Result\n2025-03-01,x,y,W\n2025-03-08,x,z,D\n2025-03-01,y,x,L\n"
        "2025-03-08,z,x,D",
        ["x > y", "x = z"],
        "2 rows merged with the other side's row",
    ),
    "row per player": (
        "match_id,player,team,place\n1,ann,red,1\n1,bo,red,1\n1,cy,blue,2\n1,di,blue,2",
        ["ann bo > cy di"],
        "in matches by 'match_id' and teams by 'team'",
    ),
    "team columns": (
        "winner1,winner2,loser1,loser2,score\nann,bo,cy,di,21-15 21-18\nann,cy,bo,di,21-19 21-12\n"
        "cy,di,ann,bo,Forfeit or other",
        ["ann bo > cy di", "ann cy > bo di"],
        "1 row skipped as a walkover",
    ),
    "stray teams": (
        "team1_name,team2_name,teams,team1_points,team2_points\nx,y,16,2,0",
        ["x > y"],
        "",
    ),
    "points": ("player1,player2,p1_points,p2_points\nx,y,3,1", ["x > y"], "'p1_points'"),
    "wins": ("Team 1,Team 2,Team 1 wins,Team 2 wins\nx,y,2,0", ["x > y"], "'Team 1 wins'"),
    "remark": ("team1,team2,result,winner\nx,y,normal,y", ["y > x"], "outcome from 'winner'"),
    "openfootball": (json.dumps({"name": "Cup", "matches": OPENFOOTBALL}), ["x > y"], "score.ft"),
    "lichess": ("\n".join(map(json.dumps, LICHESS)), ["ann > bo", "bo = cy"], "'createdAt'"),
}


def as_message(finish):
    sides = [
        (place, side) for place, tie in enumerate(finish.split(">")) for side in tie.split("=")
    ]
    return {"teams": [side.split() for _, side in sides], "ranks": [place for place, _ in sides]}


@pytest.mark.parametrize("case", CASES)
def test_a_file(finishes, told, case):
    content, games, remark = CASES[case]
    assert finishes(content) == games
    assert remark in told(content)


@pytest.mark.parametrize("case", CASES)
def test_frames_give_the_same_ratings(case):
    pandas, polars = pytest.importorskip("pandas"), pytest.importorskip("polars")
    content, games, _ = CASES[case]
    if records := {"lichess": LICHESS, "openfootball": OPENFOOTBALL}.get(case):
        frames = (
            pandas.DataFrame(records),
            pandas.json_normalize(records),
            polars.DataFrame(records),
        )
    else:
        frames = pandas.read_csv(io.StringIO(content)), polars.read_csv(content.encode()).lazy()
    expected = ratingd.rate(map(as_message, games)).ratings
    for frame in frames:
        assert oracle.worst_gap(ratingd.rate(frame).ratings, expected) < 1e-6


@pytest.mark.parametrize(
    ("case", "player", "rating"),
    [("no-show", "ann", 1690.85), ("postponed", "x", 1675.80), ("low score wins", "ann", 1724.89)],
)
def test_known_ratings(save, case, player, rating):
    best = next(iter(ratingd.rate(save(CASES[case][0]))))
    assert (best.player, best.rating) == (player, pytest.approx(rating, abs=0.005))


def test_a_weight_class_counts_with_a_warning(read, told):
    content = "weight,winner,loser,result\n125,a,b,Dec 4-2\n125,a,c,Fall 1:10\n285,d,e,Dec 3-1"
    assert [game.weight for game in read(content)[0]] == [125, 125, 285]
    assert "weight from 'weight' (125 to 285)" in told(content)
    assert "looks like a weight class" in told(content)
    assert "--columns weight= " in told(content)
    assert "warning" not in told(content, columns="weight=weight") + told(
        content, columns="weight="
    )


def test_pairs_in_a_cell(finishes, told):
    content = "player_a,player_b,score_a,score_b\nann,cy,3,1\nann/bo,cy/di,3,0\nbo / ann,di/cy,2,3"
    assert "'ann/bo' looks like a team, and counts as one player; --team-separator '/'" in told(
        content
    )
    assert finishes(content, team_separator="/") == ["ann > cy", "ann bo > cy di", "cy di > ann bo"]
    assert "warning" not in told(content, team_separator="")


def test_names_with_a_separator_in_them_are_not_doubted(told):
    rows = 'Texas A&M,Alabama A&M\nTrinidad and Tobago,Antigua and Barbuda\n"Lee, Ann","Ash, Bo"'
    assert "warning" not in told("winner,loser\n" + rows)
