import pytest

from ratingd.messages import Game, OldRating, PlayerAction, Void
from ratingd.tables import Note


@pytest.mark.parametrize(
    ("header", "row", "score", "advantage"),
    [
        ("a,b,result", "x,y,0.25", 0.25, 0),
        ("a,b,result,advantage", "x,y,win,b", 1, -1),
        ("winner,loser", "x,y", 1, 0),
        ("winner_id,winner_name,loser_id,loser_name,score", "1,x,2,y,6-4 6-2", 1, 0),
        ("winner,loser,draw", "x,y,true", 0.5, 0),
        ("winner,loser,result", "x,y,Draw", 0.5, 0),
        ("White,Black,Result", "x,y,0-1", 0, 1),
        ("white,white_points,black,black_points,result", "x,4,y,2,0-1", 0, 1),
        ("white,black,winner", "x,y,black", 0, 1),
        ("home_team,away_team,home_score,away_score", "x,y,9,10", 0, 1),
        ("Home Team,Away Team,Home Goals,Away Goals,Neutral", "x,y,2,2,TRUE", 0.5, 0),
        ("away,home,away_score,home_score", "y,x,0,3", 1, 1),
        ("HomeTeam,AwayTeam,FTHG,FTAG,FTR", "x,y,0,1,A", 0, 1),
        ("home,away,result", "x,y,A", 0, 1),
        ("home,away,score", "x,y,2:1", 1, 1),
        ("home,visitor,home_pts,visitor_pts", "x,y,101,99", 1, 1),
        ("team1,team2,score1,score2", "x,y,3,1", 1, 0),
        ("team1,team2,score1,score2,neutral", "x,y,3,1,0", 1, 1),
        ("team1,team2,score1,score2,neutral", "x,y,3,1,1", 1, 0),
        ("Player 1,Player 2,Winner", "x,y,Y", 0, 0),
        ("player_a,player_b,result", "x,y,y", 0, 0),
        ("left,right,winner", "x,y,tie", 0.5, 0),
        ("left,right,winner", "x,y,right", 0, 0),
        ("model_a,model_b,winner", "x,y,model_a", 1, 0),
        ("a,b,result,type", "x,y,1,blitz", 1, 0),
    ],
)
def test_usual_columns_need_no_flag(duels, header, row, score, advantage):
    assert duels(f"{header}\n{row}\n") == [("x", "y", score, advantage)]


def test_a_winner_cell_means_a_player_before_it_means_a_side(duels):
    assert duels("left,right,winner\nright,left,left\n") == [("right", "left", 0, 0)]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ("a=Host,b=Guest,result=Won", ("x", "y", 1, 0)),
        ({"home": "host", "away": "guest", "result": "won"}, ("x", "y", 1, 1)),
        ("a=Host,b=Guest,score_a=For, all told,score_b=Against", ("x", "y", 0, 0)),
        ("winner=Guest,loser=Host", ("y", "x", 1, 0)),
        ("a=Host,b=2,result=3", ("x", "y", 1, 0)),
    ],
)
def test_the_flag_names_other_columns(duels, columns, expected):
    content = 'Host,Guest,Won,"For, all told",Against\nx,y,1,2,3\n'
    assert duels(content, columns=columns) == [expected]


def test_columns_given_by_number_alone_mean_that_there_is_no_header(read, duels):
    games = duels("x;y;1\ny;z;0\n", columns="a=1,b=2,result=3")
    assert games == [("x", "y", 1, 0), ("y", "z", 0, 0)]
    _, report = read("Victor,Victim\nx,y\n", columns="winner=1,loser=2")
    assert "line 1 was read as data" in report.warnings[0]


@pytest.mark.parametrize(
    ("content", "columns", "cause"),
    [
        (
            "Results\nHost,Guest,Won\nx,y,1\n",
            None,
            "line 2: no players were recognised among 'Host'",
        ),
        ("a,b\nx,y\n", None, "result: is missing among 'a', 'b'; name the columns with --columns"),
        ("a,b,result,Result\nx,y,1,0\n", None, "two columns are called 'result'"),
        ("a,b,result\nx,y,1\n", "time=When", "--columns: 'When' is not among 'a', 'b', 'result'"),
        ("a,b,result\nx,y,1\n", "colour=a", "--columns: 'colour' is not one of a, b, home"),
        ("a,b,result\nx,y,1\n", "a,b,result", "--columns: write FIELD=COLUMN"),
    ],
)
def test_missing_columns_are_named(refusal, content, columns, cause):
    assert cause in refusal(content, columns=columns)


def test_id_is_the_games_id_beside_the_contracts_columns_only(read):
    games, _ = read("id,left,right,winner\n7,x,y,left\n7,x,y,right\n7,x,y,right\n")
    assert [game.id for game in games] == [None] * 3

    games, report = read("id,a,b,result\n7,x,y,1\n7,x,y,1\n8,x,y,1\n")
    assert [game.id for game in games] == ["7", "8"]
    assert report.notes[Note.DUPLICATE_ID].lines == [3]

    games, _ = read("id,left,right,winner\n7,x,y,left\n", columns="id=id")
    assert games[0].id == "7"


def test_a_conflicting_id_names_both_lines_and_the_way_out(read, refusal):
    content = "id,a,b,result\n7,x,y,1\n7,x,y,0\n"
    assert "line 3: id: '7' is on line 2 with other content" in refusal(content)
    assert "--columns id=" in refusal(content)
    assert len(read(content, columns="id=")[0]) == 2


def test_one_csv_can_hold_every_kind_of_message(read):
    messages, report = read(
        "type,id,a,b,result,winner,loser,teams,ranks,game,player,rating,weight\n"
        ",g1,x,y,0,,,,,,,,2\n"
        "game,,,,,y,z,,,,,,\n"
        ',,,,,,,"[[""x"",""y""],[""z""]]","[2,1]",,,,\n'
        "void,,,,,,,,,g1,,,\n"
        "Ban,,,,,,,,,,z,,\n"
        'old_rating,,,,,,,,,,x,"1600,5",3\n'
    )
    assert messages == [
        Game((("x",), ("y",)), 0, weight=2, id="g1"),
        Game((("y",), ("z",)), 1),
        Game((("x", "y"), ("z",)), 0),
        Void("g1"),
        PlayerAction("ban", "z"),
        OldRating("x", 1600.5, 3),
    ]
    assert (report.games, report.others) == (3, 3)
