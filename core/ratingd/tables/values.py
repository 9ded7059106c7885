"""Numbers, yes-or-no cells and results, as people write them."""

import math
import re
import unicodedata

from ratingd.errors import InputError
from ratingd.messages import parse_result, show
from ratingd.tables.columns import CHESS, Layout, squash
from ratingd.tables.options import DecimalMark
from ratingd.tables.report import Note, Skip, Undecided

ABSENT = frozenset(("", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "\\n"))
DRAWS = frozenset(("draw", "drawn", "drew", "tie", "tied", "tie (bothbad)", "d", "t", "x", "="))

_UNPLAYED = ABSENT | {"*", "-:-", "tbd", "tba", "postponed", "cancelled", "canceled", "abandoned"}
_WALKOVER = re.compile(
    r"w[/.]?o\.?|walk[ -]?over|bye|forfeit(ed)?|ff|unplayed"
    r"|\+[-/:]?-|-[/:-]?\+|-/-|[01]f-[01]f|[01][-:][01] ?\(?(ff?|w/?o|forfeit)\)?"
)
_WORDS = dict.fromkeys(("w", "won"), 1.0) | dict.fromkeys(("l", "lost", "lose"), 0.0)
_WORDS |= dict.fromkeys((*DRAWS, "1/2"), 0.5)
_YES_NO = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"), True)
_YES_NO |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"), False)
_SCORE = r"(1/2|\d{0,9}½|\d{1,9}(?:[.,]\d{1,9})?)"
_SCORELINE = re.compile(rf"{_SCORE} ?[-:] ?{_SCORE}")
_DASHES = str.maketrans("‐‑‒–—−⁄", "------/")
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)({re.escape(mark)}\d*)?(e[-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def plain(text: str) -> str:
    """`text` in lower case, with ordinary digits, dashes and spaces, and no padding."""
    if not text.isascii():
        text = "½".join(unicodedata.normalize("NFKC", part) for part in text.split("½"))
        text = text.translate(_DASHES).replace("\ufeff", "").replace("\u200b", "")
    return " ".join(text.replace("\0", "").lower().split())


def is_walkover(text: str) -> bool:
    return _WALKOVER.fullmatch(plain(text)) is not None


def yes_or_no(field: str, text: str) -> bool:
    word = plain(text)
    if word not in _YES_NO and word not in ABSENT:
        raise InputError(f"{field}: must be true or false, not {show(text)}")
    return _YES_NO.get(word, False)


class Numbers:
    """Reads either decimal mark. Only a number like 1,500 needs to know which the file uses."""

    def __init__(self, given: DecimalMark | None, delimiter: str | None) -> None:
        self._given = given and {"point": ".", "comma": ","}[given]
        self._delimiter = delimiter

    def read(self, field: str, text: str) -> float:
        word = plain(text)
        if word.endswith("½") and re.fullmatch(r"\d{0,9}½", word):
            return int(word[:-1] or 0) + 0.5
        marks = self._given or (self._mark(field, word) if _TWO_READINGS.fullmatch(word) else ".,")
        for mark in marks:
            if _NUMBERS[mark].fullmatch(word) and re.match(r"\D*\d", word.partition("e")[0]):
                number = float(re.sub(rf"[^-+\de{mark}]", "", word).replace(",", "."))
                if math.isfinite(number):
                    return number
        raise InputError(f"{field}: must be a finite number, not {show(text)}")

    def _mark(self, field: str, word: str) -> str:
        if self._delimiter == ";" and "," in word:
            return ","
        if self._delimiter == "," or (self._delimiter != ";" and "." in word):
            return "."
        whole, fraction = re.split("[.,]", word)
        raise Undecided(
            f"{field}: {show(word)} may be {whole}{fraction} or {whole} and a fraction;"
            " set --decimal point or --decimal comma"
        )


class Results:
    """The first side's score from a result, a pair of scores, or the winner."""

    def __init__(self, layout: Layout, numbers: Numbers) -> None:
        self._numbers = numbers
        self._is_chess = layout.sides == CHESS
        self._sides: dict[str, float] = {}
        for field, name, score in (("a", layout.sides.first, 1.0), ("b", layout.sides.second, 0.0)):
            words = [name, f"{name}win", f"{name}wins"]
            if layout.sides.advantage:
                words.append(name[0])  # H and A, or W and B
            if field in layout.at:
                words.append(squash(layout.header[layout.at[field]]))
            self._sides |= dict.fromkeys(filter(None, words), score)

    def of_result(self, text: str) -> float:
        word = _played(text)
        if word in _WORDS:
            return _WORDS[word]
        if line := _SCORELINE.fullmatch(word):
            first, second = (_half_points(score) for score in line.groups())
            if self._is_chess and first == second == 0:
                raise Skip(Note.WALKOVER)  # a double forfeit
            return _compare(first, second)
        if squash(word) in self._sides and not squash(word).isdigit():
            return self._sides[squash(word)]
        try:
            return parse_result("0.5" if word == "½" else word.replace(",", "."))
        except InputError:
            return parse_result(text)  # for an error that quotes the cell as it stands

    def of_scores(self, first: str, second: str) -> float:
        words = plain(first), plain(second)
        if any(map(is_walkover, words)) or "+" in words:
            raise Skip(Note.WALKOVER)
        if all(word in _UNPLAYED or word == "nan" for word in words):
            raise Skip(Note.UNPLAYED)
        return _compare(self._numbers.read("score_a", first), self._numbers.read("score_b", second))

    def of_winner(self, text: str) -> float:
        """For a winner cell that holds neither player's name."""
        word = _played(text)
        if word in DRAWS:
            return 0.5
        if squash(word) not in self._sides:
            raise InputError(f"winner: must be one of the two sides, or draw, not {show(text)}")
        return self._sides[squash(word)]


def _played(text: str) -> str:
    word = plain(text)
    if word in _UNPLAYED:
        raise Skip(Note.UNPLAYED)
    if is_walkover(word):
        raise Skip(Note.WALKOVER)
    return word


def _half_points(score: str) -> float:
    return 0.5 if score == "1/2" else float(score.replace(",", ".").replace("½", ".5"))


def _compare(first: float, second: float) -> float:
    return 1.0 if first > second else 0.0 if first < second else 0.5
