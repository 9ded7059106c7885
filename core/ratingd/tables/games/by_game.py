"""From a row that holds a whole message to that message."""

from contextlib import suppress

from msgspec.structs import replace

from ratingd import messages
from ratingd.errors import InputError
from ratingd.messages import BadDetails, Details, Game, Message, Teams, show
from ratingd.tables.cells.names import tidy
from ratingd.tables.cells.text import ABSENT, plain
from ratingd.tables.cells.values import yes_or_no
from ratingd.tables.games.context import Context, Memo
from ratingd.tables.games.outcome import Outcome
from ratingd.tables.layouts.layout import CONTRACT, Layout
from ratingd.tables.report import Note, Skip, Undecided

_OTHER_TYPES = ("void", "ban", "unban", "forget", "old_rating", "merge")


def check_teams(field: str, teams: Teams) -> None:
    players = sum(map(len, teams))
    if players > messages.MAX_MATCH_PLAYERS:
        raise InputError(
            f"{field}: has {players} players; the limit is {messages.MAX_MATCH_PLAYERS}"
        )
    if len(set().union(*teams)) < players:
        raise InputError(f"{field}: lists a player twice")


class RowReader:
    """Reads the rows of one layout. Raises InputError for a bad row and Skip for an idle one."""

    def __init__(self, layout: Layout, context: Context) -> None:
        self._layout, self._context = layout, context
        self._at = at = layout.at
        self._outcome = outcome = Outcome(layout, context)
        self._fields = first, second = ("a", "b") if "a" in at else ("winner", "loser")
        self._first, self._second = at.get(first, -1), at.get(second, -1)
        self._firsts = Memo[str, tuple[str, ...]](lambda text: context.players(first, text))
        self._seconds = Memo[str, tuple[str, ...]](lambda text: context.players(second, text))
        self._members = Memo[str, str](lambda name: context.names.read("teams", name, True))
        self._neutral = Memo[str, bool](lambda text: yes_or_no("neutral", text))
        self._details = [field for field in messages.DETAILS if field in at]
        self._advantage = int(first == "a" and (layout.sides.advantage or "neutral" in at))

        # What follows lets the usual row pass with few tests.
        clocks = [at[field] for field in ("time", "date") if field in at]
        self._day, self._days = clocks[0] if len(clocks) == 1 else -1, outcome.circumstances.days
        self._is_mixed = bool(at.keys() & {"type", "teams"} or at.keys() >= {"a", "loser"})
        self._is_duel = len(layout.of(first) + layout.of(second)) == 2 and not (
            context.options.team_separator or "unplaced" in at
        )
        self._is_win, self._has_scores = outcome.is_always_a_win, outcome.has_scores
        self._has_extras = bool(at.keys() & {"weight", "advantage", "neutral", "id"})
        self._is_bare = self._day >= 0 and not (self._has_extras or self._details)

    def read(self, line: int, cells: list[str]) -> Message:
        if self._is_mixed and (message := self._other_form(line, cells)):
            return message
        try:
            if self._is_duel:
                a, b = self._firsts[cells[self._first]], self._seconds[cells[self._second]]
            else:
                a, b = self._teams(cells)
        except InputError:
            self._skip_if_idle(cells)
            raise
        if a == b:
            self._skip_if_idle(cells)
            raise Skip(Note.SELF_GAME)
        score = 1.0 if self._is_win else self._outcome.read(line, cells)
        if self._is_bare and self._is_duel:
            time, is_rough = self._days[cells[self._day]]
            if not is_rough:
                details = self._outcome.scores(cells) if self._has_scores else None
                return Game((a, b), score, (), 1.0, time, self._advantage, None, details)
        if score not in (0, 0.5, 1) and len(a + b) > 2 and not self._context.report.is_python:
            raise InputError("result: a game of teams is a win, a loss or a draw")
        return self._game(line, cells, (a, b), score, (), self._advantage)

    def describe(self) -> list[str]:
        """How a row is read, for the report."""
        layout, at, circumstances = self._layout, self._at, self._outcome.circumstances
        first, second = map(layout.quote, self._fields)
        if self._first >= 0:
            split = self._context.options.team_separator
            teams = f", split at {show(split)}" if split else ""
            parts = [f"{first} against {second}{teams}", self._outcome.describe()]
        elif "teams" in at:
            parts = [f"sides from {layout.quote('teams')}", f"outcome from {layout.quote('ranks')}"]
        else:
            return []
        advantage = "no advantage"
        if "advantage" in at:
            advantage = f"advantage from {layout.quote('advantage')}"
        elif self._advantage:
            unless = f" unless {layout.quote('neutral')}" if "neutral" in at else ""
            advantage = f"advantage to {first}{unless}"
        details = [f"{field} from {layout.quote(field)}" for field in self._details]
        return [
            *parts,
            *circumstances.describe(),
            advantage,
            *details,
            *circumstances.describe_remarks(),
        ]

    def _teams(self, cells: list[str]) -> Teams:
        layout = self._layout
        if any(plain(cells[at]) not in ABSENT for at in layout.of("unplaced")):
            everyone = "+".join(map(layout.name, ("a", "b", "unplaced")))
            raise Undecided(
                f"{layout.quote('unplaced')} holds players too; set the teams with --columns"
                f" a=...+...,b=...+..., or set --columns player={everyone} with winner=, score="
                " or place= if each plays alone"
            )
        absent = {""} if self._context.is_exact else ABSENT - {"?"}
        sides = [[cells[at] for at in layout.of(field)] for field in self._fields]
        given = [
            [text for text in side if plain(text) not in absent] if len(side) > 1 else side
            for side in sides
        ]
        if layout.is_halved and len(given[0]) == 2 and not given[1]:
            given = [given[0][:1], given[0][1:]]  # singles, in a table with room for doubles
        a, b = (
            tuple(player for text in side or [""] for player in players[text])
            for side, players in zip(given, (self._firsts, self._seconds), strict=True)
        )
        if len(a + b) > 2:
            self._context.read_anew(layout)
            check_teams(self._fields[0], (a, b))
        return a, b

    def _game(
        self,
        line: int,
        cells: list[str],
        teams: Teams,
        score: float,
        ranks: tuple[int, ...],
        advantage: int,
    ) -> Game:
        weight, id_, circumstances = 1.0, None, self._outcome.circumstances
        if self._has_extras:
            at = self._at
            weight = circumstances.weight(cells)
            if "advantage" in at:
                advantage = self._side(cells[at["advantage"]], len(teams))
            elif "neutral" in at and self._neutral[cells[at["neutral"]]]:
                advantage = 0
            if "id" in at and (text := self._text(cells, "id")):
                id_ = messages.check_id("id", text)
        time, details = circumstances.time(line, cells), self._read_details(cells, teams)
        return Game(teams, score, ranks, weight, time, advantage, id_, details)

    def _read_details(self, cells: list[str], teams: Teams) -> Details | BadDetails | None:
        scored = self._outcome.scores(cells) if self._has_scores and len(teams) == 2 else None
        given = {f: text for f in self._details if plain(text := cells[self._at[f]]) not in ABSENT}
        if not given:
            return scored
        given = {field: text.replace('"', "") for field, text in given.items()}  # numbers as text
        if scored:
            given.setdefault("scores", str(list(scored.scores)))
        if "handicap" in given:
            with suppress(InputError):  # what is no number is judged as a message's field is
                given["handicap"] = repr(self._context.numbers.read("handicap", given["handicap"]))
        return messages.parse_details(given, teams)

    def _other_form(self, line: int, cells: list[str]) -> Message | None:
        """The message of a row that is not a game in the layout's main form."""
        kind = self._text(cells, "type")
        if not self._context.is_exact:
            kind = kind.lower()
        # With no column that another type could use, this `type` is the table's own.
        is_json = self._context.is_exact and not self._context.report.is_python
        if not (is_json or kind in _OTHER_TYPES or self._at.keys() & {"game", "player"}):
            kind = ""
        if kind not in ("", "game"):
            return self._not_a_game(kind, cells)
        if self._first < 0 or self._text(cells, "teams") or self._text(cells, "ranks"):
            form: tuple[str, ...] = ("teams", "ranks", "a", "b", "result", "winner", "loser")
        elif (
            "a" in self._at
            and self._text(cells, "loser")
            and not (self._text(cells, "a") or self._text(cells, "b"))
        ):
            form = ("winner", "loser", "result")
        else:
            return None
        if self._outcome.circumstances.has_remarks and (
            note := self._outcome.circumstances.unplayed(cells)
        ):
            self._context.read_anew(self._layout)
            raise Skip(note)
        game = messages.parse(
            {field: self._text(cells, field) for field in form if field in self._at}, 0
        )
        assert isinstance(game, Game)
        teams = tuple([tuple([self._members[name] for name in team]) for team in game.teams])
        check_teams(form[0], teams)
        return self._game(line, cells, teams, game.score, game.ranks, 0)

    def _not_a_game(self, kind: str, cells: list[str]) -> Message:
        fields = {field: self._text(cells, field) for field in ("id", "game", "player", "into")}
        for field in ("rating", "weight"):
            if kind == "old_rating" and (text := self._text(cells, field)):
                fields[field] = repr(self._context.numbers.read(field, text))
        message = messages.parse(fields | {"type": kind}, self._context.now)
        named = {f: getattr(message, f) for f in ("player", "into") if hasattr(message, f)}
        return replace(
            message, **{f: self._context.names.read(f, n, True) for f, n in named.items()}
        )

    def _skip_if_idle(self, cells: list[str]) -> None:
        """A fixture that has not been played may not know its players yet."""
        if note := self._outcome.circumstances.unplayed(cells):
            raise Skip(note)
        empty = [plain(cells[at]) in ABSENT for at in (self._first, self._second)]
        if "a" not in self._at and all(empty):
            raise Skip(Note.UNPLAYED)
        if any(empty) and not self._layout.is_original and self._context.is_exact:
            raise Skip(Note.UNKNOWN_PLAYER)  # as in an export with anonymous players

    def _text(self, cells: list[str], field: str) -> str:
        if field not in self._at:
            return ""
        text = cells[self._at[field]]
        return text if self._context.is_exact else tidy(text)

    def _side(self, text: str, teams: int) -> int:
        word, sides = plain(text), self._layout.sides
        if word in ABSENT or word == "neutral":
            return 0
        if teams > 2:
            raise InputError("advantage: applies only to a game of two sides")
        if word not in (*CONTRACT[:2], *sides[:2]):
            raise InputError(f"advantage: must be a or b, not {show(text)}")
        return 1 if word in (CONTRACT.first, sides.first) else -1
