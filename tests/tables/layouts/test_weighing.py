"""Headers in the manner of public files, where more than one column has a say."""

import pytest


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "winner1_id,winner2_id,loser1_id,loser2_id,winner1_name,winner1_rank,winner2_name,"
            "loser1_name,loser2_name",
            "1,2,3,4,p,9,q,r,s",
        ),
        ("w_player1,w_p1_age,w_player2,w_rank,l_player1,l_player2,score", "p,30,q,1,r,s,21-9"),
        (
            "team1_player1,team1_player2,team1_player3,team2_player1,team2_player2,winner",
            "r,s,,p,q,2",
        ),
        ("t1p1,t1p2,t2p1,t2p2,t1_score,t2_score", "p,q,r,s,11,3"),
        (
            "Team A Player 1,Team A Player 2,Team B Player 1,Team B Player 2,Winner",
            "r,s,p,q,Team B",
        ),
        ("red_offense,red_defense,blue_offense,blue_defense,red_score,blue_score", "p,q,r,s,10,2"),
        ("home_player_1,home_player_2,away_player_1,away_player_2,result", "r,s,p,q,0-1"),
        ("player1a,player1b,player2a,player2b,score1,score2", "p,q,r,s,2,1"),
        ("a1,a2,b1,b2,result", "p,q,r,s,1"),
        ("winner,winner2,loser,loser2", "p,q,r,s"),
        ("winner,winner_partner,loser,loser_partner", "p,q,r,s"),
        ("player1,partner1,player2,partner2,score1,score2", "p,q,r,s,2,1"),
        ("player1,player2,opponent1,opponent2,result", "r,s,p,q,L"),
        ("player,partner,opponent1,opponent2,result", "r,s,p,q,L"),
        ("p1,p2,p3,p4,team1_score,team2_score", "r,s,p,q,1,2"),
    ],
)
def test_teams_in_columns(finishes, header, row):
    assert finishes(f"{header}\n{row}") == ["p q > r s"]


@pytest.mark.parametrize(
    "columns",
    [
        "winner=p+q,loser=r+s",
        "winner=p,winner=q,loser=r,loser=4",
        {"winner": ["p", "q"], "loser": "r + s"},
    ],
)
def test_teams_by_flag(finishes, columns):
    assert finishes("p,q,r,s\na,b,c,d", columns=columns) == ["a b > c d"]


@pytest.mark.parametrize(
    ("content", "games"),
    [
        ("Winner,Loser,W1,L1,W2,L2,Comment\nx,y,6,3,6,4,Retired\ny,x,,,,,Walkover", ["x > y"]),
        ("WTeamID,WScore,LTeamID,LScore\nx,80,y,70", ["x > y"]),
        ("Winner/tie,Loser/tie,PtsW,PtsL\nx,y,20,20\ny,x,9,3", ["x = y", "y > x"]),
        ("winner,loser,draw\nx,y,Main", ["x > y"]),
        ("white_id,black_id,winner,victory_status\nx,y,black,outoftime", ["y > x"]),
        ("player1_name,player1_id,player2_name,player2_id,winner_id\nx,2,y,1,1", ["y > x"]),
        ("winner_id,loser_id,scores_csv,state\n1,2,2-0,complete\n2,1,0--1,complete", ["1 > 2"]),
        ("entrant1,entrant2,entrant1_score,entrant2_score\nx,y,2,1\nx,y,DQ,0", ["x > y"]),
        ("model_a,model_b,winner_model_a,winner_model_b,winner_tie\nx,y,0,0,1", ["x = y"]),
        ("R_fighter,B_fighter,Winner,method\nx,y,y,DQ", ["y > x"]),
        ("Visitor/Neutral,PTS,Home/Neutral,PTS\nx,107,y,119", ["y > x"]),
        ("Player 1,Score,Player 2,Score.1\nx,0,y,1\nx,1,y,1", ["y > x", "x = y"]),
        ("Team 1,FT,Team 2\nx,0-2,y", ["y > x"]),
        ("home,away,home_win\nx,y,False", ["y > x"]),
        ("player1,player2,score\nx,y,4-6 7-6(3) 6-2", ["x > y"]),
        ("team1,team2,result,winner\nx,y,runs,x\nx,y,no result,\nx,y,tie,", ["x > y", "x = y"]),
        ("home,away,home_score,away_score,result\nx,y,3,3,0\nx,y,1,8,-7", ["x = y", "y > x"]),
        ("home,away,home_score,away_score,result\nx,y,1,1,0\nx,y,2,1,1", ["x = y", "x > y"]),
        ("p1,p2,score1,score2,winner\nx,y,3,1,0\nx,y,1,3,1", ["x > y", "y > x"]),
        ("p1,p2,score1,score2,winner\nx,y,3,1,x\nx,y,3,1,x\nx,y,40,41,x", ["x > y"] * 3),
        ("p1,p2,score1,score2,winner\nx,y,,,y", ["y > x"]),
        ("p1,p2,score1,score2,forfeit\nx,y,1,0,no\nx,y,0,3,yes", ["x > y"]),
        ("p1,p2,p3,p4,score1,score2\nx,y,,,1,0\nx,,y,,0,1", ["x > y", "y > x"]),
        ("p1,p2,p3,score1,score2,score3\nx,y,z,1,5,1\nx,y,,2,1,", ["y > x = z", "x > y"]),
        ("p1,p2,p3,score1,score2,score3,winner\nx,y,z,70,72,71,x", ["x > z > y"]),
        ("date,1st,2nd,3rd\n2024-01-01,z,x,y", ["z > x > y"]),
        ("home,away,hg,ag,note\nx,y,2,1,Postponed due to rain\nx,y,0,0,Postponed", ["x > y"]),
    ],
)
def test_other_kinds_of_table(finishes, content, games):
    assert finishes(content) == games


@pytest.mark.parametrize(
    "remark",
    [
        *("PPD", "Match Postponed", "canceled (rain)", "STATUS_SCHEDULED", "Not Started", "Void"),
        *("W/O", "won by forfeit", "y no-show", "Abandoned", "Awarded", "Default", "noStart"),
    ],
)
def test_words_for_no_game(finishes, remark):
    assert finishes(f"a,b,result,round,Notes\nx,y,1,1,\nx,y,0,2,{remark}") == ["x > y"]


@pytest.mark.parametrize(
    "remark",
    ["Time forfeit", "White forfeits on time", "6-1 2-0 RET", "Postponed from May", "NS", "Open"],
)
def test_words_that_leave_a_game_standing(finishes, remark):
    assert finishes(f"a,b,result,comment\nx,y,0,{remark}") == ["y > x"]


@pytest.mark.parametrize(
    ("content", "columns", "question"),
    [
        ("p1,p2,p3,p4,winner\nw,x,y,z,x", None, "--columns player=p1+p2+p3+p4 with winner="),
        ("home,away,hg,ag,result\nx,y,1,2,W", None, "set --best-score low"),
        (
            "p1,p2,score1,score2,winner" + "\nx,y,1,0,x\nx,y,0,1,x" * 3,
            None,
            "--columns winner=winner",
        ),
        ("a,b,r,s\nx,y,1,0", "result=r,result=s", "--columns: result is given twice"),
        ("a,b,r,s\nx,y,1,0", "result=r+s", "--columns: result takes one column"),
        ("a,b,r\nx,y,1", "a=a,home=b,result=r", "a and home are the same side"),
        (
            "Home Team,Away Team,Home Goals,Away Goals\nx,y,two,1",
            None,
            "line 2: Home Goals: must be",
        ),
        ("winner1,winner2,loser1,loser2\nx,y,x,z", None, "winner1+winner2: lists a player twice"),
        ("winner,loser,weight\nx,y,Heavy", None, "set --columns weight="),
    ],
)
def test_a_question_names_the_flag_and_the_files_own_columns(refusal, content, columns, question):
    assert question in refusal(content, columns=columns)


def test_flags_answer_those_questions(finishes):
    columns = "player=p1+p2+p3+p4,winner=winner"
    assert finishes("p1,p2,p3,p4,winner\nw,x,y,z,x", columns=columns) == ["x > w = y = z"]
    assert finishes("home,away,hg,ag,result\nx,y,1,2,W", best_score="low") == ["x > y"]
    assert finishes("home,away,hg,ag,result\nx,y,1,2,W", columns="result=") == ["y > x"]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (
            "home,away,result,home_player1,home_player2,away_player1,away_player2\nx,y,1,p,q,r,s",
            "--columns a=home_player1+home_player2,b=away_player1+away_player2",
        ),
        ("p1,p2,games1,games2,points1,points2\nx,y,3,1,40,44", "score_a=games1,score_b=games2"),
        ("team1,team2,player1,player2,result\nx,y,p,q,1", "--columns a=player1,b=player2"),
        ("p1,p2,score1,score2,winner\nx,y,1,0,Alder", "'winner' does not hold one of the sides"),
        (
            "date,p1,p2,result"
            + "".join(f"\n2024-01-0{d},x,y,1\n2024-01-0{d},y,x,0" for d in "12"),
            "--columns player=p1,opponent=p2",
        ),
    ],
)
def test_a_column_that_is_left_out_is_told(told, content, advice):
    assert advice in told(content)


def test_in_a_low_score_table_the_winner_has_the_higher_scores_field(read):
    for content in (
        "a,b,score_a,score_b,result\nx,y,68,75,1",
        "winner,loser,w_score,l_score\nx,y,68,75",
    ):
        assert read(content)[0][0].details.scores == (-68, -75)


@pytest.mark.parametrize(
    ("content", "is_anew"),
    [
        ("home,away,hg,ag,status\nx,y,1,0,\nx,y,0,0,Postponed", True),
        ("home,away,hg,ag,status\nx,y,1,0,\nx,y,,,Postponed\nx,y,3,0,Forfeit", False),
        ("p1,p2,score1,score2,winner\nx,y,1,1,y", True),
        ("type,winner,loser,draw\ngame,x,y,true", True),
        ("p1,p2,score1,score2,winner\nx,y,0,1,y", False),
        ("p1,p2,p3,p4,score1,score2\nw,x,y,z,1,0", True),
        ("p1,p2,p3,p4,score1,score2\nw,x,,,1,0", False),
        ("winner1,winner2,loser1,loser2\nw,x,y,z", False),
    ],
)
def test_a_file_that_the_first_version_misread_is_marked(read, content, is_anew):
    assert read(content)[1].is_read_anew == is_anew


def test_a_date_that_the_first_version_passed_over_is_offered_and_not_taken(read, told):
    content = "winner,loser,created_at\nx,y,2024-01-01"
    assert read(content)[0][0].time is None
    assert "no date (--columns time=created_at gives one)" in told(content)


def test_a_result_of_1_x_2_names_the_flag_that_reads_it(finishes, refusal):
    pools = "home,away,result\np,q,1\np,r,X\nq,r,2"
    assert "set --columns winner=" in refusal(pools)
    assert finishes(pools, columns="winner=result") == ["p > q", "p = r", "r > q"]


def test_a_winner_may_be_the_colour_of_a_corner(finishes):
    fights = "R_fighter,B_fighter,Winner\np,q,Red\np,r,Blue\nq,r,Draw"
    assert finishes(fights) == ["p > q", "r > p", "q = r"]


@pytest.mark.parametrize(
    "status",
    [
        *("Planned", "Preview", "Pre-Game", "Yet to play", "Time to be defined", "PAUSED"),
        *("Halftime", "Delayed", "STATUS_RESCHEDULED", "Interrupted", "Incomplete"),
    ],
)
def test_a_game_that_is_still_to_be_decided_is_no_draw(finishes, status):
    head = "home,away,home_score,away_score,status\np,q,0,0,Final"
    assert finishes(f"{head}\nr,s,0,0,{status}") == ["p = q"]


def test_a_game_that_was_held_up_and_then_played_counts(finishes):
    head = "home,away,home_score,away_score,status,notes"
    assert finishes(f"{head}\np,q,2,1,Delayed,\nr,s,0,0,Final,Delayed") == ["p > q", "r = s"]


def test_unused_lists_of_players_are_named_with_the_flags_that_rate_them(finishes, told):
    games = "team1,team2,team1_players,team2_players,score1,score2\nRed,Blue,p;q,r;s,2,1"
    columns = "a=team1_players,b=team2_players"
    assert f"set --columns {columns} and --team-separator" in told(games)
    assert finishes(games, columns=columns, team_separator=";") == ["p q > r s"]


def test_rows_of_players_with_no_outcome_name_the_flag_that_gives_one(finishes, refusal):
    games = "match_id,player,lap\n1,p,62\n1,q,65"
    assert "--columns place=NAME" in refusal(games)
    assert finishes(games, columns="place=lap") == ["p > q"]
