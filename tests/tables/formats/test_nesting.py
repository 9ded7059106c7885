"""No game or player is lost from a record that holds several."""

import json

import pytest

ONE, TWO = {"winner": "p", "loser": "q"}, {"winner": "r", "loser": "s"}
P, Q, R, S = ({"name": name, "score": score} for score, name in enumerate("pqrs"))


@pytest.mark.parametrize(
    "document",
    [
        {"m1": ONE, "m2": TWO | {"note": "close"}},
        {"groupA": [ONE], "groupB": [TWO], "venues": [{"city": "Oslo"}]},
        {"seasons": {"2020": [ONE], "2021": [TWO]}},
        {"winner": {"0": "p", "1": "r"}, "loser": {"0": "q", "1": "s"}},
        {"columns": ["winner", "loser"], "data": [["p", "q"], ["r", "s"]]},
    ],
)
def test_every_part_of_a_document_is_read(finishes, document):
    assert finishes(json.dumps(document)) == finishes(json.dumps(document, indent=1))
    assert finishes(json.dumps(document)) == ["p > q", "r > s"]


@pytest.mark.parametrize(
    ("record", "finish"),
    [
        ({"players": ["p", "q", "r"], "winner": "r"}, "r > p = q"),
        ({"players": ["p", "q"], "scores": [1, 3]}, "q > p"),
        ({"players": [{"name": name} for name in "pqr"], "winner": "q"}, "q > p = r"),
        ({"red": [P, Q], "blue": [R, S]}, "r s > p q"),
        (
            {"teams": [{"players": [P, Q], "score": 9}, {"players": [R, S], "score": 2}]},
            "p q > r s",
        ),
        ({"teams": [{"players": ["p"], "won": False}, {"players": ["q"], "won": True}]}, "q > p"),
        (
            {"home_team": {"home_team_name": "p"}, "away_team": {"away_team_name": "q"}}
            | {"home_score": 0, "away_score": 2},
            "q > p",
        ),
    ],
)
def test_every_player_of_a_match_is_read(finishes, record, finish):
    assert finishes(json.dumps([record])) == [finish]
