"""What each outcome column says on its own, and how well those columns agree across a file."""

from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import cache

from ratingd.errors import InputError
from ratingd.tables.cells.names import likeness, tidy
from ratingd.tables.cells.text import ABSENT, plain
from ratingd.tables.cells.values import YES_NO, Results, compare, is_win_flag
from ratingd.tables.games.context import Context, Memo
from ratingd.tables.layouts.layout import Layout
from ratingd.tables.report import Skip, Undecided

NO_SHOW = -1.0  # the score that bracket sites give to whoever did not turn up


class Verdicts:
    """Each gives the first side's score, or raises Skip or InputError."""

    def __init__(self, layout: Layout, context: Context) -> None:
        self._at, self._separator = layout.at, context.options.team_separator
        results = Results(layout, context.numbers, context.options.best_score == "low")
        self._results, self._winners = Memo(results.of_result), Memo(results.of_winner)
        self.pairs = Memo[tuple[str, str], tuple[float, float]](lambda p: results.of_scores(*p))
        self.scorelines = Memo(results.scoreline)
        self._is_flag = is_win_flag(layout)  # its 1 and 0 are not players' ids
        self._sides = [layout.of(side) + layout.of(f"alias_{side}") for side in "ab"]
        self._spellings = Memo[str, str](tidy), Memo[str, str](lambda text: likeness(tidy(text)))

    def scores(self, cells: list[str]) -> tuple[float, float]:
        return self.pairs[cells[self._at["score_a"]], cells[self._at["score_b"]]]

    def result(self, cells: list[str]) -> float:
        text = cells[self._at["result"]]
        try:
            return self._results[text]
        except (InputError, Skip):
            if (score := self._named(text, cells)) is None:
                raise
            return score

    def winner(self, cells: list[str]) -> float:
        if "a" not in self._at:
            return 1.0
        text = cells[self._at["winner"]]
        score = None if self._is_flag and plain(text) in YES_NO else self._named(text, cells)
        return self._winners[text] if score is None else score

    def _named(self, text: str, cells: list[str]) -> float | None:
        """The side that `text` names, or one of whose players it names."""
        if not text.strip():
            return None
        first, second = ([cells[at] for at in side] for side in self._sides)
        if self._separator:
            first, second = ([*s, *s[0].split(self._separator)] for s in (first, second))
        if (text in first) != (text in second):
            return float(text in first)
        for spelling in self._spellings:
            name = spelling[text]
            found = [name in map(spelling.__getitem__, side) for side in (first, second)]
            if found[0] != found[1]:
                return float(found[0])
        return None


class Evidence:
    """By field, how many of the first rows are readable, and agree with the scores."""

    def __init__(self, context: Context) -> None:
        self._counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
        verdicts_of = cache(lambda layout: Verdicts(layout, context))
        for _, layout, cells in context.sample:
            is_other_form = "a" in layout.at and not cells[layout.at["a"]].strip()
            if layout.shape == "message" and not is_other_form:
                self._weigh(layout, verdicts_of(layout), cells)

    def count(self, field: str, what: str) -> int:
        return self._counts[field][what]

    def is_readable(self, field: str) -> bool:
        """A number that is no outcome shows another code, such as a margin or sides 0 and 1."""
        counts = self._counts[field]
        return counts["unread"] <= counts["read"] and not counts["other number"]

    def is_split(self, field: str) -> bool:
        """Whether the field often goes with the higher score, and often with the lower."""
        fewer, more = sorted((self.count(field, "agrees"), self.count(field, "opposes")))
        return fewer >= 3 and 3 * fewer > more

    def _weigh(self, layout: Layout, verdicts: Verdicts, cells: list[str]) -> None:
        by_scores = None
        if "score_a" in layout.at and "score_b" in layout.at:
            by_scores = self._try("scores", lambda: compare(*verdicts.scores(cells)), "")
        for field, verdict in ("result", verdicts.result), ("winner", verdicts.winner):
            if field in layout.at:
                score = self._try(field, lambda: verdict(cells), cells[layout.at[field]])  # noqa: B023
                if score is not None and by_scores is not None and 0.5 not in (score, by_scores):
                    agrees = (score > 0.5) == (by_scores > 0.5)
                    self._counts[field]["agrees" if agrees else "opposes"] += 1
        if "draw" in layout.at and (word := plain(cells[layout.at["draw"]])) not in ABSENT:
            self._counts["draw"]["read" if word in YES_NO else "unread"] += 1

    def _try(self, field: str, verdict: Callable[[], float], text: str) -> float | None:
        try:
            score = verdict()
        except (Skip, Undecided):
            return None
        except InputError:
            self._counts[field]["unread"] += 1
            with suppress(ValueError):
                self._counts[field]["other number"] += abs(float(text)) < 1000
            return None
        self._counts[field]["read"] += 1
        return score


def marks_no_shows(context: Context) -> bool:
    """Whether -1 against 0 is a mark, and not just one of many negative scores."""
    marks = others = 0
    verdicts_of = cache(lambda layout: Verdicts(layout, context))
    for _, layout, cells in context.scan():
        if "score_a" in layout.at and "score_b" in layout.at:
            with suppress(InputError, Skip):
                low, high = sorted(verdicts_of(layout).scores(cells))
                if low == NO_SHOW and high in (0, NO_SHOW):
                    marks += 1
                elif low < 0:
                    others += 1
    return marks > others
