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
    NO_SHOW = "skipped as a no-show, for a score of -1"
    NO_SCORES = "skipped for having a winner and no scores (--columns winner=NAME counts them)"
    NO_FINISH = "skipped for having no place, result or score"
    NO_OPPONENT = "skipped for having no opponent in the match"
    LISTED_TWICE = "skipped as a player's second entry in a match, and not the better"
    MIRROR = "merged with the other side's row of the same game"
    SELF_GAME = "skipped as a self-game"
    UNKNOWN_PLAYER = "skipped for an unknown player"
    UNRATED = "skipped for having no rating, or a weight of 0"
    DUPLICATE_ID = "skipped as a repeat under the same id"
    NOT_DATA = "skipped as a title, comment, total or repeated header"
    TIE_BROKEN = "counted for the named winner, the scores being level"
    DECIDED_LATER = "counted for the winner of extra time or a shoot-out"
    OVERRULED = "counted by the winner column, though the scores say otherwise"
    DISPUTED = "counted by the scores, though the result column says otherwise"
    IN_EARLIER_FILE = "identical to a game in an earlier file (counted again, except by import)"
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
    reading: list[str] = field(default_factory=list)  # sides, outcome, date, weight and advantage
    is_read_anew: bool = False  # version 0.1 made other games of some rows
    following: list["ReadReport"] = field(default_factory=list)  # the command's other files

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

    def lines(self, *, with_reading: bool = False) -> list[str]:
        """The counts and warnings, for a person."""
        amounts = {"game": self.games, "other message": self.others, "rating": self.ratings}
        read = [counted(amount, noun) for noun, amount in amounts.items() if amount]
        lines = [f"{self.file}: {' and '.join(read) or 'no games'}"]
        if with_reading and self.reading:
            lines.append(f"  read as: {'; '.join(self.reading)}")
        for note in Note:
            if tally := self.notes.get(note):
                where = ("position" if self.is_python else "line") + "s" * (tally.count > 1)
                numbers = ", ".join(map(str, sorted(tally.lines)))
                more = ", ..." if tally.count > len(tally.lines) else ""
                rows = counted(tally.count, "row")
                lines.append(f"  {rows} {note.value}: {where} {numbers}{more}")
            if note is Note.BAD:
                lines += (f"    {row}" for row in self.bad)
        lines += [f"warning: {warning}" for warning in self.warnings]
        return lines + [n for r in self.following for n in r.lines(with_reading=with_reading)]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")
