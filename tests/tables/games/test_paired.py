"""Outcomes from columns that each side or player has for themselves."""

import pytest


@pytest.mark.parametrize(
    "header",
    [
        "player1,player2,player1_place,player2_place",
        "Player 1,Player 2,Rank 1,Rank 2",
        "team_a,team_b,position_a,position_b",
        "red,blue,red_finish,blue_finish",
    ],
)
def test_places_decide_where_nothing_else_does(finishes, header):
    games = f"{header}\np,q,2,1\np,r,1st,DNF\nq,r,1,1\nr,s,,"
    assert finishes(games) == ["q > p", "p > r", "q = r"]


def test_places_keep_teams_and_the_advantage(finishes, duels):
    assert duels("home,away,home_place,away_place\np,q,2,1") == [("p", "q", 0, 1)]
    games = "player1,player2,player3,player4,team1_place,team2_place\np,q,r,s,2,1"
    assert finishes(games) == ["r s > p q"]
    assert finishes("p1,p2,p3,rank1,rank2,rank3\np,q,r,2,3,1") == ["r > p > q"]


@pytest.mark.parametrize(
    ("games", "finish"),
    [
        ("winner,loser,winner_rank,loser_rank\np,q,2,1", "p > q"),
        ("player1,player2,rank1,rank2,winner\np,q,2,1,p", "p > q"),
        ("player1,player2,rank1,rank2,score1,score2\np,q,2,1,3,0", "p > q"),
        ("p1,p2,p3,rank1,rank2,rank3,winner\np,q,r,40,3,9,p", "p > q = r"),
        ("p1,p2,p3,pos1,pos2,pos3,score1,score2,score3\np,q,r,40,3,9,7,5,6", "p > r > q"),
        ("p1,p2,p3,p4,rank1,rank2,rank3,rank4,score1,score2\np,q,r,s,4,3,2,1,6,0", "p q > r s"),
    ],
)
def test_rankings_beside_an_outcome_are_not_used(finishes, games, finish):
    assert finishes(games) == [finish]


def test_rankings_alone_are_a_question(finishes, refusal):
    games, flag = "p1,p2,rank1,rank2\np,q,40,7", "player=p1+p2,place=rank1+rank2"
    assert flag in refusal(games) and finishes(games, columns=flag) == ["q > p"]
    assert "look like rankings" in refusal("p1,p2,p3,rank1,rank2,rank3\np,q,r,40,7,9")


@pytest.mark.parametrize(
    ("games", "expected"),
    [
        ("p1,p2,score1,score2,place1,place2\np,q,70,74,1,2", ["p > q"]),
        ("p1,p2,Set 1,Set 2,Set 3\np,q,6-0,6-7(4),5-7\np,r,6-4,6-4,", ["q > p", "p > r"]),
        ("p1,p2,p1_set1,p2_set1,p1_set2,p2_set2\np,q,4,6,3,6", ["q > p"]),
        ("team_1,team_2,result_1,result_2\np,q,1,2\np,r,2,0", ["q > p", "p > r"]),
        ("team_1,team_2,result_1,result_2\np,q,1,1\np,r,0,0", ["p > q", "r > p"]),  # two legs
        (
            "white,black,white_result,black_result\np,q,timeout,win\np,r,agreed,agreed",
            ["q > p", "p = r"],
        ),
        (
            "radiant,dire,radiant_score,dire_score,radiant_win\n"
            "p,q,30,35,True\np,r,9,2,True\nq,r,1,8,False\np,s,7,7,True\nq,s,7,7,False",
            ["p > q", "p > r", "r > q", "p > s", "s > q"],
        ),
        ("home,away,home_score,away_score,home_win\n2,1,3,0,1\n2,3,1,1,0", ["2 > 1", "2 = 3"]),
        ("home,away,score,winner\np,q,2-2,\np,r,2-0,p\nq,r,,", ["p = q", "p > r"]),
        ("home,visitor,result\np,q,A", ["q > p"]),
        ("white,black,result\np,q,+ - -\np,r,1 - 0", ["p > r"]),
        ("Home,Score,,,Away\np,1,-,2,q\np,0,-,0,r", ["q > p", "p = r"]),
        ("Home,Score,,Away\np,1-2,,q", ["q > p"]),
        ("driver1,driver2,driver3,pos1,pos2,pos3\np,q,r,3,1,2", ["q > r > p"]),
        ("Prizes,Winner,Runner-up\n,100,50\nWhite,Black,Result\np,q,1-0", ["p > q"]),
        ("Winner,Runner-up,Third\np,q,r", ["p > q > r"]),
        (
            "p1,p2,p3,p1 score,p2 score,p3 score,p1 win,p2 win,p3 win\n"
            "p,q,r,9,5,1,1,0,0\np,q,r,9,9,1,0,1,0\np,q,r,9,5,1,1,0,0\np,q,r,9,5,1,0,0,1",
            ["p > q > r", "q > p > r", "p > q > r", "r > p = q"],
        ),
        (
            "Play ID,Game,Player,Winner\n1,Go,p,x\n1,Go,q,\n2,Go,p,\n2,Go,q,x\n3,Go,p,\n3,Go,q,",
            ["p > q", "q > p"],
        ),
    ],
)
def test_outcomes_as_logs_and_exports_write_them(finishes, games, expected):
    assert finishes(games) == expected


@pytest.mark.parametrize(
    ("games", "advice"),
    [
        ("p1,p2,result1,result2\np,q,1,2", "--best-score low"),
        ("p1,p2,set1,set2\np,q,6-4,1-2", "are level"),
        ("t1p1,t1p2,t2p1,t2p2,t3p1,t1_place,t2_place\np,q,r,s,t,3,2", "'t3p1' holds players too"),
        ("home,away,score\np,q,2024-02-01", "formatted as text"),
        ("player0,player1,player2,winner\np,q,r,q", "'player0' holds players too"),
    ],
)
def test_what_has_two_readings_is_not_guessed(refusal, games, advice):
    assert advice in refusal(games)


@pytest.mark.parametrize(
    ("games", "finish"),
    [("x,y,z,Winner\np,q,r,r", "r > p = q"), ("x,y,z,pts1,pts2,pts3\np,q,r,1,3,2", "q > r > p")],
)
def test_naming_the_players_leaves_their_outcome_to_be_found(finishes, games, finish):
    assert finishes(games, columns="player=x+y+z") == [finish]


@pytest.mark.parametrize("day", ["(Fri) 9 Aug 2019 (W32)", "09 Aug 2019 - 00:00"])
def test_dates_with_asides(read, day):
    assert read(f"date,winner,loser\n{day},p,q")[0][0].time == 1565308800
