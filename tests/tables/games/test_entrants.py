"""A row for each player, and a row for each side."""

import pytest

from ratingd.tables import Note, ReadOptions
from ratingd.tables.ids import with_ids
from ratingd.tables.reader import read_messages


def table(header, rows):
    return "\n".join([header, *rows.split()]).replace("~", " ")


@pytest.mark.parametrize(
    ("header", "rows", "games"),
    [
        (
            "gameid,date,game,side,position,playername,teamname,result",
            "g,2024-01,1,Blue,top,p,X,0 g,2024-01,1,Blue,mid,q,X,0 g,2024-01,1,Red,top,r,Y,1"
            " g,2024-01,1,Red,mid,s,Y,1 g,2024-01,1,Blue,team,,X,0 g,2024-01,1,Red,team,,Y,1",
            ["r s > p q"],
        ),
        (
            "resultId,raceId,driverId,constructorId,grid,position,points,time,rank",
            r"1,7,p,1,3,1,10,1:34:50.6,3 2,7,q,1,1,2,8,+5.478,1 3,7,r,2,2,\N,0,\N,2",
            ["p > q"],
        ),
        (
            "Track,Position,Driver,Team,Points",
            "Spa,1,p,X,25 Spa,2,q,X,18 Spa,NC,r,Y,0 Spa,DNS,s,Y,0 Monza,2,p,X,18 Monza,1,q,X,25",
            ["p > q > r", "q > p"],
        ),
        ("game,player,score", "1,p,5 2,p,1 1,q,9 2,q,1 1,r,-3", ["q > p > r", "p = q"]),
        ("match,player,team,score", "1,p,x,5 1,q,x,1 1,r,y,4 1,s,y,3", ["r s > p q"]),
        ("match,player,team,score", "1,p,x,5 1,q,x,5 1,r,y,6", ["r > p q"]),
        ("game,player,team,place", "1,p,Red,1 1,q,red.,1 1,r,x,2 Total,,,4", ["p q > r"]),
        ("game,player,score", "1,p,(10) 1,q,5- 1,r,0", ["r > q > p"]),
        ("round,golfer,strokes", "1,p,72 1,q,68", ["q > p"]),
        ("match_id,name,won", "1,p,FALSE 1,q,TRUE", ["q > p"]),
        ("match_id,player,team,winner", "1,p,x,y 1,q,y,y 1,r,y,y", ["q r > p"]),
        (
            "date,table,player,place",
            "2024-01-01,1,p,T1 2024-01-01,1,q,T1 2024-01-02,1,p,2nd 2024-01-02,1,q,1st",
            ["p = q", "q > p"],
        ),
        (
            "date,player,team,opp,result",
            "2024-01-01,p,x,y,W 2024-01-01,q,x,y,W 2024-01-01,r,y,x,L",
            ["p q > r"],
        ),
        ("TEAM_NAME,GAME_ID,MATCHUP,WL,PTS", "x,01,X~@~Y,W,99 y,01,Y~vs.~X,L,90", ["x > y"]),
        ("team_id,opp_id,pts,opp_pts", "x,y,3,1 y,x,1,3 x,y,3,1 y,x,1,3", ["x > y"] * 2),
        ("Team,Opponent,Result", "x,y,W~3-1 y,x,L~1-3", ["x > y"]),
        ("player,opponent,score", "x,y,1-3 y,x,3-1", ["y > x"]),
    ],
)
def test_kinds_of_table(finishes, header, rows, games):
    assert finishes(table(header, rows)) == games


def test_flags_name_other_columns(finishes):
    content = table("yr,no,who,secs", "1,1,p,9.8 1,1,q,9.7 2,1,p,9.6 2,1,q,9.9")
    columns = "match=yr+no,player=who,score=secs"
    assert finishes(content, columns=columns, best_score="low") == ["q > p", "p > q"]


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("match,player,place", "1,p,1 1,q,2 1,p,2 1,q,1", "--columns match=Season+Round"),
        ("player,score", "p,1 q,2", "--columns match=NAME"),
        ("match,player,result", "1,p,3 1,q,2", "--columns place=NAME (the lowest wins)"),
        ("match,player,place", "1,p,1 1,q,2 1,r,soon", "line 4: place: must be a number"),
        (
            "team,opponent,result",
            "x,y,W y,x,W",
            "result: disagrees with the other side's on line 3",
        ),
        ("team,opponent,points", "x,y,3 y,x,1", "opponent_score=NAME"),
    ],
)
def test_what_cannot_be_read_says_why(refusal, header, rows, cause):
    assert cause in refusal(table(header, rows))


def test_rows_with_no_mirror_count_with_a_warning(finishes, told):
    content = table("team,opponent,result", "Alder,BIR,W Birch,ALD,L")
    assert len(finishes(content)) == 2
    assert "2 of 2 games have no row from the other side" in told(content)


def test_the_home_side_and_the_scores_come_from_either_row(read):
    content = table("team,opponent,venue,gf,ga", "x,y,Away,1,2 y,x,Home,2,1")
    (game,), _ = read(content)
    assert (game.teams, game.advantage, game.details.scores) == ((("y",), ("x",)), 1, (2, 1))


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("date,team,opponent,result", "2024-01-01,x,y,W 2024-01-01,y,x,L"),
        ("match,player,team,place", "1,p,x,1 1,q,x,1 1,r,y,2 1,s,z,3"),
    ],
)
def test_the_order_of_rows_changes_no_import_id(read, header, rows):
    backwards = " ".join(reversed(rows.split()))
    ids = [list(with_ids(read(table(header, text))[0])) for text in (rows, backwards)]
    assert ids[0] == ids[1]


def test_a_file_for_each_team_counts_each_game_once(save):
    rows = "2024-01-01,x,y,W", "2024-01-01,y,x,L"
    paths = [save(table("date,team,opponent,result", row), row[-5]) for row in rows]
    games, report = read_messages(paths, ReadOptions())
    assert len(list(games)) == 1
    assert report.following[0].count(Note.MIRROR) == 1
