"""Games from Portable Game Notation. Move text passes through in pieces and is not kept."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from ratingd.messages import show
from ratingd.tables.formats.source import MAX_ROW_CHARS, TOO_LONG, OnBad, Source

_PIECE = 1 << 16
# The closing quote is the one before the bracket: programs often fail to escape the others.
_TAG = re.compile(r'\[\s*(\w+)\s*["“]((?:\\.|[^\\])*?)["”]\s*\][\s\ufeff]*')
_COMMENT = re.compile(r"\{[^}]*\}?|;.*", re.DOTALL)
_MARKER = re.compile(r"(?:^|[\s)])(1-0|0-1|1/2-1/2|½-½|\*)\Z")
_DECIDED = ("1-0", "0-1", "1/2-1/2")
_UNDATED = re.compile(r"\?|0000|\Z")


@dataclass
class _Game:
    line: int
    tags: dict[str, str] = field(default_factory=dict)  # names in lower case
    has_moves: bool = False
    ending: str = ""  # the last of the move text outside comments
    fault: tuple[int, str] | None = None


def pgn_games(source: Source, bad: OnBad) -> Iterator[tuple[int, dict[str, str]]]:
    """Each game's first line and tags, with `result` and `date` settled."""
    for game in _games(source):
        tags = game.tags
        marker = _MARKER.search(game.ending.rstrip())
        ending = marker[1] if marker else ""
        if game.fault:
            bad(*game.fault)
        elif missing := [tag for tag in ("White", "Black") if tag.lower() not in tags]:
            bad(game.line, f"the game has no {missing[0]} tag")
        elif not (result := tags.get("result", "").strip() or ending):
            bad(game.line, "the game has no Result tag, and no result after its moves")
        elif result != ending and ending in _DECIDED and result in (*_DECIDED, "*"):
            bad(game.line, f"the Result tag says {result}, but the moves end with {ending}")
        else:
            dates = (tags.get(tag, "").strip() for tag in ("date", "utcdate", "eventdate"))
            date = next((date for date in dates if not _UNDATED.match(date)), "")
            yield game.line, tags | {"result": result, "date": date}


def _games(source: Source) -> Iterator[_Game]:
    game: _Game | None = None
    comment_line = 0  # where the open brace comment began
    rest_is_comment = after_blank = False
    for number, piece, starts_line in _pieces(source):
        text = piece.lstrip(" \t\r\n\ufeff")
        if starts_line:
            was_blank, after_blank = after_blank, not text
            rest_is_comment = not comment_line and piece.startswith(("%", "```"))
            if game and comment_line and was_blank and text.startswith('[Event "'):
                game.fault, comment_line = _unclosed(comment_line), 0
        if rest_is_comment or not text:
            continue

        if starts_line and not comment_line and text[0] == "[":
            at = 0
            while tag := _TAG.match(text, at):
                name, at = tag[1].lower(), tag.end()
                repeats = game and name in game.tags and name in ("event", "white", "black")
                if game is None or game.has_moves or repeats:
                    if game:
                        yield game
                    game = _Game(number)
                if len(game.tags) * 256 > MAX_ROW_CHARS:
                    game.fault = game.line, TOO_LONG
                else:
                    game.tags[name] = re.sub(r'\\(["\\])', r"\1", tag[2][:1024])
            piece = text = text[at:]
            if text.startswith("["):
                if game is None or game.has_moves:
                    if game:
                        yield game
                    game = _Game(number)
                game.fault = number, f'a tag must be like [White "Ann"], not {show(text.strip())}'
                continue

        if comment_line:
            _, closed, piece = piece.partition("}")
            if not closed:
                continue
            comment_line = 0
        if comments := _COMMENT.findall(piece):
            rest_is_comment = comments[-1][0] == ";"
            if not rest_is_comment and comments[-1][-1] != "}":
                comment_line = number
            piece = _COMMENT.sub(" ", piece)
        if game and piece.strip():  # text before the first tag is a title
            game.has_moves = True
            game.ending = (game.ending + piece[-64:])[-64:]
            if re.search(r'\[\s*White\s+"', piece):
                game.fault = number, "the tags of a game must start on a line of their own"
    if game:
        game.fault = _unclosed(comment_line) if comment_line else game.fault
        yield game


def _unclosed(line: int) -> tuple[int, str]:
    return line, "a comment is opened with { and not closed"


def _pieces(source: Source) -> Iterator[tuple[int, str, bool]]:
    """A line number, some of that line, and whether that is its start."""
    number, starts_line = 0, True
    with source.open() as text:
        for piece in iter(partial(text.readline, _PIECE), ""):
            number += starts_line
            yield number, piece, starts_line
            starts_line = piece[-1] == "\n"
