from datetime import UTC, datetime

import pytest

from ratingd.tables import Note


def dated(*dates, column="date"):
    return f"winner;loser;{column}\n" + "".join(f"x;y;{date}\n" for date in dates)


@pytest.fixture
def times(read):
    def times(content, **options):
        moments = (datetime.fromtimestamp(game.time, UTC) for game in read(content, **options)[0])
        return [f"{moment:%Y-%m-%d %H:%M}".removesuffix(" 00:00") for moment in moments]

    return times


@pytest.mark.parametrize("column", ["date", "time"])
@pytest.mark.parametrize(
    "text",
    [
        *("2024-01-31", "2024/1/31", "2024.01.31", "20240131", "2024年1月31日", "31/01/2024"),
        *("1/31/2024", "31.1.2024", "31-01-2024", "31/1/24", "31 Jan 2024", "31-Jan-24"),
        *("January 31st, 2024", "Wed, 31 Jan 2024", "45322", "1706659200", "1706659200000"),
    ],
)
def test_spellings_of_a_day(times, text, column):
    assert times(dated(text, column=column)) == ["2024-01-31"]


@pytest.mark.parametrize(
    "text",
    [
        *("2024-01-31T18:00:00Z", "2024-01-31 18:00", "2024-02-01T03:00+09:00", "45322,75"),
        *("1/31/2024 6:00 PM", "31.01.2024 18:00:00", "2024-01-31 18:00:00 UTC"),
        *("Wed, 31 Jan 2024 13:00:00 -0500", "2024-01-31 6:00 pm"),
    ],
)
def test_spellings_of_a_moment(times, text):
    assert times(dated(text)) == ["2024-01-31 18:00"]


def test_one_late_date_decides_the_order_for_the_whole_file(times):
    assert times(dated("01/02/2024", "13/02/2024")) == ["2024-02-01", "2024-02-13"]
    assert times(dated("01/02/2024", "02/13/2024")) == ["2024-01-02", "2024-02-13"]
    assert times(dated("01.02.2024")) == ["2024-02-01"]
    assert times(dated("02/02/2024")) == ["2024-02-02"]


def test_an_open_order_stops_even_with_skip_bad_and_names_the_flag(times, refusal):
    content = dated("02/02/2024", "01/02/2024")
    text = refusal(content, skip_bad=True)
    assert "'01/02/2024' on line 3 may be 2024-02-01 (--date-order dmy)" in text
    assert "or 2024-01-02 (--date-order mdy)" in text
    assert times(content, date_order="mdy") == ["2024-02-02", "2024-01-02"]
    assert times(dated("24/01/02"), date_order="ymd") == ["2024-01-02"]


def test_an_open_order_is_a_warning_where_dates_do_not_matter(read):
    games, report = read(dated("01/02/2024"), needs_dates=False)
    assert len(games) == 1
    assert "--date-order" in report.warnings[0]


def test_a_file_with_both_orders_names_a_line_of_each(refusal):
    text = refusal(dated("13/01/2024", "01/02/2024", "01/14/2024"))
    assert "'13/01/2024' on line 2 and '01/14/2024' on line 4" in text


@pytest.mark.parametrize("text", ["2023-02-29", "31/31/2024", "soon", "19:30", "7", "1 Foo 2024"])
def test_what_is_no_date_is_a_bad_row(refusal, text):
    assert f"line 2: date: must be a date such as 2024-01-31, not '{text}'" in refusal(dated(text))


def test_a_played_game_cannot_be_in_the_future_but_a_fixture_can(read, refusal):
    assert "more than a day ahead" in refusal(dated("2999-01-01"))
    _, report = read("date,a,b,result\n2024-01-01,x,y,1\n2999-01-01,x,y,\n")
    assert report.count(Note.UNPLAYED) == 1


def test_a_partial_date_counts_from_its_first_day(read, times):
    content = dated("2013.??.??", "2013.05.??", "2013-06", "2014")
    assert times(content) == ["2013-01-01", "2013-05-01", "2013-06-01", "2014-01-01"]
    assert read(content)[1].count(Note.PARTIAL_DATE) == 4


def test_a_time_of_day_beside_a_date_is_not_the_date(times):
    content = "date,time,winner,loser\n2024-01-31,19:30:00,x,y\n,2024-02-01T10:00,x,y\n"
    assert times(content) == ["2024-01-31", "2024-02-01 10:00"]


def test_a_number_under_time_is_unix_seconds_as_in_a_stream(read):
    assert read('{"winner": "x", "loser": "y", "time": 45322}')[0][0].time == 45322
    games, report = read(dated("2024", column="time"))
    assert games[0].time == 2024
    assert "--columns time=" in report.warnings[0]
