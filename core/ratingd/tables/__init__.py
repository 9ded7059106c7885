"""Results and old ratings from files, data frames and dicts.

`formats` gives rows of cells, `layouts` says what each column holds, `cells` reads single values,
and `games` makes messages of the rows. `reader` joins them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ratingd.tables.options import ReadOptions
from ratingd.tables.report import Note, ReadReport

__all__ = ["Note", "ReadOptions", "ReadReport", "read_old_ratings", "read_table"]

if TYPE_CHECKING:
    from ratingd.tables.reader import read_old_ratings, read_table
else:

    def __getattr__(name: str) -> Any:
        """The readers load on first use, so that `ratingd --help` does not wait for them."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module("ratingd.tables.reader"), name)
