"""From files to messages, counted games or old ratings. Every command reads through here."""

from collections.abc import Iterator, Sequence
from os import PathLike, fspath
from os.path import realpath
from typing import TYPE_CHECKING

from ratingd.errors import InputError
from ratingd.messages import Limits, Message, OldRating
from ratingd.tables.cells.names import Names
from ratingd.tables.formats.rows import open_rows
from ratingd.tables.formats.source import FilePath
from ratingd.tables.games.reading import Earlier, Reading, RowSource
from ratingd.tables.layouts.choice import game_layout, rating_layout
from ratingd.tables.old_ratings import RatingReader
from ratingd.tables.options import ReadOptions
from ratingd.tables.report import Note, ReadReport, Skip

if TYPE_CHECKING:
    from ratingd.ledger.counted import Counted

Files = FilePath | Sequence[FilePath]

_DEFAULTS = ReadOptions()


def read_table(
    files: Files, options: ReadOptions = _DEFAULTS, limits: Limits | None = None
) -> tuple["Counted", ReadReport]:
    """The games that count in one file or several. `-` is standard input."""
    from ratingd.ledger.counted import Counted  # loads NumPy, which `import` can do without
    from ratingd.model.settings import PaperSettings

    messages, report = read_messages(files, options, limits)
    return Counted.of(messages, limits or PaperSettings().limits), report


def read_messages(
    files: Files, options: ReadOptions = _DEFAULTS, limits: Limits | None = None
) -> tuple[Iterator[Message], ReadReport]:
    """The messages as they are read, and a report that is complete when they end.

    Bad rows raise InputError at the end at the latest, so act on no message before then.
    With `limits`, a row that such a pool would reject is bad.
    """
    streams, report = read_each(files, options, limits)
    return (streams[0] if len(streams) == 1 else (m for stream in streams for m in stream)), report


def read_each(
    files: Files, options: ReadOptions, limits: Limits | None
) -> tuple[list[Iterator[Message]], ReadReport]:
    """As `read_messages`, with each file's messages apart. Go through them in order."""
    paths = [files] if isinstance(files, str | PathLike) else files
    places = [realpath(path) for path in paths]
    for number, place in enumerate(places):
        if place in places[:number]:
            raise InputError(f"{fspath(paths[number])}: is given twice")
    earlier = Earlier(Names(options.name_case))
    reports = [ReadReport(fspath(path)) for path in paths]
    reports[0].following = reports[1:]

    def stream(path: FilePath, report: ReadReport) -> Iterator[Message]:
        with open_rows(path, options, game_layout, report) as rows:
            reading = Reading(rows, options, report, earlier)
            yield from reading.messages(limits)
            reading.finish()

    return list(map(stream, paths, reports)), reports[0]


def read_values(
    rows: RowSource, options: ReadOptions, limits: Limits
) -> tuple[list[Message], ReadReport]:
    """Python values. Their order and their repeats are the program's own business."""
    report = ReadReport("games", is_python=True)
    reading = Reading(rows, options, report, Earlier(Names(options.name_case or "keep")))
    messages = list(reading.messages(limits))
    if report.notes and not messages:
        reading.finish()
    for note in Note.REPEATED, Note.OUT_OF_ORDER:
        report.notes.pop(note, None)
    return messages, report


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
    with open_rows(path, options, rating_layout, report) as rows:
        if rows.format in ("pgn", "trf"):
            kind = rows.format.upper()
            raise InputError(
                f"{report.file}: is {kind}, which holds games and not a list of ratings"
            )
        reading = Reading(rows, options, report, Earlier(Names(options.name_case)))
        reader = RatingReader(reading.context, limits)
        for line, layout, cells in rows.read(report, reading.bad):
            try:
                reader.add(line, layout, cells)
            except (InputError, Skip) as problem:
                reading.pass_over(line, layout, problem)
        report.ratings = len(reader.ratings)
        reading.finish()
    return reader.ratings, report
