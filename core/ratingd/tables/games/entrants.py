"""Rows that each hold one side's or one player's part in a match."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from ratingd import messages
from ratingd.errors import InputError
from ratingd.messages import DAY, MAX_SCORE, Details, Game, Teams, show
from ratingd.tables.cells.names import label, tidy
from ratingd.tables.cells.places import read_place
from ratingd.tables.cells.text import ABSENT, plain
from ratingd.tables.cells.values import YES_NO, Results
from ratingd.tables.games.by_game import check_teams
from ratingd.tables.games.circumstances import Circumstances
from ratingd.tables.games.context import Context, Memo, SourceRow
from ratingd.tables.layouts.layout import Layout, squash
from ratingd.tables.report import Note, Skip, Undecided

OnProblem = Callable[[int, Layout, InputError | Skip], None]

_HOME = re.compile(r"h|home|white|w|true|1|yes|(\S+ )?vs?\.?( .+)?")
_AWAY = re.compile(r"a|away|road|visitor|black|b|false|0|no|at|(\S+ )?@( .+)?")
_WIN_FLAG = re.compile("win|won|(?:is)?winner|victory")
_TICKS = frozenset(("x", "*", "✓", "✔", "✅", "w", "win", "won", "winner"))
_DATE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d|\d\d?[-/.]\d\d?[-/.]\d\d|\d{9}|[a-z]{3}.* \d{4}")


@dataclass(slots=True)
class Entrant:
    """`texts` has the cells of this side or player by field, with no empty ones."""

    line: int
    layout: Layout
    cells: list[str]
    match: tuple[object, ...]
    texts: dict[str, str]
    time: float | None
    weight: float

    @property
    def day(self) -> float | None:
        return None if self.time is None else self.time // DAY


class Entrants:
    """Reads single cells of such rows, and puts a game together."""

    def __init__(self, rows: Sequence[SourceRow], context: Context, problem: OnProblem) -> None:
        self.context, self.problem = context, problem
        rows = _without_durations(rows)
        self.layout = rows[0][1]
        self.circumstances = cache(lambda layout: Circumstances(layout, context))
        self._results = Results(self.layout, context.numbers, context.options.best_score == "low")
        self.results = Memo(self._result)
        self.places = Memo(read_place)
        self.scores = Memo[str, float](lambda text: context.numbers.read("score", text))
        self._players = Memo[tuple[str, str], tuple[str, ...]](lambda key: context.players(*key))
        self.is_ticked = _is_ticked(rows)
        self.all: list[Entrant] = []
        for line, layout, cells in rows:
            try:
                self.all += self._read(line, layout, cells)
            except (InputError, Skip) as error:
                problem(line, layout, error)
        self._venue = self._venue_column()

    def players(self, entrant: Entrant, field: str) -> tuple[str, ...]:
        columns = entrant.layout.of(field)
        texts = [entrant.texts.get(field, "")]
        if entrant.layout.shape == "entrant" and len(columns) > 1:
            texts = [text for at in columns if plain(text := entrant.cells[at]) not in ABSENT]
        return tuple(player for text in texts or [""] for player in self._players[field, text])

    def is_readable(self, field: str, read: Memo[str, float]) -> bool:
        """Whether most cells of the field hold what its name promises."""
        counts = Counter(e.texts[field] for e in self.all if field in e.texts)
        balance = 0
        for text, count in counts.items():
            try:
                read[text]
                balance += count
            except Undecided:
                raise
            except InputError:
                if field == "result" and re.fullmatch(r"-?[\d.]+", plain(text)):
                    return field in self.layout.chosen  # places or points, and not 1 for a win
                balance -= count
            except Skip:
                pass
        return balance > 0 or field in self.layout.chosen

    def venue(self, entrant: Entrant) -> int:
        """1 at home or with the first move, -1 for the other side, and else 0."""
        header, at = entrant.layout.header, entrant.layout.at
        if self._venue not in header:
            return 0
        if "neutral" in at and YES_NO.get(plain(entrant.cells[at["neutral"]])):
            return 0
        return _venue(entrant.cells[header.index(self._venue)])

    def describe(self, is_duel: bool = True) -> list[str]:
        circumstances = self.circumstances(self.layout)
        has_venue = self._venue and is_duel
        advantage = f"advantage from {show(self._venue)}" if has_venue else "no advantage"
        return [*circumstances.describe(), advantage, *circumstances.describe_remarks()]

    def game(
        self,
        first: Entrant,
        teams: Teams,
        merits: Sequence[float],
        venues: Sequence[int],
        scores: Sequence[float] = (),
        shares: Sequence[tuple[float, ...]] = (),
    ) -> Game:
        """More merit is a better finish. The order of the rows makes no difference to the game."""
        check_teams("player", teams)
        if len(teams) > 2 or sum(map(abs, venues)) == abs(sum(venues)) == 2:
            venues = [0] * len(teams)
        order = list(range(len(teams)))
        if first.layout.shape == "entrant":
            order.sort(key=lambda side: (-venues[side], teams[side]))
        levels = sorted(set(merits), reverse=True)
        ranks = tuple(levels.index(merits[side]) for side in order)
        score = 0.5
        if len(teams) == 2:
            score, ranks = (1 + ranks[1] - ranks[0]) / 2, ()
            if sum(map(len, teams)) == 2 and min(merits) > 0 and math.isclose(sum(merits), 1):
                score = merits[order[0]]  # a share of the point
        if not all(abs(value) <= MAX_SCORE for value in scores):
            scores = ()
        details = Details(
            tuple(scores[side] + 0.0 for side in order) if scores else (),
            shares=tuple(shares[side] for side in order) if shares else (),
        )
        id_ = messages.check_id("id", first.texts["id"]) if "id" in first.texts else None
        return Game(
            *(tuple(teams[side] for side in order), score, ranks, first.weight, first.time),
            advantage=int(any(venues)),
            id=id_,
            details=None if details == Details() else details,
        )

    def _read(self, line: int, layout: Layout, cells: list[str]) -> Iterable[Entrant]:
        circumstances = self.circumstances(layout)
        if note := circumstances.unplayed(cells):
            raise Skip(note)
        texts = {f: cells[at] for f, at in layout.at.items() if _is_given(f, cells[at])}
        if self.is_ticked:
            texts["result"] = str(int("result" in texts))
        if layout.shape == "entrant" and not texts.keys() & {"result", "place", "score"}:
            raise Skip(Note.NO_FINISH)
        time, weight = circumstances.time(line, cells), circumstances.weight(cells)
        if layout.shape == "entrant":
            read = tidy if layout.has_match_ids else label  # ids may differ by case alone
            match = tuple(read(cells[at]) for at in layout.of("match"))
            if match and all(plain(part) in ABSENT for part in match):
                raise InputError("match: is missing or empty")
            return [Entrant(line, layout, cells, match, texts, time, weight)]
        return [
            Entrant(line, layout, cells, (line, id(cells)), own, time, weight)
            for own in _seats(layout, cells, texts)
        ]

    def _result(self, text: str) -> float:
        word = plain(text)
        if word in YES_NO and word != "t":
            return float(YES_NO[word])
        # As in "W 3-1" and "L (OT)".
        letter = re.fullmatch(r"([wldt])[ ,(-].*|ot([wl])|so([wl])", word)
        return self._results.of_result(letter[letter.lastindex or 0] if letter else text)

    def _venue_column(self) -> str:
        """The first candidate whose cells say home and away, and not which stadium."""
        for at in self.layout.of("venue"):
            name = self.layout.header[at]
            words = Counter(e.cells[at] for e in self.all if e.layout is self.layout)
            known = sum(count for text, count in words.items() if _venue(text))
            if 2 * known >= words.total() and not {"0", "1", "2"} & {*words} - {
                *"01" * ("home" in name.lower())
            }:
                return name
        return ""


def _is_ticked(rows: Sequence[SourceRow]) -> bool:
    """Whether a column marks the winners' rows, and is left empty in the others."""
    words = set()
    for _, layout, cells in rows:
        if layout.shape != "entrant" or "opponent" in layout.at:
            return False
        words.add(plain(cells[layout.at["result"]]) if "result" in layout.at else "")
    marks = words - ABSENT
    is_flag = _WIN_FLAG.fullmatch(squash(rows[0][1].name("result")))
    return (
        bool(is_flag and marks)
        and marks != words
        and all(m in _TICKS or YES_NO.get(m) for m in marks)
    )


def _is_given(field: str, text: str) -> bool:
    if field in ("player", "team", "opponent"):
        return bool(text.strip())
    return plain(text) not in ABSENT


def _seats(layout: Layout, cells: list[str], texts: dict[str, str]) -> Iterable[dict[str, str]]:
    """Each player's own cells, in a row that has columns for each."""
    players = layout.of("player")
    for field in ("score", "place"):
        if len(layout.of(field)) not in (0, len(players)):
            raise Undecided(f"--columns: {field} needs a column for each of the players")
    winner = label(texts.get("winner", ""))
    names = [label(cells[at]) for at in players]
    flags = (
        [plain(cells[at]) for at in layout.of("result")] if "result" not in layout.chosen else []
    )
    won = [word in _TICKS or YES_NO.get(word, False) for word in flags]
    if flags and not any(won) and not layout.at.keys() & {"score", "place", "winner"}:
        raise Skip(Note.UNPLAYED)
    if "winner" in layout.at and not layout.at.keys() & {"score", "place"}:
        if not winner:
            raise Skip(Note.UNPLAYED)
        if winner not in names and winner not in ("draw", "tie"):
            raise InputError(f"winner: must be one of the players, not {show(texts['winner'])}")
    for seat, at in enumerate(players):
        if plain(cells[at]) in ABSENT:
            continue
        own = {f: cells[c[seat]] for f in ("player", "score", "place") if (c := layout.of(f))}
        if any(won):
            own["result"] = str(int(won[seat]))
        elif not layout.at.keys() & {"score", "place", "winner"}:
            own["place"] = str(seat + 1)
        if winner and (winner in names or len(own) == 1):
            own["result"] = str(int(names[seat] == winner))
        own |= {"id": texts["id"]} if "id" in texts else {}
        yield {field: text for field, text in own.items() if _is_given(field, text)}


@cache
def _venue(text: str) -> int:
    word = plain(text).removesuffix(".0")
    return 1 if _HOME.fullmatch(word) else -1 if _AWAY.fullmatch(word) else 0


def _without_durations(rows: Sequence[SourceRow]) -> Sequence[SourceRow]:
    """In a race, `time` is how long each entrant took."""
    for _, layout, cells in rows:
        if "time" in layout.at and (
            "time" in layout.chosen
            or layout.is_original
            or _DATE.search(plain(cells[layout.at["time"]]))
        ):
            return rows
    without = cache(lambda layout: layout.without("time"))
    return [(line, without(layout), cells) for line, layout, cells in rows]
