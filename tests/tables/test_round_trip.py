"""Seeded random histories, written in every layout and form, read back as the same games."""

import csv
import io
import json
import random
from collections import Counter
from datetime import UTC, date, datetime, timedelta

import pytest

from ratingd import ReadOptions
from ratingd.model.settings import PaperSettings
from ratingd.tables.formats.python_rows import PythonRows
from ratingd.tables.python_values import Labels
from ratingd.tables.reader import read_values

NAMES = [
    "Ann Lee",
    "Bo",
    "Cyrille",
    "Åsa",
    "O'Neil",
    "李娜",
    "Ash, Ada",
    "Eve",
    "Finn",
    "Gus",
    "Hal",
    "1234",
]


def history(rng, sides, size, draws):
    """Each game is its day, its teams and their scores."""
    games = []
    for _ in range(rng.randint(8, 25)):
        free = iter(rng.sample(NAMES, len(NAMES)))
        teams = [
            [next(free) for _ in range(rng.randint(1, size))] for _ in range(rng.randint(2, sides))
        ]
        scores = (rng.choices if draws else rng.sample)(range(6), k=len(teams))
        games.append((str(date(2024, 1, 1) + timedelta(rng.randrange(40))), teams, scores))
    return games


def places(scores):
    return [1 + sum(other > score for other in scores) for score in scores]


def word(own, other, words="WDL"):
    return words[(own <= other) + (own < other)]


def spread(name, team, size=3):
    return {name.format(n + 1): team[n] if n < len(team) else None for n in range(size)}


def winner_first(teams, scores):
    return teams if scores[0] > scores[1] else teams[::-1]


def contract(n, day, teams, scores):
    return [{"time": day, "teams": teams, "ranks": places(scores)}]


def home_and_away(n, day, teams, scores):
    (home,), (away,) = teams
    row = {"Date": day, "Home": home, "Away": away, "Status": "Final"}
    idle = row | {"Status": "Postponed", "Home Goals": 0, "Away Goals": 0}
    return [row | {"Home Goals": scores[0], "Away Goals": scores[1]}, *[idle] * (n % 4 == 0)]


def low_score_wins(n, day, teams, scores):
    (one,), (two,) = teams
    strokes = {"score1": 80 - scores[0], "score2": 80 - scores[1]}
    return [
        {"date": day, "p1": one, "p2": two, "winner": word(*scores, (one, "draw", two))} | strokes
    ]


def winner_columns(n, day, teams, scores):
    won, lost = winner_first(teams, scores)
    return [{"date": day} | spread("w_player{}", won) | spread("l_player{}", lost)]


def team_columns(n, day, teams, scores):
    players = spread("team1_player{}", teams[0]) | spread("team2_player{}", teams[1])
    return [{"date": day, "team1_score": scores[0], "team2_score": scores[1]} | players]


def one_cell(n, day, teams, scores):
    return [
        {"date": day, "a": " / ".join(teams[0]), "b": "/".join(teams[1]), "result": word(*scores)}
    ]


def numbered_players(n, day, teams, scores):
    return [
        {"date": day} | spread("player{}", [t[0] for t in teams], 4) | spread("score{}", scores, 4)
    ]


def by_place(n, day, teams, scores):
    return [
        {"match_id": n, "date": day, "player": player, "team": f"t{side}", "place": place}
        for side, (team, place) in enumerate(zip(teams, places(scores), strict=True))
        for player in team
    ]


def by_score(n, day, teams, scores):
    return [
        {"game": n, "date": day, "name": t[0], "points": s}
        for t, s in zip(teams, scores, strict=True)
    ]


def by_side(n, day, teams, scores):
    return [
        {"date": day, "team": teams[s][0], "opponent": teams[1 - s][0]}
        | {"result": word(scores[s], scores[1 - s])}
        for s in (0, 1)
    ]


def openfootball(n, day, teams, scores):
    return [{"date": day, "team1": teams[0][0], "team2": teams[1][0], "score": {"ft": scores}}]


def lichess(n, day, teams, scores):
    players = {c: {"user": {"name": t[0]}} for c, t in zip(("white", "black"), teams, strict=True)}
    ending = {"status": "resign", "winner": word(*scores, ("white", "", "black"))}
    moment = int(datetime.fromisoformat(day + "T12:00Z").timestamp() * 1000)
    return [
        {"createdAt": moment, "players": players}
        | (ending if ending["winner"] else {"status": "draw"})
    ]


# The most sides, the largest team, whether there are draws, and whether it fits a flat table.
LAYOUTS = {
    contract: (4, 3, True, False),
    home_and_away: (2, 1, True, True),
    low_score_wins: (2, 1, True, True),
    winner_columns: (2, 3, False, True),
    team_columns: (2, 3, True, True),
    one_cell: (2, 3, True, True),
    numbered_players: (4, 1, True, True),
    by_place: (4, 3, True, True),
    by_score: (4, 1, True, True),
    by_side: (2, 1, True, True),
    openfootball: (2, 1, True, False),
    lichess: (2, 1, True, False),
}


def saved(rows, form, rng):
    if form == "jsonl":
        return "\n".join(map(json.dumps, rows))
    if form == "json":
        return json.dumps({"matches": rows}, indent=1)
    header = sorted(rows[0], key=lambda _: rng.random())
    table = [header, *([row[name] for name in header] for row in rows)]
    if form == "csv":
        csv.writer(text := io.StringIO(), delimiter=rng.choice(",;\t")).writerows(table)
        return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    book = pytest.importorskip("openpyxl").Workbook()
    for row in table:
        book.active.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def essence(day, teams, ranks):
    return day, frozenset(
        zip(map(frozenset, teams), places([-rank for rank in ranks]), strict=True)
    )


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_every_layout_reads_back(read, layout):
    *shape, is_flat = LAYOUTS[layout]
    options = {"team_separator": "/"} if layout is one_cell else {}
    for seed in range(3):
        for form in ["jsonl", "json", "python", *["csv", "excel"] * is_flat]:
            rng = random.Random(f"{seed} {form}")
            games = history(rng, *shape)
            rows = [row for n, game in enumerate(games) for row in layout(n, *game)]
            rng.shuffle(rows)
            if form == "python":
                given = ReadOptions(**options)
                found, _ = read_values(
                    PythonRows(rows, Labels(), given), given, PaperSettings().limits
                )
            else:
                found, _ = read(saved(rows, form, rng), **options)
            days = (str(datetime.fromtimestamp(game.time, UTC).date()) for game in found)
            ranks = (game.ranks or (1 - game.score, game.score) for game in found)
            assert Counter(map(essence, days, (game.teams for game in found), ranks)) == Counter(
                essence(day, teams, places(scores)) for day, teams, scores in games
            ), (seed, form)
