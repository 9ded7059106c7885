"""How to read a file, where the file itself does not say."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from ratingd.errors import InputError

InputFormat = Literal["csv", "tsv", "jsonl", "json", "pgn", "trf", "excel"]
DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
BestScore = Literal["high", "low"]
NameCase = Literal["keep", "fold"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """A field left at None is worked out from the file. docs/reference/files.md has the rules."""

    input_format: InputFormat | None = None
    # "a=Home,b=Away", or {"a": "Home", "b": "Away"}; a team is "p1+p2" or ["p1", "p2"]
    columns: str | Mapping[str, str | Sequence[str]] | None = None
    sheet: str | int | None = None  # of a workbook, by title or by number from 1
    team_separator: str | None = None  # between the players in one cell; "" for none
    best_score: BestScore | None = None
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    name_case: NameCase | None = None
    skip_bad: bool = False
    needs_dates: bool = True  # if not, an open day/month order is a warning and not an error

    def __post_init__(self) -> None:
        for name, choices in (
            ("input_format", get_args(InputFormat)),
            ("date_order", get_args(DateOrder)),
            ("decimal", get_args(DecimalMark)),
            ("best_score", get_args(BestScore)),
            ("name_case", get_args(NameCase)),
        ):
            value = getattr(self, name)
            if value is not None and value not in choices:
                raise InputError(f"{name}: must be one of {', '.join(choices)}, not {value!r}")
