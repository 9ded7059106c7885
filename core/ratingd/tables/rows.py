"""From a row's cells to a message."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

from msgspec.structs import replace

from ratingd import messages
from ratingd.errors import InputError
from ratingd.messages import (
    BadDetails,
    Details,
    Game,
    Message,
    OldRating,
    PlayerAction,
    Teams,
    show,
)
from ratingd.tables.columns import CONTRACT, Layout, squash
from ratingd.tables.dates import Dates, is_date, is_partial
from ratingd.tables.names import Names, likeness, tidy
from ratingd.tables.report import Note, ReadReport, Skip
from ratingd.tables.values import ABSENT, DRAWS, Numbers, Results, is_walkover, plain, yes_or_no

_OTHER_TYPES = ("void", "ban", "unban", "forget", "old_rating")
_BYES = ("bye", "(bye)")
_MEMO_SIZE = 1 << 20

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


class _Memo(dict[_Key, _Value]):
    """Cells repeat, so each is worked out once. Cheaper to consult than `functools.cache`."""

    def __init__(self, compute: Callable[[_Key], _Value]) -> None:
        self._compute = compute

    def __missing__(self, key: _Key) -> _Value:
        if len(self) >= _MEMO_SIZE:
            self.clear()
        value = self[key] = self._compute(key)
        return value


@dataclass(frozen=True)
class Context:
    """What all the rows of a file share."""

    names: Names
    numbers: Numbers
    dates: Dates
    report: ReadReport
    is_json: bool  # written by a program: its names are exact
    now: float


def time_cell(layout: Layout, cells: list[str]) -> tuple[str, str]:
    """The field that dates a row, and its text."""
    at = layout.at
    if "time" in at and ("date" not in at or is_date(cells[at["time"]])):
        return "time", cells[at["time"]]
    return "date", cells[at["date"]] if "date" in at else ""


class RowReader:
    """Reads the rows of one layout. Raises InputError for a bad row and Skip for an idle one."""

    def __init__(self, layout: Layout, context: Context) -> None:
        self._layout, self._context = layout, context
        self._at = at = layout.at
        self._results = results = Results(layout, context.numbers)
        first, second = ("a", "b") if "a" in at else ("winner", "loser")
        self._first, self._second = at.get(first, -1), at.get(second, -1)
        self._firsts = _Memo[str, tuple[str]](lambda text: (self._player(first, text),))
        self._seconds = _Memo[str, tuple[str]](lambda text: (self._player(second, text),))
        self._members = _Memo[str, str](lambda name: context.names.read("teams", name, True))
        self._of_result = _Memo(results.of_result)
        self._of_scores = _Memo[tuple[str, str], float](lambda pair: results.of_scores(*pair))
        self._of_winner = _Memo(results.of_winner)
        self._times = _Memo(self._time)
        self._days = _Memo[str, tuple[float | None, bool]](
            lambda text: self._time(time_cell(layout, [text] * len(layout.header)))
        )
        self._weights = _Memo(self._weight)
        self._neutral = _Memo[str, bool](lambda text: yes_or_no("neutral", text))
        self._remarks = _Memo[str, bool](is_walkover)

        # What follows lets the usual row pass with few tests.
        clocks = [at[field] for field in ("time", "date") if field in at]
        self._day = clocks[0] if len(clocks) == 1 else -1
        self._has_both_clocks = len(clocks) == 2
        self._is_mixed = bool(at.keys() & {"type", "teams"} or at.keys() >= {"a", "loser"})
        self._is_win = first == "winner" and not at.keys() & {"remark", "draw"}
        self._has_extras = bool(at.keys() & {"weight", "advantage", "neutral", "id"})
        self._details = [field for field in messages.DETAILS if field in at]
        self._has_scores = at.keys() >= {"a", "score_a", "score_b"}
        self._is_bare = self._day >= 0 and not (self._has_extras or self._details)
        self._scores = _Memo(self._read_scores)
        self._advantage = int(first == "a" and (layout.sides.advantage or "neutral" in at))

    def read(self, line: int, cells: list[str]) -> Message:
        if self._is_mixed and (message := self._other_form(line, cells)):
            return message
        try:
            a, b = self._firsts[cells[self._first]], self._seconds[cells[self._second]]
        except InputError:
            self._skip_if_idle(cells)
            raise
        score = 1.0 if self._is_win else self._score(cells, a[0], b[0])
        if a == b:
            self._skip_if_idle(cells)
            raise Skip(Note.SELF_GAME)
        if self._is_bare:
            time, partial = self._days[cells[self._day]]
            if not partial:
                details = self._side_scores(cells) if self._has_scores else None
                return Game((a, b), score, (), 1.0, time, self._advantage, None, details)
        return self._game(line, cells, (a, b), score, (), self._advantage)

    def _game(
        self,
        line: int,
        cells: list[str],
        teams: Teams,
        score: float,
        ranks: tuple[int, ...],
        advantage: int,
    ) -> Game:
        weight, id_ = 1.0, None
        if self._has_extras:
            at = self._at
            if "weight" in at:
                weight = self._weights[cells[at["weight"]]]
            if "advantage" in at:
                advantage = self._side(cells[at["advantage"]], len(teams))
            elif "neutral" in at and self._neutral[cells[at["neutral"]]]:
                advantage = 0
            if "id" in at and (text := self._text(cells, "id")):
                id_ = messages.check_id("id", text)
        if self._day >= 0:
            time, partial = self._days[cells[self._day]]
        elif self._has_both_clocks:
            time, partial = self._times[time_cell(self._layout, cells)]
        else:
            time, partial = None, False
        if partial:
            self._context.report.note(Note.PARTIAL_DATE, line)
        details = self._read_details(cells, teams)
        return Game(teams, score, ranks, weight, time, advantage, id_, details)

    def _read_details(self, cells: list[str], teams: Teams) -> Details | BadDetails | None:
        scored = self._side_scores(cells) if self._has_scores and len(teams) == 2 else None
        given = {f: text for f in self._details if plain(text := cells[self._at[f]]) not in ABSENT}
        if not given:
            return scored
        if scored:
            given.setdefault("scores", str(list(scored.scores)))
        if "handicap" in given:
            with suppress(InputError):  # what is no number is judged as a message's field is
                given["handicap"] = repr(self._context.numbers.read("handicap", given["handicap"]))
        return messages.parse_details(given, teams)

    def _side_scores(self, cells: list[str]) -> Details | None:
        return self._scores[cells[self._at["score_a"]], cells[self._at["score_b"]]]

    def _read_scores(self, pair: tuple[str, str]) -> Details | None:
        with suppress(InputError):
            scores = tuple(self._context.numbers.read("scores", text) for text in pair)
            if max(map(abs, scores)) <= messages.MAX_SCORE:
                return Details(scores)
        return None

    def _score(self, cells: list[str], a: str, b: str) -> float:
        at = self._at
        if "remark" in at and self._remarks[cells[at["remark"]]]:
            raise Skip(Note.WALKOVER)
        if "a" not in at:
            is_draw = plain(self._text(cells, "remark")) in DRAWS
            return 0.5 if is_draw or yes_or_no("draw", self._text(cells, "draw")) else 1.0
        if "score_a" in at and "score_b" in at:
            return self._of_scores[cells[at["score_a"]], cells[at["score_b"]]]
        if "result" not in at:
            return self._winner(cells[at["winner"]], a, b)
        text = cells[at["result"]]
        try:
            score = self._of_result[text]
        except InputError:
            if tidy(text) not in (a, b):
                raise
            score = float(tidy(text) == a)
        winner = self._text(cells, "winner")
        if (winner == a and score < 0.5) or (winner == b and score > 0.5):
            raise InputError(f"winner: {show(winner)} lost, going by the result {show(text)}")
        return score

    def _winner(self, text: str, a: str, b: str) -> float:
        if text in (a, b):
            return float(text == a)
        like = likeness(tidy(text))
        if (like == likeness(a)) != (like == likeness(b)):
            return float(like == likeness(a))
        return self._of_winner[text]

    def _other_form(self, line: int, cells: list[str]) -> Message | None:
        """The message of a row that is not a game in the layout's main form."""
        kind = self._text(cells, "type")
        if not self._context.is_json:
            kind = kind.lower()
            # With no column that another type could use, this `type` is the file's own.
            if kind not in _OTHER_TYPES and not self._at.keys() & {"game", "player"}:
                kind = ""
        if kind not in ("", "game"):
            return self._not_a_game(kind, cells)
        if self._first < 0 or self._text(cells, "teams") or self._text(cells, "ranks"):
            form: tuple[str, ...] = ("teams", "ranks", "a", "b", "result", "winner", "loser")
        elif self._text(cells, "loser") and not (self._text(cells, "a") or self._text(cells, "b")):
            form = ("winner", "loser", "result")
        else:
            return None
        game = messages.parse(
            {field: self._text(cells, field) for field in form if field in self._at}, 0
        )
        assert isinstance(game, Game)
        teams = tuple([tuple([self._members[name] for name in team]) for team in game.teams])
        if len(set().union(*teams)) < sum(map(len, teams)):
            raise InputError(f"{form[0]}: lists a player twice")
        return self._game(line, cells, teams, game.score, game.ranks, 0)

    def _not_a_game(self, kind: str, cells: list[str]) -> Message:
        fields = {field: self._text(cells, field) for field in ("id", "game", "player")}
        for field in ("rating", "weight"):
            if kind == "old_rating" and (text := self._text(cells, field)):
                fields[field] = repr(self._context.numbers.read(field, text))
        message = messages.parse(fields | {"type": kind}, self._context.now)
        if isinstance(message, PlayerAction | OldRating):
            return replace(message, player=self._context.names.read("player", message.player, True))
        return message

    def _skip_if_idle(self, cells: list[str]) -> None:
        """Two empty cells for winner and loser are a fixture that has not been played."""
        pair = cells[self._first], cells[self._second]
        if "a" not in self._at and all(plain(text) in ABSENT for text in pair):
            raise Skip(Note.UNPLAYED)

    def _player(self, field: str, text: str) -> str:
        exact = self._context.is_json
        if not exact and plain(text) in _BYES:
            raise Skip(Note.WALKOVER)
        if not exact and plain(text) == "?":
            raise Skip(Note.UNKNOWN_PLAYER)
        return self._context.names.read(field, text, exact)

    def _text(self, cells: list[str], field: str) -> str:
        if field not in self._at:
            return ""
        text = cells[self._at[field]]
        return text if self._context.is_json else tidy(text)

    def _time(self, cell: tuple[str, str]) -> tuple[float | None, bool]:
        field, text = cell
        is_contract = field == "time" and squash(self._layout.header[self._at[field]]) == field
        dates = self._context.dates
        if is_contract and dates.is_seconds(text, self._context.is_json):
            return messages.parse_time(plain(text), self._context.now), False
        return dates.read(text), is_partial(text)

    def _weight(self, text: str) -> float:
        if not text.strip():
            return 1.0
        return messages.check_weight(self._context.numbers.read("weight", text))

    def _side(self, text: str, teams: int) -> int:
        word, sides = plain(text), self._layout.sides
        if word in ABSENT or word == "neutral":
            return 0
        if teams > 2:
            raise InputError("advantage: applies only to a game of two sides")
        if word not in (*CONTRACT[:2], *sides[:2]):
            raise InputError(f"advantage: must be a or b, not {show(text)}")
        return 1 if word in (CONTRACT.first, sides.first) else -1
