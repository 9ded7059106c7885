import tracemalloc

import pytest

from ratingd.tables import Note
from ratingd.tables.reader import read_messages


def game(white="Ann", black="Bo", result="1-0", moves="1. e4 e5", **tags):
    tags = {"Event": "Club", "White": white, "Black": black, "Result": result, **tags}
    pairs = "".join(f'[{name} "{value}"]\n' for name, value in tags.items() if value is not None)
    return f"{pairs}\n{moves} {result or ''}\n\n"


TWO = game() + game("Bo", "Cy", "1/2-1/2")


@pytest.mark.parametrize(
    "content",
    [
        TWO,
        TWO.replace("\n", "\r\n"),
        TWO.replace("\n", "\r"),
        TWO.replace("\n\n", "\n"),
        TWO.replace("]\n[", "] ["),
        TWO.replace("1/2-1/2", "½-½").encode("cp1252"),
        TWO.encode("utf-16"),
        "Games of the club\n\n" + TWO,
        TWO.replace("[Event", "\ufeff[Event"),
        TWO.replace("1. e4 e5 1-0", "").replace("1. e4 e5 1/2-1/2", ""),
        TWO.replace('[Result "1-0"]\n', ""),
        TWO.replace("e4", 'e4 {see\n[Event "Other"]\n[White "Di"]\n0-1 ; }'),
        TWO.replace("e4", "e4 ; a { in a comment\n% and an escaped {\n"),
        TWO.replace("e4", "e4 {\n[%clk 1:00:00]} (1. d4 {0-1})"),
    ],
    ids=range(14),
)
def test_white_moves_first_in_every_form(duels, content):
    assert duels(content) == [("Ann", "Bo", 1, 1), ("Bo", "Cy", 0.5, 1)]


def test_quotes_in_a_name_escaped_or_not(duels):
    assert duels(game(r"A \"B\" \\", 'C "D" E'))[0][:2] == ('A "B" \\', 'C "D" E')


def test_dates(read):
    games, _ = read(
        game(Date="1970.01.02")
        + game(Date="????.??.??", UTCDate="1970.01.03")
        + game(Date="1970.02.??")
        + game(Date="????.??.??")
    )
    assert [game.time for game in games] == [86_400, 2 * 86_400, 31 * 86_400, None]


def test_games_that_were_not_played(read):
    games, report = read(
        game(Termination="time forfeit")
        + game(result="*")
        + game(black="?")
        + game(Termination="unplayed", moves="")
        + game(result="+/-", moves="")
    )
    assert len(games) == 1
    assert {note: tally.lines for note, tally in report.notes.items()} == {
        Note.UNPLAYED: [9],
        Note.UNKNOWN_PLAYER: [16],
        Note.WALKOVER: [23, 31],
    }


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (game(black=None), "line 8: the game has no Black tag"),
        (game(result=None), "line 8: the game has no Result tag"),
        (game().replace("e5 1-0", "e5 0-1"), "line 8: the Result tag says 1-0, but the moves end"),
        (game().replace('"Bo"]', '"Bo'), "line 10: a tag must be like"),
        (game(moves="1. e4 {never closed"), "line 13: a comment is opened with { and not closed"),
    ],
    ids=range(5),
)
def test_a_bad_game_costs_only_itself(duels, refusal, bad, cause):
    content = game() + bad + game("Cy", moves="1. d4 {fine}")
    assert cause in refusal(content)
    assert [white for white, *_ in duels(content, skip_bad=True)] == ["Ann", "Cy"]


def test_columns_name_other_tags(duels):
    content = game(WhiteTeam="Reds", BlackTeam="Blues")
    assert duels(content, columns="a=WhiteTeam,b=BlackTeam") == [("Reds", "Blues", 1, 1)]


def test_a_csv_with_pgn_in_a_cell_is_still_a_csv(duels):
    cell = game().replace('"', '""')
    assert duels(f'winner,loser,pgn\nx,y,"{cell}"\n') == [("x", "y", 1, 0)]


@pytest.mark.parametrize(
    "moves",
    ["1. e4 e5 " * 50 + "{good} ", "{" + "long " * 20_000 + "} "],
    ids=["moves", "comments"],
)
def test_memory_does_not_grow_with_move_text_even_on_one_line(save, moves):
    path = save(game(moves=moves * (10_000_000 // len(moves))) + game("Cy"))
    tracemalloc.start()
    try:
        games = list(read_messages(path)[0])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert len(games) == 2
    assert peak < 2_500_000
