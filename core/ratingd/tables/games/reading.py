"""One pass over a file's rows: their messages, the counts, and what to do about a bad row."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Protocol

from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.messages import Game, Limits, Message, check_for_pool, show
from ratingd.tables.cells.dates import Dates
from ratingd.tables.cells.names import Names
from ratingd.tables.cells.values import Numbers
from ratingd.tables.games import suspicions
from ratingd.tables.games.by_game import RowReader
from ratingd.tables.games.by_player import ByPlayer
from ratingd.tables.games.by_side import BySide, is_by_side
from ratingd.tables.games.circumstances import time_cell
from ratingd.tables.games.context import Context, SourceRow
from ratingd.tables.games.entrants import Entrants
from ratingd.tables.layouts.layout import Layout
from ratingd.tables.options import ReadOptions
from ratingd.tables.report import Note, ReadReport, Skip, Undecided, counted

_BAD_ROWS_SHOWN = 10
_GAMES_INSPECTED = 2000


class RowSource(Protocol):
    """Rows that can be gone through more than once."""

    @property
    def is_exact(self) -> bool: ...

    @property
    def delimiter(self) -> str | None: ...

    def read(self, report: ReadReport, bad: Callable[[int, str], None]) -> Iterator[SourceRow]: ...


@dataclass
class Earlier:
    """What the files of one command share."""

    names: Names
    by_id: dict[str, tuple[str, int, Message]] = field(default_factory=dict)  # with file and line
    hashes: set[int] = field(default_factory=set)  # of the games in the files before this one
    firsts: set[int] = field(
        default_factory=set
    )  # undated games are told apart by these; see ids.py


class Reading:
    def __init__(self, rows: RowSource, options: ReadOptions, report: ReadReport, earlier: Earlier):
        self._rows, self._report, self._earlier = rows, report, earlier
        now = time.time()
        numbers = Numbers(options.decimal, rows.delimiter)
        dates = Dates(options, report, self._date_cells, now)
        self.context = Context(
            options, earlier.names, numbers, dates, report, rows.is_exact, now, self._scan
        )
        self._layout: Layout | None = None  # of the first game
        self._is_by_side = False

    def messages(self, limits: Limits | None) -> Iterator[Message]:
        """With `limits`, a row that such a pool would reject is bad."""
        report, before = self._report, self._earlier.hashes
        seen: set[int] = set()  # of hashes: a collision could only add a remark
        first_games: list[Game] = []
        previous, games, repeats = -math.inf, 0, 0
        for line, layout, message in self._read_rows():
            content = message  # what tells it from another message
            if type(message) is not Game or message.id is not None or message.details:
                try:
                    content = message = check_for_pool(message, limits) if limits else message
                    if isinstance(message, Game) and not (limits and limits.reads_details):
                        content = replace(message, details=None)
                    if message.id is not None:
                        self._claim_id(message.id, line, content)
                except (InputError, Skip) as problem:
                    self.pass_over(line, layout, problem)
                    continue
                if not isinstance(message, Game):
                    report.others += 1
                    yield message
                    continue
            key = hash(content)
            if not games:
                starts_alike = key in self._earlier.firsts
                self._earlier.firsts.add(key)
            if before and key in before and (starts_alike or message.time is not None):
                if (
                    self._is_by_side and message.time is not None
                ):  # each team may have a file of its own
                    report.note(Note.MIRROR, line)
                    continue
                report.note(Note.IN_EARLIER_FILE, line)
            games += 1
            seen.add(key)
            if len(seen) + repeats < games:
                repeats += 1
                report.note(Note.REPEATED, line)
            if message.time is not None:
                if message.time < previous:
                    report.note(Note.OUT_OF_ORDER, line)
                previous = message.time
            if games <= _GAMES_INSPECTED:
                first_games.append(message)
            yield message
        report.games = games
        if first_games and self._layout:
            self._inspect(first_games, self._layout, seen)
        self._earlier.hashes = before | seen if before else seen

    def pass_over(self, line: int, layout: Layout, problem: InputError | Skip) -> None:
        if isinstance(problem, Skip):
            self._report.note(problem.note, line)
        elif isinstance(problem, Undecided):
            raise Undecided(self._report.locate(line, layout.in_own_words(str(problem)))) from None
        else:
            self.bad(line, layout.in_own_words(str(problem)))

    def bad(self, line: int, cause: str) -> None:
        report, skips = self._report, self.context.options.skip_bad
        report.note_bad(line, cause)
        if report.is_python and not skips:
            raise InputError(report.bad[0]) from None
        if not skips and report.count(Note.BAD) > _BAD_ROWS_SHOWN:
            raise self._refusal(f"more than {_BAD_ROWS_SHOWN} bad rows")

    def finish(self) -> None:
        report = self._report
        if report.bad and not self.context.options.skip_bad:
            raise self._refusal(counted(report.count(Note.BAD), "bad row"))
        is_empty = not (report.games or report.others or report.ratings)
        if is_empty and not report.notes.keys() & {Note.MIRROR, Note.DUPLICATE_ID}:
            lines = report.lines(with_reading=True)[1:]
            raise InputError("\n".join([f"{report.file}: has no row to count", *lines]))
        report.warnings += self.context.names.warnings()

    def _read_rows(self) -> Iterator[tuple[int, Layout, Message]]:
        """Rows of sides or players wait for the end, since a match's may stand anywhere."""
        reader_of = lru_cache(256)(self._reader)
        current: Layout | None = None
        held: list[SourceRow] = []
        for line, layout, cells in self._rows.read(self._report, self.bad):
            try:
                if layout is not current:
                    if layout.shape != "message":
                        held.append((line, layout, cells))
                        continue
                    read, current = reader_of(layout).read, layout
                yield line, layout, read(line, cells)
            except (InputError, Skip) as problem:
                self.pass_over(line, layout, problem)
        if held:
            yield from self._read_entrants(held)

    def _reader(self, layout: Layout) -> RowReader:
        reader = RowReader(layout, self.context)
        if not self._layout and (parts := reader.describe()):
            self._layout, self._report.reading = layout, parts
        for doubt in layout.doubts:
            self._report.warn(doubt)
        return reader

    def _read_entrants(self, rows: list[SourceRow]) -> Iterator[tuple[int, Layout, Message]]:
        try:
            entrants = Entrants(rows, self.context, self.pass_over)
            self._is_by_side = is_by_side(entrants)
            reader = BySide(entrants) if self._is_by_side else ByPlayer(entrants)
            games = list(reader.games())
        except Undecided as doubt:
            is_located = str(doubt).startswith(self._report.file)
            raise doubt if is_located else Undecided(f"{self._report.file}: {doubt}") from None
        self._layout, self._report.reading = entrants.layout, reader.describe()
        return ((entrant.line, entrant.layout, game) for entrant, game in games)

    def _inspect(self, games: list[Game], layout: Layout, seen: set[int]) -> None:
        report, weights = self._report, self.context.weights
        if weights:
            span = f"{min(weights):g}" + f" to {max(weights):g}" * (len(weights) > 1)
            report.reading = [
                part + f" ({span})" * part.startswith("weight from") for part in report.reading
            ]
        report.warnings += suspicions.about_weights(games, layout)
        report.warnings += suspicions.about_mirrors(games, layout, lambda game: hash(game) in seen)
        if self.context.options.team_separator is None and "teams" not in layout.at:
            report.warnings += suspicions.about_teams_in_cells(games)

    def _claim_id(self, id_: str, line: int, new: Message) -> None:
        own = self._report.file, line, new
        file, earlier_line, earlier = first = self._earlier.by_id.setdefault(id_, own)
        if first is own:
            return
        if earlier == new:
            raise Skip(Note.DUPLICATE_ID)
        where = f"on line {earlier_line}" + f" of {file}" * (file != own[0])
        raise InputError(
            f"id: {show(id_)} is {f'in games[{earlier_line}]' if self._report.is_python else where}"
            " with other content; if this column does not identify games, set --columns id="
        )

    def _refusal(self, amount: str) -> InputError:
        verdict = f"{self._report.file} has {amount}, so none of it was used"
        advice = "--skip-bad leaves bad rows out"
        return InputError("\n".join([f"{verdict} ({advice}):", *self._report.bad]))

    def _scan(self) -> Iterator[SourceRow]:
        return self._rows.read(ReadReport(""), lambda line, cause: None)

    def _date_cells(self) -> Iterator[tuple[int, str]]:
        previous = None
        for line, layout, cells in self._scan():
            _, text = time_cell(layout, cells)
            if text != previous:
                yield line, text
            previous = text
