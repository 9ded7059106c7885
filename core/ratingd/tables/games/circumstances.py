"""What a row says besides who played and who won: when, at what weight, and whether at all."""

from functools import partial

from ratingd import messages
from ratingd.errors import InputError
from ratingd.tables.cells import remarks
from ratingd.tables.cells.dates import is_date, is_partial
from ratingd.tables.cells.text import ABSENT, plain
from ratingd.tables.cells.values import YES_NO
from ratingd.tables.games.context import Context, Memo
from ratingd.tables.layouts.layout import CHESS, Layout, squash
from ratingd.tables.report import Note, Undecided


def time_cell(layout: Layout, cells: list[str]) -> tuple[str, str]:
    """The field that dates a row, and its text."""
    at = layout.at
    if "time" in at and ("date" not in at or is_date(cells[at["time"]])):
        return "time", cells[at["time"]]
    return "date", cells[at["date"]] if "date" in at else ""


class Circumstances:
    def __init__(self, layout: Layout, context: Context, more_remarks: tuple[int, ...] = ()):
        self._layout, self._context = layout, context
        self._times = Memo(self._time)
        self.days = Memo[str, tuple[float | None, bool]](  # for a layout with one such column
            lambda text: self._time(time_cell(layout, [text] * len(layout.header)))
        )
        self.weights = Memo(self._weight)
        self.remark_columns = (*layout.of("status"), *more_remarks)
        self._checks = [(at, Memo(partial(self._remark, at))) for at in self.remark_columns]
        for field, means_off in ("called_off", True), ("played", False):
            self._checks += [
                (at, Memo(partial(self._flag, at, means_off))) for at in layout.of(field)
            ]
        self.has_remarks = bool(self._checks)

    def time(self, line: int, cells: list[str]) -> float | None:
        time, is_rough = self._times[time_cell(self._layout, cells)]
        if is_rough:
            self._context.report.note(Note.PARTIAL_DATE, line)
        return time

    def weight(self, cells: list[str]) -> float:
        at = self._layout.at
        return self.weights[cells[at["weight"]]] if "weight" in at else 1.0

    def unplayed(self, cells: list[str]) -> Note | None:
        """Why the row holds no game, going by its remarks."""
        for at, notes in self._checks:
            if note := notes[cells[at]]:
                return note
        return None

    def describe(self) -> list[str]:
        layout = self._layout
        dates = " or ".join(layout.quote(f) for f in ("time", "date") if f in layout.at)
        spare = f" (--columns time={layout.spare_date} gives one)" if layout.spare_date else ""
        parts = [f"date from {dates}" if dates else f"no date{spare}"]
        parts.append(
            f"weight from {layout.quote('weight')}" if layout.of("weight") else "no weight"
        )
        return parts

    def describe_remarks(self) -> list[str]:
        names = [messages.show(self._layout.header[at].strip()) for at, _ in self._checks]
        return [f"unplayed games by {', '.join(names)}"] if names else []

    def _remark(self, at: int, text: str) -> Note | None:
        name = squash(self._layout.header[at])
        is_status = "status" in name or (name == "state" and len(text.strip()) > 2)
        if name == "method" and plain(text) == "dq":
            return None  # a fight that ended so was fought
        return remarks.unplayed(text, is_status=is_status, is_chess=self._layout.sides == CHESS)

    def _flag(self, at: int, means_off: bool, text: str) -> Note | None:
        if YES_NO.get(plain(text)) is not means_off:
            return None
        name = squash(self._layout.header[at]).removeprefix("is").removeprefix("was")
        return remarks.unplayed(name) or Note.UNPLAYED

    def _time(self, cell: tuple[str, str]) -> tuple[float | None, bool]:
        field, text = cell
        context = self._context
        is_contract = field == "time" and squash(self._layout.name(field)) == field
        try:
            if is_contract and context.dates.is_seconds(text, context.is_exact):
                return messages.parse_time(plain(text), context.now), False
            return context.dates.read(text), is_partial(text)
        except InputError as error:
            cause = f"{field}: {str(error).removeprefix('time: ')}"
            if isinstance(error, Undecided):
                raise Undecided(cause) from None
            if field == "time" or not context.report.is_python or context.options.needs_dates:
                raise InputError(cause) from None
        context.report.warn(
            f"some of {self._layout.quote(field)} are not past dates; these ratings do not depend"
            " on them"
        )
        return None, False

    def _weight(self, text: str) -> float:
        if not text.strip() or (not self._layout.is_original and plain(text) in ABSENT):
            return 1.0
        try:
            weight = self._context.numbers.read("weight", text)
        except InputError as error:
            hint = "; if it is not the weight of a game, set --columns weight="
            raise type(error)(f"{error}{hint}") from None
        self._context.weights.add(messages.check_weight(weight))
        return weight
