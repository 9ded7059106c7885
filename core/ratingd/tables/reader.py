"""From a file to messages, a table or old ratings. Every command reads through here."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING

from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.messages import Game, Limits, Message, OldRating, check_for_pool, show
from ratingd.tables.columns import Layout, game_layout, rating_layout
from ratingd.tables.dates import Dates
from ratingd.tables.formats import FindLayout, Rows
from ratingd.tables.names import Names
from ratingd.tables.old_ratings import RatingReader
from ratingd.tables.options import ReadOptions
from ratingd.tables.report import Note, ReadReport, Skip, Undecided, counted
from ratingd.tables.rows import Context, RowReader, time_cell
from ratingd.tables.source import FilePath, open_source
from ratingd.tables.values import Numbers

if TYPE_CHECKING:
    from ratingd.ledger.counted import Counted
    from ratingd.tables.python_rows import PythonRows

_DEFAULTS = ReadOptions()
_BAD_ROWS_SHOWN = 10


def read_table(
    path: FilePath, options: ReadOptions = _DEFAULTS, limits: Limits | None = None
) -> tuple["Counted", ReadReport]:
    """The games that count in the file at `path`, or on standard input for `-`."""
    from ratingd.ledger.counted import Counted  # loads NumPy, which `import` can do without

    messages, report = read_messages(path, options, limits)
    return Counted.of(messages), report


def read_messages(
    path: FilePath, options: ReadOptions = _DEFAULTS, limits: Limits | None = None
) -> tuple[Iterator[Message], ReadReport]:
    """The file's messages as they are read, and a report that is complete when they end.

    Bad rows raise InputError at the end at the latest, so act on no message before then.
    With `limits`, a row that such a pool would reject is bad.
    """
    report = ReadReport(str(path))
    return _messages(path, options, report, limits), report


def read_old_ratings(
    path: FilePath, options: ReadOptions = _DEFAULTS
) -> dict[str, tuple[float, float]]:
    """Each player's rating and weight, from the output of `rate` or from another ladder."""
    ratings, _ = read_ladder(path, options)
    return {old.player: (old.rating, old.weight) for old in ratings}


def read_ladder(
    path: FilePath, options: ReadOptions, limits: Limits | None = None
) -> tuple[list[OldRating], ReadReport]:
    report = ReadReport(str(path))
    with _reading(path, options, rating_layout, report) as reading:
        if reading.rows.format == "pgn":
            raise InputError(f"{report.file}: is PGN, which holds games and not a list of ratings")
        reader = RatingReader(reading.context, limits)
        for line, layout, cells in reading.rows.read(report, reading.bad):
            try:
                reader.add(line, layout, cells)
            except (InputError, Skip) as problem:
                reading.pass_over(line, problem)
        report.ratings = len(reader.ratings)
    return reader.ratings, report


def _messages(
    path: FilePath, options: ReadOptions, report: ReadReport, limits: Limits | None
) -> Iterator[Message]:
    with _reading(path, options, game_layout, report) as reading:
        yield from _read(reading, report, limits)


def read_values(
    rows: "PythonRows", options: ReadOptions, limits: Limits
) -> tuple[list[Message], ReadReport]:
    report = ReadReport("games", is_python=True)
    messages = list(_read(_Reading(rows, options, report), report, limits))
    for note in Note.REPEATED, Note.OUT_OF_ORDER:
        report.notes.pop(note, None)
    return messages, report


def _read(reading: "_Reading", report: ReadReport, limits: Limits | None) -> Iterator[Message]:
    reader_of = lru_cache(256)(lambda layout: RowReader(layout, reading.context).read)
    current: Layout | None = None
    by_id: dict[str, tuple[int, Message]] = {}
    seen: set[int] = set()  # of hashes: a collision could only add a remark
    previous, games, repeats = -math.inf, 0, 0
    for line, layout, cells in reading.rows.read(report, reading.bad):
        if layout is not current:
            current, read = layout, reader_of(layout)
        try:
            message = read(line, cells)
            content = message  # what tells it from another message
            if not isinstance(message, Game) or message.details is not None:
                content = message = check_for_pool(message, limits) if limits else message
                if isinstance(message, Game) and not (limits and limits.reads_details):
                    content = replace(message, details=None)
            if message.id is not None:
                _claim_id(by_id, message.id, line, content)
        except (InputError, Skip) as problem:
            reading.pass_over(line, problem)
            continue
        if isinstance(message, Game):
            games += 1
            seen.add(hash(content))
            if len(seen) + repeats < games:
                repeats += 1
                report.note(Note.REPEATED, line)
            if message.time is not None:
                if message.time < previous:
                    report.note(Note.OUT_OF_ORDER, line)
                previous = message.time
        else:
            report.others += 1
        yield message
    report.games = games


def _claim_id(by_id: dict[str, tuple[int, Message]], id_: str, line: int, new: Message) -> None:
    if id_ not in by_id:
        by_id[id_] = line, new
        return
    earlier_line, earlier = by_id[id_]
    if earlier == new:
        raise Skip(Note.DUPLICATE_ID)
    raise InputError(
        f"id: {show(id_)} is on line {earlier_line} with other content;"
        " if this column does not identify games, set --columns id="
    )


class _Reading:
    """One pass over a file: its rows, what they share, and what to do about a bad one."""

    def __init__(self, rows: "Rows | PythonRows", options: ReadOptions, report: ReadReport) -> None:
        self.rows, self._report, self._skip_bad = rows, report, options.skip_bad
        now = time.time()
        numbers = Numbers(options.decimal, rows.delimiter)
        dates = Dates(options, report, self._date_cells, now)
        names = Names(options.name_case or ("keep" if report.is_python else None))
        self.context = Context(names, numbers, dates, report, rows.is_json, now)

    def pass_over(self, line: int, problem: InputError | Skip) -> None:
        if isinstance(problem, Skip):
            self._report.note(problem.note, line)
        elif isinstance(problem, Undecided):
            raise Undecided(self._report.locate(line, str(problem))) from None
        else:
            self.bad(line, str(problem))

    def bad(self, line: int, cause: str) -> None:
        self._report.note_bad(line, cause)
        if self._report.is_python and not self._skip_bad:
            raise InputError(self._report.bad[0]) from None
        if not self._skip_bad and self._report.count(Note.BAD) > _BAD_ROWS_SHOWN:
            raise self._refusal(f"more than {_BAD_ROWS_SHOWN} bad rows")

    def finish(self) -> None:
        report = self._report
        if report.bad and not self._skip_bad:
            raise self._refusal(counted(report.count(Note.BAD), "bad row"))
        if not (report.games or report.others or report.ratings):
            raise InputError(
                "\n".join([f"{report.file}: has no row to count", *report.lines()[1:]])
            )
        report.warnings += self.context.names.warnings()

    def _refusal(self, amount: str) -> InputError:
        verdict = f"{self._report.file} has {amount}, so none of it was used"
        advice = "--skip-bad leaves bad rows out"
        return InputError("\n".join([f"{verdict} ({advice}):", *self._report.bad]))

    def _date_cells(self) -> Iterator[tuple[int, str]]:
        previous = None
        for line, layout, cells in self.rows.read(ReadReport(""), lambda line, cause: None):
            _, text = time_cell(layout, cells)
            if text != previous:
                yield line, text
            previous = text


@contextmanager
def _reading(
    path: FilePath, options: ReadOptions, find_layout: FindLayout, report: ReadReport
) -> Iterator[_Reading]:
    with open_source(path, options.encoding) as source:
        report.file = source.name
        if source.codec.warning:
            report.warn(source.codec.warning)
        reading = _Reading(Rows(source, options, find_layout), options, report)
        yield reading
        reading.finish()
