"""What reading a file found: counts, the lines behind them, and warnings."""

from dataclasses import dataclass, field
from enum import Enum

from ratingd.errors import InputError

_LINES_KEPT = 10


class Note(Enum):
    """Something worth telling about a row. The value finishes "3 rows ..."."""

    BAD = "skipped as bad"
    UNPLAYED = "skipped as unplayed"
    WALKOVER = "skipped as a walkover or bye"
    SELF_GAME = "skipped as a self-game"
    UNKNOWN_PLAYER = "skipped for an unknown player"
    UNRATED = "skipped for having no rating, or a weight of 0"
    DUPLICATE_ID = "skipped as a repeat under the same id"
    NOT_DATA = "skipped as a title, comment, total or repeated header"
    REPEATED = "counted, though identical to an earlier game"
    OUT_OF_ORDER = "counted, though dated before the game above"
    PARTIAL_DATE = "counted from the first day of a month or year, for want of a full date"


class Skip(Exception):
    """The row is sound, but holds no game to count."""

    def __init__(self, note: Note) -> None:
        self.note = note


class Undecided(InputError):
    """A value has two readings. A flag must decide: skipping the row would not help."""


@dataclass
class NoteCount:
    count: int = 0
    lines: list[int] = field(default_factory=list)  # the first few


@dataclass
class ReadReport:
    file: str
    is_python: bool = False  # then a "line" is a position among the values given
    games: int = 0  # read from the file, before any void or ban in it applies
    others: int = 0  # messages that are not games
    ratings: int = 0  # rows of a rating list
    notes: dict[Note, NoteCount] = field(default_factory=dict)
    bad: list[str] = field(default_factory=list)  # file, line and cause of the first few
    warnings: list[str] = field(default_factory=list)

    def count(self, note: Note) -> int:
        return self.notes[note].count if note in self.notes else 0

    def note(self, note: Note, line: int) -> None:
        tally = self.notes.get(note) or self.notes.setdefault(note, NoteCount())
        tally.count += 1
        if tally.count <= _LINES_KEPT:
            tally.lines.append(line)

    def note_bad(self, line: int, cause: str) -> None:
        self.note(Note.BAD, line)
        if len(self.bad) < _LINES_KEPT:
            self.bad.append(self.locate(line, cause))

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def locate(self, line: int, cause: str) -> str:
        return f"games[{line}]: {cause}" if self.is_python else f"{self.file}, line {line}: {cause}"

    def lines(self) -> list[str]:
        """The counts and warnings, for a person."""
        amounts = {"game": self.games, "other message": self.others, "rating": self.ratings}
        read = [counted(amount, noun) for noun, amount in amounts.items() if amount]
        lines = [f"{self.file}: {' and '.join(read)}"]
        for note in Note:
            if tally := self.notes.get(note):
                where = ("position" if self.is_python else "line") + "s" * (tally.count > 1)
                numbers = ", ".join(map(str, tally.lines))
                more = ", ..." if tally.count > len(tally.lines) else ""
                rows = counted(tally.count, "row")
                lines.append(f"  {rows} {note.value}: {where} {numbers}{more}")
            if note is Note.BAD:
                lines += (f"    {row}" for row in self.bad)
        return lines + [f"warning: {warning}" for warning in self.warnings]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
