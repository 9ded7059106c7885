"""Dates as people write them. The order of day and month is decided once, for the whole file."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import UTC, date, datetime

from ratingd.errors import InputError
from ratingd.messages import BASIC_DATE, DAY, parse_time, show
from ratingd.tables.cells.text import ABSENT, plain
from ratingd.tables.options import DateOrder, ReadOptions
from ratingd.tables.report import ReadReport, Undecided

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)?(?P<offset>[-+]\d\d(?::?\d\d)?)?"
)
_DATE_AND_CLOCK = re.compile(rf"(?P<date>.+?)(?:(?:,? |t| at | - ){_CLOCK})?")
_ONLY_CLOCK = re.compile(r"\d\d?:\d\d.*")
_WEEKDAY = re.compile(r"^\(?(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?\)?,? | \((w\d\d?|[a-z]{3})\)$")
_YEAR_FIRST = re.compile(r"(\d{4}) ?[-/. 年년] ?(\d\d?) ?[-/. 月월] ?(\d\d?)[.日일]?")
_PARTIAL = re.compile(r"(\d{4})(?:[-/.](0[1-9]|1[0-2]|\?\?|00)(?:[-/.](?:\?\?|00))?)?")
_NUMERIC = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)\.?")
_DAY, _MONTH = r"(?P<day>\d\d?)(?:st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})"
_NAMED = [
    re.compile(r"[-/., ]+".join(parts))
    for parts in (
        (_DAY + "(?: of)?", _MONTH, r"(?P<year>\d{4}|\d\d)"),
        (_MONTH, _DAY, r"(?P<year>\d{4}|\d\d)"),
        (r"(?P<year>\d{4})", _MONTH, _DAY),
    )
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d[t ]\d\d:[\d:.,]+(z|[-+][\d:]+)?")
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?(e[-+]?\d+)?")
_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_SERIAL_OF_1970 = 25_569
_FEWEST_SECONDS = 1e7
_LONGEST = 64

Scan = Callable[[], Iterator[tuple[int, str]]]  # every date cell of the file, with its line


def is_date(text: str) -> bool:
    """Whether a `time` cell that stands beside a `date` cell tells the day as well."""
    word = plain(text)
    return len(word) >= 8 and not _ONLY_CLOCK.fullmatch(word)


def is_partial(text: str) -> bool:
    return _PARTIAL.fullmatch(plain(text)) is not None


class Dates:
    def __init__(self, options: ReadOptions, report: ReadReport, scan: Scan, now: float) -> None:
        self._options, self._report, self._scan, self._now = options, report, scan, now
        self._orders: list[DateOrder] = [options.date_order] if options.date_order else []

    def is_seconds(self, text: str, is_json: bool) -> bool:
        """Whether a cell of the contract's `time` column is a number, to be read as in a stream."""
        word = plain(text)
        if not _NUMBER.fullmatch(word):
            return False
        if not is_json and 20_000 <= float(word) < 60_000:  # a spreadsheet's 1954 to 2064
            return False
        if abs(float(word)) < _FEWEST_SECONDS:
            self._report.warn(
                "small numbers under time were read as Unix seconds, in 1970; if they are not"
                " dates, set --columns time="
            )
        return True

    def read(self, text: str) -> float | None:
        """Unix seconds, or None for a cell that holds no date."""
        word = plain(text)
        if word in ABSENT or word == "nat" or word.startswith("????"):
            return None
        if _ISO.fullmatch(word):
            return parse_time(word, self._now)
        if _SERIAL.fullmatch(word):
            self._report.warn("dates of five digits were read as spreadsheet day numbers")
            word = str(round((float(word.replace(",", ".")) - _SERIAL_OF_1970) * DAY))
        elif _NUMBER.fullmatch(word) and not (
            is_partial(word) or abs(float(word)) >= _FEWEST_SECONDS
        ):
            word = ""  # a round number or a duration, and no date
        parts = _parts(word)
        try:
            spellings = [_iso(day, parts) for day in self._days(parts["date"])] if parts else []
            seconds = min(parse_time(spelling, math.inf) for spelling in spellings or [word])
        except Undecided:
            raise
        except ValueError:
            raise InputError(
                f"time: must be a date such as 2024-01-31, not {show(text)}{self._order_hint}"
                + ("; to leave the column out, set --columns time=" if not is_date(text) else "")
            ) from None
        if seconds > self._now + DAY:
            raise InputError(f"time: {show(text)} is more than a day ahead{self._order_hint}")
        return seconds

    @property
    def _order_hint(self) -> str:
        return f" (--date-order is {self._orders[0]})" if self._orders else ""

    def _days(self, word: str) -> list[date]:
        """The day that `word` names; several only if the order is open and does not matter."""
        if match := _PARTIAL.fullmatch(word):
            return [date(int(match[1]), int((match[2] or "").strip("?") or 0) or 1, 1)]
        if match := _YEAR_FIRST.fullmatch(word) or BASIC_DATE.fullmatch(word):
            return [date(*map(int, match.groups()))]
        for pattern in _NAMED:
            if match := pattern.fullmatch(word):
                month = 1 + [name.startswith(match["month"]) for name in _MONTHS].index(True)
                return [date(self._year(match["year"]), month, int(match["day"]))]
        if match := _NUMERIC.fullmatch(word):
            self._orders = self._orders or self._decide()
            readings = self._readings(match)
            if days := [readings[order] for order in self._orders if order in readings]:
                if len(match[4]) == 2 and not self._options.date_order:
                    self._report.warn(
                        f"dates with a two-digit year were read as {self._orders[0]};"
                        " if that is wrong, set --date-order"
                    )
                return days
            raise ValueError(word)
        return []

    def _year(self, digits: str) -> int:
        """Two digits mean the latest such year that is not after the next one."""
        latest = datetime.fromtimestamp(self._now, UTC).year + 1
        return int(digits) if len(digits) == 4 else latest - (latest - int(digits)) % 100

    def _readings(self, match: re.Match[str]) -> dict[DateOrder, date]:
        x, separator, y, z = match.groups()
        orders: dict[DateOrder, tuple[str, str, str]] = {"dmy": (z, y, x), "mdy": (z, x, y)}
        if len(x) == len(z) == 2 and (separator == "-" or self._options.date_order == "ymd"):
            orders["ymd"] = x, y, z
        readings = {}
        for order, (year, month, day) in orders.items():
            with suppress(ValueError):
                readings[order] = date(self._year(year), int(month), int(day))
        return readings

    def _decide(self) -> list[DateOrder]:
        """The orders that every date in the file allows."""
        orders: list[DateOrder] = ["dmy", "mdy", "ymd"]
        open_dates: dict[str, tuple[int, dict[DateOrder, date]]] = {}
        witness, dotted = "", True
        for line, text in self._scan():
            parts = _parts(plain(text))
            match = parts and _NUMERIC.fullmatch(parts["date"])
            if not match or match[0] in open_dates or not (readings := self._readings(match)):
                continue
            allowed = [order for order in orders if order in readings]
            if not allowed:
                raise Undecided(
                    f"time: {witness} and {show(text)} on line {line} have day and month in"
                    " different orders; mend one, or set --date-order and --skip-bad"
                )
            if allowed != orders:
                witness = f"{show(text)} on line {line}"
            orders, dotted = allowed, dotted and match[2] == "."
            open_dates[match[0]] = line, readings
        if dotted and "dmy" in orders:  # nobody writes the month first with dots
            return ["dmy"]
        for text, (line, readings) in open_dates.items():
            if len({readings[order] for order in orders}) > 1:
                doubt = f"{show(text)} on line {line} may be " + " or ".join(
                    f"{readings[order]} (--date-order {order})" for order in orders
                )
                if self._options.needs_dates:
                    raise Undecided(f"time: {doubt}, and no other date in the file decides")
                self._report.warn(f"{doubt}; these ratings do not depend on it")
                break
        return orders


def _parts(word: str) -> re.Match[str] | None:
    return _DATE_AND_CLOCK.fullmatch(_WEEKDAY.sub("", word)) if len(word) <= _LONGEST else None


def _iso(day: date, clock: re.Match[str]) -> str:
    if not clock["hour"]:
        return day.isoformat()
    hour = int(clock["hour"])
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "pm")
    return f"{day}T{hour:02}:{clock['minute']}:{clock['second'] or '00'}{clock['offset'] or ''}"
