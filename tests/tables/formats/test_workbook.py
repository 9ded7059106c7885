import io
from datetime import datetime

import pytest

from ratingd.messages import Game

openpyxl = pytest.importorskip("openpyxl")
HEADER = ["Date", "White", "Black", "Result"]


def workbook(merged=None, **sheets):
    book = openpyxl.Workbook()
    book.active.append(["Club results"])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if merged:
            sheet.merge_cells(merged)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_cells_keep_their_types_and_a_merged_date_covers_its_rows(read):
    rows = [
        ["Spring"],
        [],
        HEADER,
        [datetime(1970, 1, 2), 101, "Zoë", 0.5],
        [None, "Zoë", 101, "1-0"],
    ]
    assert read(workbook("A4:A5", Games=rows))[0] == [
        Game((("101",), ("Zoë",)), 0.5, time=86_400, advantage=1),
        Game((("Zoë",), ("101",)), 1, time=86_400, advantage=1),
    ]


def test_the_choice_of_sheet(finishes, told, refusal):
    content = workbook(May=[HEADER, [None, "x", "y", 1]], June=[HEADER, [None, "x", "y", 0]])
    assert finishes(content) == ["x > y"]
    assert "were not read: 'June'; set --sheet" in told(content)
    assert finishes(content, sheet="june") == finishes(content, sheet=3) == ["y > x"]
    assert "has 'Sheet', 'May', 'June', not 'July'" in refusal(content, sheet="July")


def test_an_error_names_the_sheet_and_the_row(refusal):
    rows = [[], HEADER, [None, "x\nx", "y", 1], [None, "x", "y", 7]]
    assert "sheet 'May', line 4: Result: must be" in refusal(workbook(May=rows))
    assert "is not a workbook that can be read" in refusal(workbook(May=rows)[:-40])


def test_a_list_of_honours_and_titles_between_the_games_are_passed_over(finishes, told):
    day = datetime(2024, 1, 13)
    games = [HEADER, ["Round 1"], [day, "p", "q", "1-0"], [None, "Round 2"], [day, "p", "r", "0-1"]]
    content = workbook(Honours=[["Year", "Winner", "Runner-up"], [2020, "x", "y"]], Games=games)
    assert finishes(content) == ["p > q", "r > p"]
    assert "2 rows skipped as a title" in told(content)
