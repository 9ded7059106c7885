"""Outcomes that two sides' own columns give between them: places, sets, or a result for each."""

import re
from contextlib import suppress

from ratingd.errors import InputError
from ratingd.messages import show
from ratingd.tables.cells import places, remarks
from ratingd.tables.cells.text import ABSENT, plain
from ratingd.tables.cells.values import YES_NO, compare
from ratingd.tables.games.context import Context
from ratingd.tables.games.verdicts import Verdicts
from ratingd.tables.layouts.layout import CHESS, Layout, squash
from ratingd.tables.report import Note, Skip, Undecided

_SET = re.compile(r"(\d{1,3})(?:\.0)?(?: ?\(\d+\))? ?[-:/] ?(\d{1,3})(?:\.0)?(?: ?\([\d-]+\))?")


class Paired:
    """The methods that take a row's cells give the first side's score."""

    def __init__(self, layout: Layout, context: Context, verdicts: Verdicts) -> None:
        self._layout, self._context, self._verdicts = layout, context, verdicts

    def by_places(self, cells: list[str]) -> float:
        texts = [cells[at] for at in self._layout.of("places")]
        if all(plain(text) in ABSENT for text in texts):
            raise Skip(Note.UNPLAYED)
        try:
            first, second = map(places.read_place, texts)
        except InputError as error:
            raise InputError("places" + str(error).removeprefix("place")) from None
        return compare(second, first)

    def check_places(self) -> None:
        layout = self._layout
        if places.may_be_rankings(squash(layout.name("places"))) and not self._are_finishes():
            raise Undecided(
                f"places: look like rankings, and not like who came first; if the lower number"
                f" won, set --columns player={layout.name('a')}+{layout.name('b')},"
                f"place={layout.name('places')}, or else name the outcome with result=NAME"
            )

    def places_favour_low_scores(self) -> bool:
        """Whether first place mostly goes with the lower score, as in golf."""
        balance = 0.0
        for cells in self._sample() if self._are_finishes() else ():
            with suppress(InputError, Skip):
                higher = compare(*self._verdicts.scores(cells))
                balance += (self.by_places(cells) - 0.5) * (higher - 0.5)
        return balance < 0

    def by_sets(self, cells: list[str]) -> float:
        """A set is one cell, `6-4`, or a cell for each side."""
        layout = self._layout
        texts = [[plain(cells[at]) for at in layout.of(field)] for field in ("sets", "sets_b")]
        sets = []
        for parts in zip(*filter(None, texts), strict=True):
            if notes := [note for part in parts if (note := remarks.unplayed(part))]:
                raise Skip(notes[0])
            if match := _SET.fullmatch("-".join(parts)):
                sets.append((int(match[1]), int(match[2])))
            elif not ABSENT.issuperset(parts):
                raise InputError(f"sets: must be like 6-4, not {show('-'.join(parts))}")
        if not any(map(any, sets)):
            raise Skip(Note.UNPLAYED)
        won, lost = sum(x > y for x, y in sets), sum(x < y for x, y in sets)
        if won == lost and "set" in squash(layout.name("sets")):
            raise InputError("sets: are level, as after a retirement, so a winner must be named")
        return compare(won, lost)

    def results_are_scores(self) -> bool:
        """Whether `result_1` and `result_2` count goals or rounds. A result is at most 1."""
        layout, pairs = self._layout, set()
        for cells in self._sample():
            with suppress(InputError, Skip):
                pairs.add(tuple(sorted(self._numbers(cells))))
        if pairs == {(1, 2)} and self._context.options.best_score is None:
            raise Undecided(
                f"result: with {layout.quote('result_b')}, holds only 1 and 2; set --best-score low"
                " if these are places, or --best-score high if they are scores"
            )
        return any(high > 1 for _, high in pairs)

    def by_higher_result(self, cells: list[str]) -> float:
        self._context.read_anew(self._layout)
        higher = compare(*self._numbers(cells))
        return 1 - higher if self._context.options.best_score == "low" else higher

    def by_other_result(self, cells: list[str]) -> float | None:
        """Some exports say how a side lost or drew, and `win` only for the winner."""
        own, other = (plain(cells[self._layout.at[field]]) for field in ("result", "result_b"))
        if other == "win" and not remarks.unplayed(own, is_chess=self._layout.sides == CHESS):
            return None if own == other else 0.0
        return 0.5 if own == other and remarks.means_draw(own) else None

    def flag_breaks_ties(self) -> bool:
        """Whether a column such as `home_win` is ever true at level scores."""
        for cells in self._sample():
            with suppress(InputError, Skip):
                is_level = compare(*self._verdicts.scores(cells)) == 0.5
                if is_level and YES_NO.get(plain(cells[self._layout.at["winner"]])):
                    return True
        return False

    def _numbers(self, cells: list[str]) -> tuple[float, float]:
        at = self._layout.at
        return self._verdicts.pairs[cells[at["result"]], cells[at["result_b"]]]

    def _are_finishes(self) -> bool:
        columns = self._layout.of("places")
        return places.are_finishes([cells[at] for at in columns] for cells in self._sample())

    def _sample(self) -> list[list[str]]:
        columns = self._layout.columns
        return [cells for _, layout, cells in self._context.sample if layout.columns == columns]
