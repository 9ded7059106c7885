"""Games from the chess federation's Tournament Report File, which has a line for each player."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ratingd.messages import show
from ratingd.tables.formats.source import OnBad, Source
from ratingd.tables.games.context import SourceRow
from ratingd.tables.layouts.layout import CHESS, Layout
from ratingd.tables.report import ReadReport

PLAYER_LINE = re.compile(r"^001 [ \d]{3}\d .{60}", re.MULTILINE)

_HEADER = ("white", "black", "result", "round date", "no colours")
_FIELDS = ("a", "b", "result", "date", "neutral")
_LAYOUT = Layout(
    _HEADER, {f: (at,) for at, f in enumerate(_FIELDS)}, CHESS, lead="result", is_original=False
)
_FIRST_ROUND, _ROUND_WIDTH = 91, 10
_PAIRING = re.compile(r"(\d{1,4}) ([wb-])(?: (\S))?(?=\s|$)", re.IGNORECASE)
_ROUND_DATE = re.compile(r"(\d{2,4})([-/.])(\d\d)\2(\d\d)")
_POINTS = {"1": "1", "=": "1/2", "½": "1/2", "0": "0"}
# Forfeits, games of less than a move (which the federation does not rate), and byes.
_NO_GAME = "+-wdlhfuz"


class _Pairing(NamedTuple):
    opponent: int
    colour: str
    result: str


class _Player(NamedTuple):
    line: int
    name: str
    rounds: dict[int, _Pairing]


def trf_rows(source: Source, report: ReadReport, bad: OnBad) -> Iterator[SourceRow]:
    """A row for each game, in order of rounds. Its line is that of the player listed first."""
    players: dict[int, _Player] = {}
    start, round_dates = "", ""
    for line, text in source.lines(bad):
        text = text.rstrip().lstrip("\ufeff").expandtabs()
        if text.startswith("042"):
            start = text[3:].strip()
        elif text.startswith("132"):
            round_dates = text
        elif text.startswith("001"):
            rank = text[4:8].strip()
            if not (rank.isascii() and rank.isdigit()) or int(rank) in players:
                bad(line, f"each player needs a starting rank of their own, not {show(rank)}")
            else:
                players[int(rank)] = _player(line, text, bad)
    names, dates = _names(players, report), _dates(round_dates, start)
    pairings = sorted((r, number) for number, player in players.items() for r in player.rounds)
    for round_, number in pairings:
        line, _, rounds = players[number]
        own, where = rounds[round_], f"round {round_ + 1}"
        if not own.opponent:
            yield line, _LAYOUT, [names[number], "bye", "bye", "", ""]
            continue
        other = players[own.opponent].rounds.get(round_) if own.opponent in players else None
        if other is None or other.opponent != number or own.opponent == number:
            bad(line, f"{where}: player {own.opponent} has no game with this player")
        elif number < own.opponent:
            if own.colour == other.colour != "-" or not _agree(own.result, other.result):
                bad(line, f"{where}: disagrees with line {players[own.opponent].line}")
                continue
            (white, first), (black, second) = sorted(
                [(number, own), (own.opponent, other)], key=lambda side: side[1].colour == "b"
            )
            result = "forfeit" if first.result else "*"
            if first.result in _POINTS and second.result in _POINTS:
                result = f"{_POINTS[first.result]}-{_POINTS[second.result]}"
            no_colours = str(own.colour == other.colour)
            yield (
                line,
                _LAYOUT,
                [names[white], names[black], result, dates.get(round_, start), no_colours],
            )


def _player(line: int, text: str, bad: OnBad) -> _Player:
    """A few places of slack allow for programs that count a name's bytes and not its letters."""
    rounds = {}
    for match in _PAIRING.finditer(text, _FIRST_ROUND - 6):
        round_ = round((match.end(1) - 4 - _FIRST_ROUND) / _ROUND_WIDTH)
        result = (match[3] or "").lower()
        if result and result not in _POINTS and result not in _NO_GAME:
            bad(line, f"round {round_ + 1}: {show(result)} is not a result")
        rounds[round_] = _Pairing(int(match[1]), match[2].lower(), result)
    return _Player(line, re.sub(r"\s\s+\d+$", "", text[14:47].strip()), rounds)


def _agree(one: str, other: str) -> bool:
    """An arbiter may give less than a point in all, but never more."""
    halves = {"1": 2, "=": 1, "½": 1, "0": 0}
    if one in halves and other in halves:
        return halves[one] + halves[other] <= 2
    return one not in "1=½" or other not in "1=½" if one and other else one == other


def _names(players: dict[int, _Player], report: ReadReport) -> dict[int, str]:
    counts = Counter(player.name for player in players.values())
    for name in (name for name, count in counts.items() if count > 1):
        report.warn(f"several players are called {show(name)}; each has their starting rank added")
    return {n: p.name + f" ({n})" * (counts[p.name] > 1) for n, p in players.items()}


def _dates(text: str, start: str) -> dict[int, str]:
    """By round. The standard is YY/MM/DD; the year of the start shows where it is DD.MM.YY."""
    years = [year[2:] for year in re.findall(r"\d{4}", start)]
    found = list(_ROUND_DATE.finditer(text, 3))
    day_first = bool(found) and (
        found[0][4] in years and found[0][1] not in years if years else found[0][2] == "."
    )
    dates = {}
    for match in found:
        year, month, day = match.group(4, 3, 1) if day_first else match.group(1, 3, 4)
        century = "" if len(year) == 4 else "19" if year > "70" else "20"
        dates[round((match.end() - 8 - _FIRST_ROUND) / _ROUND_WIDTH)] = (
            f"{century}{year}-{month}-{day}"
        )
    return dates
