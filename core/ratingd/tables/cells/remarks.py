"""The usual words for a game that was never played."""

import re

from ratingd.tables.cells.text import plain
from ratingd.tables.report import Note

# Version 0.1 looked at the first of these columns alone, and only for these words.
ORIGINAL_COLUMNS = ("result", "outcome", "score", "termination", "status", "comment")
_ORIGINAL_WALKOVER = re.compile(
    r"w[/.]?o\.?|walk[ -]?over|bye|forfeit(ed)?|ff|unplayed"
    r"|\+[-/:]?-|-[/:-]?\+|-/-|[01]f-[01]f|[01][-:][01] ?\(?(ff?|w/?o|forfeit)\)?"
)
_GIVEN_UP = r"walk[ -]?over|w/o|w\.o\.?|forfeit(?:ed|s|ure)?|no[ -]?show(?:ed)?|default(?:ed)?"
_WALKOVER = re.compile(
    rf"(?:double |medical |m\.? ?)?(?:{_GIVEN_UP}|for\.|ff|fft|mff|dq|def\.?|awarded|awd|bye)"
    r"|(?:walk[ -]?over|forfeit(?:ed)?|no[ -]?show) (?:or|by|due|to|for|win|loss|of) ?(?!.*time).*"
    r"|(?!.*\b(?:time|no|not|avoid\w*|almost|nearly)\b).* (?:walk[ -]?over|w/o|forfeit(?:ed|s)?)"
    r"|.* no[ -]?show|.* (?:by|via) default|-1 ?- ?0|0 ?- ?-1|did not (?:show|appear)(?: up)?"
)
_UNPLAYED = re.compile(
    r"(?:the )?(?:match |game |fixture |status )?(?:was |is )?(?:"
    r"(?:postponed|cancell?ed|called off|abandoned|aborted|suspended|not played|rained out)"
    r"(?: (?:due|because|by|for|owing|after|at|before|rain|weather|covid)\b.*)?"
    r"|ppd?\.?|p ?- ?p|pst|canc\.?|abd|rain ?out|void(?:ed)?|annulled|no result|no contest"
    r"|scheduled|sched|upcoming|pending|timed|not ?started|no ?start|not yet played|to be played"
    r"|tbd|tba|in ?progress|in play|ongoing|unfinished"
    r"|did not (?:play|start|(?:pre)?qualify)|dnp|dns"
    r")"
)
# Elsewhere these may be a place, or the kind of an event.
_STATUS_ONLY = re.compile(
    "ns|open|live|created|started|fixture|withdr[ae]wn?|unknownfinish"
    "|planned|future|preview|pre[ -]?(?:game|match)|(?:yet|still) to (?:play|be played|start)"
    "|(?:time )?to be (?:announced|confirmed|decided|defined|determined)|tbc"
    "|playing|underway|paused|half[ -]?time|(?:first|second|1st|2nd) half"
)
# A game may keep one of these once it has been played.
_HELD_UP = re.compile("(?:match |game |status )?(?:delayed|rescheduled|interrupted|incomplete)")
_DRAWN = re.compile(
    r"(?:match |game )?(?:draw|drawn|tie|tied)(?: by .*)?|stalemate|repetition|agreed"
    r"|(?:timevs)?insufficient.*|outoftime|timeout|50 ?moves?"
)


def is_original_walkover(text: str) -> bool:
    """Whether version 0.1 passed over this remark too."""
    return _ORIGINAL_WALKOVER.fullmatch(plain(text)) is not None


def unplayed(text: str, *, is_status: bool = False, is_chess: bool = False) -> Note | None:
    """Why a remark means that there was no game, if it does. A retirement is a game."""
    if is_original_walkover(text) or plain(text) in ("+ - -", "- - +", "- - -", "+ : -", "- : +"):
        return Note.WALKOVER
    for part in re.split(r"[;,()]|: | - ", plain(text[:200]).replace("_", " ")):
        part = part.strip(" !")
        if is_chess and "abandoned" in part:
            continue  # whoever left the board lost
        if _WALKOVER.fullmatch(part):
            return Note.WALKOVER
        if _UNPLAYED.fullmatch(part.rstrip(".")) or (is_status and _STATUS_ONLY.fullmatch(part)):
            return Note.UNPLAYED
    return None


def is_held_up(text: str) -> bool:
    """Whether a status means that there was no game, provided that nobody has scored."""
    return _HELD_UP.fullmatch(plain(text).replace("_", " ")) is not None


def means_draw(text: str) -> bool:
    """For a game that names no winner. A flag that falls against a bare king is a draw too."""
    return _DRAWN.fullmatch(plain(text)) is not None
