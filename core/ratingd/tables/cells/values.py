"""Numbers, yes-or-no cells and results, as people write them."""

import math
import re

from ratingd.errors import InputError
from ratingd.messages import parse_result, show
from ratingd.tables.cells import remarks
from ratingd.tables.cells.text import ABSENT, plain
from ratingd.tables.layouts.layout import CHESS, Layout, Sides, squash
from ratingd.tables.options import DecimalMark
from ratingd.tables.report import Note, Skip, Undecided

DRAWS = frozenset(("draw", "drawn", "drew", "tie", "tied", "tie (bothbad)", "d", "t", "x", "="))

_CORNERS = Sides("r", "b")
_UNPLAYED = ABSENT | {"*", "-:-", "tbd", "tba", "postponed", "cancelled", "canceled", "abandoned"}
_WORDS = dict.fromkeys(("w", "won"), 1.0) | dict.fromkeys(("l", "lost", "lose"), 0.0)
_WORDS |= dict.fromkeys((*DRAWS, "1/2"), 0.5)
YES_NO = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "wahr", "vrai", "verdadero"), True)
YES_NO |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux", "falso"), False)
_SCORE = r"(1/2|\d{0,9}½|\d{1,9}(?:[.,]\d{1,9})?)"
_SCORELINE = re.compile(rf"{_SCORE} ?[-:] ?{_SCORE}")
_SET = re.compile(r"(\d{1,3}) ?[-:] ?(\d{1,3})")
_ASIDE = re.compile(r"[(\[][^)\]]*[)\]]")
_EXTRA_TIME = re.compile(r"\b(a\.?e\.?t\.?|\d?ot|so)(?!\w)")
_TWO_READINGS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBERS = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+)({re.escape(mark)}\d*)?(e[-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def yes_or_no(field: str, text: str) -> bool:
    word = plain(text)
    if word not in YES_NO and word not in ABSENT:
        raise InputError(f"{field}: must be true or false, not {show(text)}")
    return YES_NO.get(word, False)


class Numbers:
    """Reads either decimal mark. Only a number like 1,500 needs to know which the file uses."""

    def __init__(self, given: DecimalMark | None, delimiter: str | None) -> None:
        self._given = given and {"point": ".", "comma": ","}[given]
        self._delimiter = delimiter

    def read(self, field: str, text: str) -> float:
        word = plain(text)
        if word.endswith("½") and re.fullmatch(r"\d{0,9}½", word):
            return int(word[:-1] or 0) + 0.5
        if negative := re.fullmatch(r"\(([\d.,]+)\)|([\d.,]+)-", word):  # as spreadsheets show it
            word = f"-{negative[1] or negative[2]}"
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
    """The first side's score from a result or the winner, and the two sides' scores."""

    def __init__(self, layout: Layout, numbers: Numbers, is_low: bool) -> None:
        self._numbers = numbers
        self._is_chess = layout.sides == CHESS
        self._is_home_and_away = layout.sides.first == "home"
        self._is_low = is_low and (holds_scoreline(layout) or layout.shape != "message")
        # Beside a winner's name, sets are often written from the winner's side.
        self._reads_sets = "winner" not in layout.at
        self._is_yes_or_no = squash(layout.name("result")).endswith(("win", "wins", "won"))
        self._is_flag = is_win_flag(layout)
        self._sides: dict[str, float] = {}
        for field, name, score in (("a", layout.sides.first, 1.0), ("b", layout.sides.second, 0.0)):
            words = [
                name,
                f"{name}win",
                f"{name}wins",
                f"{name}team",
                f"team{name}",
                f"player{name}",
            ]
            if layout.sides.advantage:
                words.append(name[0])  # H and A, or W and B
            if self._is_home_and_away and not score:
                words += "a", "away"  # also where the column is called visitor
            if layout.sides == _CORNERS:
                words.append("red" if score else "blue")
            if "winner" in layout.chosen:  # unasked, a 2 may as well be the points for a win
                words.append("1" if score else "2")
            if field in layout.at:
                words.append(squash(layout.header[layout.at[field]]))
            self._sides |= dict.fromkeys(filter(None, words), score)

    def of_result(self, text: str) -> float:
        word = self._played(text)
        if self._is_yes_or_no and word in YES_NO:
            return float(YES_NO[word])
        if word in _WORDS:
            return _WORDS[word]
        if pair := self.scoreline(text):
            if self._is_chess and pair == (0, 0):
                raise Skip(Note.WALKOVER)  # a double forfeit
            return compare(*pair[:: -1 if self._is_low else 1])
        if squash(word) in self._sides and not squash(word).isdigit():
            return self._sides[squash(word)]
        if word == "2" and (word in self._sides or self._is_home_and_away):
            raise InputError(
                "result: is 2; if it names the winning side, set --columns winner=NAME"
            )
        if re.fullmatch(r"\d{4}-\d\d-\d\d|\d\d:\d\d:00", word):
            raise InputError(
                f"result: is {show(text)}; a spreadsheet turns a score such as 2-1 into a date or a"
                " time, unless its column is formatted as text"
            )
        try:
            return parse_result("0.5" if word == "½" else word.replace(",", "."))
        except InputError:
            return parse_result(text)  # for an error that quotes the cell as it stands

    def scoreline(self, text: str) -> tuple[float, float] | None:
        """From `3-1`, `2-1 (1-0)`, or the sets won in `6-4 3-6 7-6(5)`."""
        word = plain(text)
        if line := _SCORELINE.fullmatch(word):
            return _half_points(line[1]), _half_points(line[2])
        main = _EXTRA_TIME.sub("", _ASIDE.sub(" ", word))
        sets = [(float(x), float(y)) for x, y in _SET.findall(main)]
        if not sets or _SET.sub("", main).strip(" ,;/") or "pen" in word or not self._reads_sets:
            return None
        if len(sets) == 1:
            return sets[0]
        won, lost = sum(x > y for x, y in sets), sum(x < y for x, y in sets)
        return (won, lost) if won != lost else None

    def of_scores(self, first: str, second: str) -> tuple[float, float]:
        words = plain(first), plain(second)
        if "+" in words or Note.WALKOVER in map(remarks.unplayed, words):
            raise Skip(Note.WALKOVER)
        if all(w in _UNPLAYED or w in ("nan", "p") or remarks.unplayed(w) for w in words):
            raise Skip(Note.UNPLAYED)
        return self._numbers.read("score_a", first), self._numbers.read("score_b", second)

    def of_winner(self, text: str) -> float:
        """For a winner cell that holds neither player's name."""
        word = self._played(text)
        if self._is_flag and word in YES_NO:
            return float(YES_NO[word])
        if word in DRAWS:
            return 0.5
        side = squash(word.removesuffix(".0"))
        if side not in self._sides:
            raise InputError(f"winner: must be one of the two sides, or draw, not {show(text)}")
        return self._sides[side]

    def _played(self, text: str) -> str:
        word = plain(text)
        if note := Note.UNPLAYED if word in _UNPLAYED else remarks.unplayed(word):
            raise Skip(note)
        return word


def is_win_flag(layout: Layout) -> bool:
    """Whether the winner's column says yes or no of the first side, as `radiant_win` does."""
    name = squash(layout.name("winner"))
    return name.endswith(("win", "won")) and layout.sides.first in name[:-3]


def holds_scoreline(layout: Layout) -> bool:
    """Whether a result such as 1-0 counts goals, and is not just a win."""
    return squash(layout.name("result")) in ("score", "ft", "scoreft", "finalscore")


def compare(first: float, second: float) -> float:
    return 1.0 if first > second else 0.0 if first < second else 0.5


def _half_points(score: str) -> float:
    return 0.5 if score == "1/2" else float(score.replace(",", ".").replace("½", ".5"))
