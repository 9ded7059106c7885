"""A file as people save it gives the same games as a clean one."""

import gzip
import io
import json
import os
import sys
import threading

import pytest

from ratingd.errors import InputError
from ratingd.messages import Game
from ratingd.tables import read_table

CLEAN = """\
date,white,black,result,weight
2024-01-15,Zoë Müller,Bo,1-0,1.5
2024-02-03,Bo,François,1/2-1/2,1
"""
GAMES = [
    Game((("Zoë Müller",), ("Bo",)), 1.0, (), 1.5, 1705276800, 1),
    Game((("Bo",), ("François",)), 0.5, (), 1.0, 1706918400, 1),
]
HEADER, *ROWS = CLEAN.splitlines()
RECORDS = [dict(zip(HEADER.split(","), row.split(","), strict=True)) for row in ROWS]
JSON_LINES = "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in RECORDS)

CSV_FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace("1.5", "1,5"),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "all quoted": '"' + CLEAN.strip().replace(",", '","').replace("\n", '"\n"') + '"',
    "padded": CLEAN.replace(",", " , "),
    "header case": CLEAN.replace(HEADER, " Date,WHITE, Black ,Result,Weight"),
    "title": "Club night, spring; all games\n\n" + CLEAN,
    "title as wide as the table": "Club night,,,,\n,,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n  \n\n"),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "last cell left off": CLEAN.replace("1/2,1", "1/2"),
    "no final newline": CLEAN.strip(),
    "two files joined": f"{HEADER}\n{ROWS[0]}\n\ufeff{HEADER}\n{ROWS[1]}\n",
    "comment": CLEAN + "# checked\n",
    "halves": CLEAN.replace("1/2-1/2", "½–½").replace("1.5", "1½"),
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "hard spaces": CLEAN.replace("ë ", "ë\xa0").replace("Bo,", "Bo\xa0,"),
    "line break in a cell": f'{HEADER},note\n{ROWS[0]},"one\ntwo, ""three"""\n{ROWS[1]},\n',
}
JSON_FORMS = {
    "lines": JSON_LINES,
    "lines with blanks": "\n" + JSON_LINES.replace("\n", "\n\n"),
    "array": json.dumps(RECORDS),
    "indented array": json.dumps(RECORDS, indent=2, ensure_ascii=False),
    "indented objects": "".join(json.dumps(record, indent=2) for record in RECORDS),
    "wrapped array": json.dumps({"club": {"name": "x"}, "games": RECORDS, "count": 2}),
}


@pytest.mark.parametrize("text", (CSV_FORMS | JSON_FORMS).values(), ids=CSV_FORMS | JSON_FORMS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_layouts_and_line_ends(read, text, line_end):
    games, report = read(text.replace("\n", line_end))
    assert games == GAMES
    assert not report.warnings


@pytest.mark.parametrize("text", [CLEAN, JSON_LINES, JSON_FORMS["indented array"]], ids="clj")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_unicode_encodings_and_gzip(read, text, encoding, pack):
    games, report = read(pack(text.encode(encoding)))
    assert games == GAMES
    assert not report.warnings


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Zoë Müller", "Åsa O’Neil"]),
        ("cp1250", ["Michał Wałęsa", "Paweł Żuk"]),
        ("mac_roman", ["Zoë Müller", "François Noël"]),
        ("cp1251", ["Иван Петров", "Анна"]),
        ("cp932", ["山田 たろう", "サトウ"]),
        ("gbk", ["王伟", "张秀英"]),
        ("cp949", ["김민준", "이서연"]),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(read, encoding, names):
    games, report = read(f"winner,loser\nann,bo\n{','.join(names)}\n".encode(encoding))
    assert games[1].teams == ((names[0],), (names[1],))
    (warning,) = report.warnings
    assert "line 3 is not UTF-8" in warning
    assert "--encoding" in warning


def test_the_encoding_flag_decides(read, refusal):
    games, report = read("winner,loser\nJiří,Eva\n".encode("cp1250"), encoding="cp1250")
    assert games[0].teams[0] == ("Jiří",)
    assert not report.warnings
    assert "line 2: white: is not valid UTF-8" in refusal(CLEAN.encode("cp1252"), encoding="utf-8")
    assert "'hex' is not a known text encoding" in refusal(CLEAN, encoding="hex")


@pytest.mark.parametrize("early", ["Ann", "José"])
def test_latin_1_that_starts_late(read, early):
    head = "winner,loser,note\n" + f"{early},Bo,{'.' * 100}\n" * 2998
    games, report = read(head.encode() + "José,Ærø,\n".encode("latin-1"))
    assert games[0].teams == ((early,), ("Bo",))
    assert games[-1].teams == (("José",), ("Ærø",))
    assert "line 3000 is not UTF-8" in report.warnings[0]


@pytest.mark.parametrize("shift", range(3))
def test_utf_8_is_not_doubted_where_a_block_ends_inside_a_character(read, shift):
    _, report = read(f"winner,loser,note\nx,y,{'.' * shift}{'€' * 100_000}\n")
    assert not report.warnings


def test_standard_input(monkeypatch):
    packed = io.BytesIO(gzip.compress(CLEAN.encode("utf-16")))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(packed))
    table, report = read_table("-")
    assert table.names == ["Zoë Müller", "Bo", "François"]
    assert report.lines() == ["standard input: 2 games"]


def test_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    writer = threading.Thread(target=pipe.write_bytes, args=[CLEAN.encode()])
    writer.start()
    assert read_table(pipe)[0].games.size == 2
    writer.join()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "games.txt: is empty"),
        (HEADER.encode(), "games.txt: has no row to count"),
        (b"PK\x03\x04....", "is not a workbook that can be read"),
        (gzip.compress(CLEAN.encode())[:-12], "the gzip data is damaged or cut short"),
        (CLEAN.encode("utf-16")[:-1], "cannot be decoded"),
    ],
    ids=["empty", "header", "xlsx", "gzip", "utf-16"],
)
def test_a_file_that_cannot_be_read_says_why(refusal, content, cause):
    assert cause in refusal(content)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: cannot be read: No such file"):
        read_table(tmp_path / "gone.csv")
    with pytest.raises(InputError, match="cannot be read: Is a directory"):
        read_table(tmp_path)
