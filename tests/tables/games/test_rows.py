"""Rows that are bad, idle or doubtful."""

import json

import pytest

from ratingd.tables import Note


@pytest.mark.parametrize(
    ("text", "score"),
    [
        *[(text, 1) for text in ("1", "1.0", "1-0", "1 – 0", "1:0", "W", "Won", "3-1", "1½-½")],
        *[(text, 0) for text in ("0", "0-1", "L", "loss", "9-10", "０")],
        *[(text, 0.5) for text in ("0,5", ".5", "½", "1/2", "½-½", "0.5-0.5", "=", "D", "0-0")],
    ],
)
def test_spellings_of_a_result(duels, text, score):
    assert duels(f"a;b;result\nx;y;{text}\n") == [("x", "y", score, 0)]


def test_idle_rows_are_skipped_and_odd_ones_counted_with_their_lines(read):
    games, report = read(
        "date,white,black,result\n"
        "2024-01-02,ann,bo,1-0\n"
        "2024-01-02,ann,bo,1-0\n"
        "2024-01-01,cy,bo,0-1\n"
        "2024-01-03,ann,cy,*\n"
        "2024-01-03,ann,cy,\n"
        "2024-01-03,ann,cy,NA\n"
        "2024-01-03,ann,cy,+/-\n"
        "2024-01-03,ann,cy,w/o\n"
        "2024-01-03,ann,cy,0-0\n"
        "2024-01-03,ann,BYE,1-0\n"
        "2024-01-03,ann,ann,1-0\n"
        "2024-01-03,ann,?,1-0\n"
    )
    assert len(games) == 3
    assert report.lines()[1:] == [
        "  3 rows skipped as unplayed: lines 5, 6, 7",
        "  4 rows skipped as a walkover or bye: lines 8, 9, 10, 11",
        "  1 row skipped as a self-game: line 12",
        "  1 row skipped for an unknown player: line 13",
        "  1 row counted, though identical to an earlier game: line 3",
        "  1 row counted, though dated before the game above: line 4",
    ]


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ("home,away,home_score,away_score\nx,y,1,0\nx,y,NA,NA\n", Note.UNPLAYED),
        ("home,away,home_score,away_score,status\nx,y,1,0,\nx,y,3,0,Forfeit\n", Note.WALKOVER),
        ("winner,loser,score\nx,y,6-1 RET\nx,y,W/O\n", Note.WALKOVER),
        ("date,winner,loser\n2024-01-01,x,NA\n2024-01-01,NA,NA\n", Note.UNPLAYED),
        ("left,right,winner\nx,y,left\nx,y,\n", Note.UNPLAYED),
    ],
)
def test_idle_rows_in_other_layouts(read, content, note):
    games, report = read(content)
    assert len(games) == 1
    assert report.notes[note].lines == [3]


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("x,y,2,1", "result: must be a number from 0 to 1"),
        ("x,y,NaN,1", "result: must be a number from 0 to 1"),
        (",y,1,1", "a: is missing or empty"),
        (f"x,{'é' * 129},1,1", "b: an id has 1 to 256 bytes, not 258"),
        ("x,y,1,0", "weight: must be above 0"),
        ("x,y,1,inf", "weight: must be a finite number, not 'inf'"),
        ("x,y", "the row has 2 cells, and line 1 has 4"),
        ("Lee, Ann,y,1,1", "the row has 5 cells, and line 1 has 4; quote a value that holds ','"),
        ('"x,y,1,1', 'a quote (") is opened and not closed'),
        (f'"{"x" * 200_000}",y,1,1', "a cell is longer than the limit of 131,072 characters"),
        ("x" * 3_000_000, "the row is longer than the limit of 1,048,576 characters"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_row_stops_everything_or_costs_only_itself(read, refusal, row, cause):
    content = f'a,b,result,weight\np,q,1,1\n{row}\nr,s,0,1\n"t",u,1,1\np,p,1,1\n'
    assert f"games.txt, line 3: {cause}" in refusal(content)
    assert "--skip-bad" in refusal(content)

    games, report = read(content, skip_bad=True)
    assert [game.teams[0][0] for game in games] == ["p", "r", "t"]
    assert report.notes[Note.BAD].lines == [3]
    assert report.notes[Note.SELF_GAME].lines == [6]
    assert cause in report.bad[0]


def test_one_score_alone_is_bad_and_not_unplayed(refusal):
    assert "score2: must be a finite number" in refusal("team1,team2,score1,score2\nx,y,1,\n")


def test_a_row_cut_short_before_neutral_is_not_taken_for_a_home_game(refusal):
    assert "the row has 3 cells" in refusal("home,away,result,neutral\nx,y,1")


def test_a_winner_who_contradicts_the_result_or_did_not_play(refusal):
    assert "winner: 'y' lost" in refusal("a,b,result,winner\nx,y,1,y\n")
    assert "winner: must be one of the two sides" in refusal("a,b,winner\nx,y,z\n")


def test_lines_count_the_breaks_inside_cells(refusal):
    assert "line 5: result" in refusal('\na,b,result\n"x\nx",y,1\nx,y,7\n')


def test_many_bad_rows_give_a_short_message(read, refusal):
    content = "a,b,result\nx,y,1\n" + "x,y,7\n" * 500
    assert len(refusal(content).splitlines()) == 11
    assert read(content, skip_bad=True)[1].count(Note.BAD) == 500


@pytest.mark.parametrize(
    ("delimiter", "text", "decimal", "weight"),
    [
        (";", "1,500", None, 1.5),
        (",", "1.500", None, 1.5),
        (",", '"1,500"', None, 1500),
        (";", "1.234,5", None, 1234.5),
        (";", "1\xa0234,5", None, 1234.5),
        ("\t", "1,234.5", None, 1234.5),
        ("\t", "2e-1", None, 0.2),
        (";", "1.500", "comma", 1500),
        (";", "1.500", "point", 1.5),
    ],
)
def test_numbers(read, delimiter, text, decimal, weight):
    content = "winner loser weight\nx y ".replace(" ", delimiter) + text
    assert read(content, decimal=decimal)[0][0].weight == weight


@pytest.mark.parametrize(
    "content", ["winner;loser;weight\nx;y;1.500", "winner\tloser\tweight\nx\ty\t1,500"]
)
def test_a_number_with_two_readings_names_the_flag(refusal, content):
    assert "--decimal point or --decimal comma" in refusal(content, skip_bad=True)


@pytest.mark.parametrize(
    ("first", "second"), [("Ann", "ann"), ("O'Neil", "O’Neil"), ("A  B", "A B"), ("101", "101.0")]
)
def test_names_that_look_alike(read, duels, first, second):
    content = f"winner,loser\n{first},bo\n{second},bo\n"
    (warning,) = read(content)[1].warnings
    assert f"{first!r} and {second!r}" in warning
    assert "--name-case fold" in warning
    assert [game[0] for game in duels(content)] == [first, second]
    assert [game[0] for game in duels(content, name_case="fold")] == [first, first]
    assert not read(content, name_case="keep")[1].warnings


def test_folding_reaches_teams_and_bans(read):
    records = [
        {"teams": [["Ann"], ["bo"], ["cy"]], "ranks": [1, 2, 3]},
        {"teams": [["ANN", "bo"], ["cy"]], "ranks": [1, 2]},
        {"type": "ban", "player": "ann"},
    ]
    (_, game, ban), _ = read(json.dumps(records), name_case="fold")
    assert (game.teams[0], ban.player) == (("Ann", "bo"), "Ann")
