"""The outcome of a game of two sides, from every column that has a say in it."""

from contextlib import suppress

from ratingd.errors import InputError
from ratingd.messages import MAX_SCORE, Details, show
from ratingd.tables.cells import remarks
from ratingd.tables.cells.text import plain
from ratingd.tables.cells.values import (
    DRAWS,
    YES_NO,
    compare,
    holds_scoreline,
    is_win_flag,
    yes_or_no,
)
from ratingd.tables.games.circumstances import Circumstances
from ratingd.tables.games.context import Context, Memo
from ratingd.tables.games.paired import Paired
from ratingd.tables.games.verdicts import NO_SHOW, Evidence, Verdicts, marks_no_shows
from ratingd.tables.layouts.layout import CHESS, Layout, squash
from ratingd.tables.report import Note, Skip, Undecided


class Outcome:
    """One column leads. A named winner overrules scores, and the report counts where it did."""

    def __init__(self, layout: Layout, context: Context) -> None:
        self._layout, self._context, self._at = layout, context, layout.at
        self._verdicts = Verdicts(layout, context)
        self._lead = layout.lead
        self._uses: set[str] = {
            field for field in ("result", "winner", "draw") if field in layout.at
        }
        if "score_a" in layout.at and "score_b" in layout.at:
            self._uses.add("scores")
        self._is_low = context.options.best_score == "low"
        self._result_breaks_ties = False
        if len(self._uses) > 1:
            self._weigh(context.once(Evidence))
        self._paired = paired = Paired(layout, context, self._verdicts)
        self._weigh_places()
        # `home_win` is false for a draw, unless the scores are kills or the like.
        is_flag = self._lead == "scores" and is_win_flag(layout)
        self._level_is_a_draw = is_flag and not (
            context.once(Evidence).count("winner", "opposes") and paired.flag_breaks_ties()
        )
        self._has_two_results = self._lead == "result" and "result_b" in layout.at
        self._compares_results = self._has_two_results and paired.results_are_scores()
        unused = () if "result" in self._uses and self._lead == "result" else layout.of("result")
        self.circumstances = Circumstances(layout, context, unused)
        self._statuses = [at for at in layout.of("status") if "stat" in squash(layout.header[at])]
        self._is_scoreline = self._lead == "result" and holds_scoreline(layout)
        self.has_scores = "scores" in self._uses or self._is_scoreline
        self.is_always_a_win = self._uses == {"winner"} and not (
            self._lead or self.circumstances.has_remarks
        )
        # Beside these columns, version 0.1 overlooked draws and walkovers.
        self._was_always_a_win = not self._lead and bool(layout.at.keys() & {"type", "teams"})
        self._details = Memo(self._as_details)
        self._decide = {
            "scores": self._by_scores,
            "result": self._by_result,
            "winner": self._by_winner,
            "places": lambda line, cells: paired.by_places(cells),
            "sets": lambda line, cells: paired.by_sets(cells),
            "": self._by_order,
        }[self._lead]

    def read(self, line: int, cells: list[str]) -> float:
        """The first side's score."""
        if self.circumstances.has_remarks:
            self.skip_if_unplayed(cells)
        score = self._decide(line, cells)
        if self._was_always_a_win and score != 1:
            self._context.read_anew(self._layout)
        return score

    def skip_if_unplayed(self, cells: list[str]) -> None:
        if (note := self.circumstances.unplayed(cells)) and not self._was_made_up(cells):
            known = self._layout.of("status")[:1] + self._layout.of("result")
            is_known = any(remarks.is_original_walkover(cells[at]) for at in known)
            if self._was_always_a_win or not is_known:
                self._skip_anew(cells)
            raise Skip(note)

    def scores(self, cells: list[str]) -> Details | None:
        """The two sides' scores, such that more is better."""
        try:
            if self._is_scoreline:
                pair = self._verdicts.scorelines[cells[self._at["result"]]]
            else:
                pair = self._verdicts.scores(cells)
                if pair[0] == pair[1] and "later_a" in self._at:
                    pair = self._after_extra_time(cells) or pair
        except (InputError, Skip):
            return None
        return self._details[pair] if pair else None

    def describe(self) -> str:
        layout, uses = self._layout, self._uses
        best = "lower" if self._is_low else "higher"
        scores = f"the {best} of {layout.quote('score_a')} and {layout.quote('score_b')}"
        if not self._lead:
            draws = f", or a draw by {layout.quote('draw')}" if "draw" in uses else ""
            return f"a win for the first{draws}"
        if self._compares_results:
            results = " and ".join(map(layout.quote, ("result", "result_b")))
            return f"outcome from the {best} of {results}"
        if self._lead != "scores":
            return f"outcome from {layout.quote(self._lead)}"
        others = [layout.quote(field) for field in ("winner", "result") if field in uses]
        checked = f", checked against {' and '.join(others)}" if others else ""
        later = f", then {layout.quote('later_a')}" if "later_a" in self._at else ""
        return f"outcome from {scores}{later}{checked}"

    def _weigh(self, evidence: Evidence) -> None:
        """Leave out the columns whose values are not what their names promise."""
        layout, uses, warn = self._layout, self._uses, self._context.report.warn
        if self._lead == "scores" and not evidence.count("scores", "read"):
            self._pass_lead(evidence)
        if self._lead == "result" and evidence.count("result", "unread") > evidence.count(
            "result", "read"
        ):
            self._pass_lead(evidence)
        for field in sorted(uses - {self._lead or "winner", "scores"} - layout.chosen):
            if not evidence.is_readable(field):
                uses.remove(field)
                if field == "winner" or (field == "draw" and not self._lead):
                    what = "one of the sides" if field == "winner" else "true or false"
                    warn(f"{layout.quote(field)} does not hold {what}, so it is not used")
        judge = next(
            (field for field in (self._lead, "winner", "result") if field in uses - {"scores"}), ""
        )
        if "scores" in uses and judge:
            self._weigh_scores(evidence, judge)

    def _weigh_places(self) -> None:
        layout, context = self._layout, self._context
        if self._lead == "places":
            self._paired.check_places()
        is_open = self._uses == {"scores"} and context.options.best_score is None
        if is_open and "places" in layout.at and self._paired.places_favour_low_scores():
            self._is_low = True
            context.report.warn(
                f"first place in {layout.quote('places')} goes with the lower score, so that wins"
                " (--best-score decides)"
            )

    def _pass_lead(self, evidence: Evidence) -> None:
        for field in ("scores", "winner", "result"):
            is_sound = evidence.count(field, "read") and evidence.is_readable(field)
            if field != self._lead and field in self._uses and is_sound:
                if evidence.count(self._lead, "read"):
                    self._context.read_anew(self._layout)
                self._uses.remove(self._lead)
                self._lead = field
                return

    def _weigh_scores(self, evidence: Evidence, judge: str) -> None:
        layout, best = self._layout, self._context.options.best_score
        agrees, opposes = evidence.count(judge, "agrees"), evidence.count(judge, "opposes")
        counts = (
            f"{layout.quote(judge)} goes with the lower of {layout.quote('score_a')} and"
            f" {layout.quote('score_b')} in {opposes:,} of {agrees + opposes:,} rows"
        )
        by_scores, by_judge = f"--columns {judge}=", f"--columns {judge}={layout.name(judge)}"
        if self._lead != "scores":
            self._is_low = self._is_low or (best is None and opposes > agrees)
            if evidence.is_split(judge):
                self._uses.remove("scores")
                if self._lead and judge not in layout.chosen:
                    self._context.report.warn(f"{counts}, so those are not used as scores")
        elif judge == "result":  # which may be told from one club's side, or be the truth
            self._result_breaks_ties = not (agrees if self._is_low else opposes)
            if opposes and not agrees and best is None:
                raise Undecided(
                    f"{counts}; set --best-score low if the lower score wins, or {by_scores}"
                    " to go by the higher"
                )
        elif evidence.is_split(judge):
            raise Undecided(f"{counts}; set {by_judge} to go by it, or {by_scores} to go by them")
        elif best is None and opposes > agrees:
            self._is_low = True
            self._context.report.warn(f"{counts}, so the lower score wins (--best-score decides)")

    def _by_order(self, line: int, cells: list[str]) -> float:
        """For a row of a winner and a loser."""
        at = self._at
        pair = self._unless_no_show(cells)
        if pair and pair[0] == pair[1] and squash(self._layout.name("winner")).endswith("tie"):
            return 0.5
        if "draw" in self._uses and yes_or_no("draw", cells[at["draw"]]):
            return 0.5
        for number, column in enumerate(self.circumstances.remark_columns):
            word = plain(cells[column])
            if word in DRAWS and (number == 0 or len(word) > 1):
                if number or squash(self._layout.header[column]) not in remarks.ORIGINAL_COLUMNS:
                    self._context.read_anew(self._layout)
                return 0.5
        return 1.0

    def _by_scores(self, line: int, cells: list[str]) -> float:
        try:
            pair = self._verdicts.scores(cells)
        except Skip as skip:
            if skip.note is Note.UNPLAYED and self._ask("winner", cells) is not None:
                raise Skip(Note.NO_SCORES) from None
            raise
        if NO_SHOW in pair:
            self._skip_if_no_show(pair)
        if pair == (0, 0) and any(remarks.is_held_up(cells[at]) for at in self._statuses):
            self._context.read_anew(self._layout)
            raise Skip(Note.UNPLAYED)
        higher = compare(*pair)
        score = 1 - higher if self._is_low else higher
        if len(self._uses) > 1 or "later_a" in self._at:
            score = self._checked(line, cells, score)
        if score != higher:
            self._context.read_anew(self._layout)
        return score

    def _checked(self, line: int, cells: list[str], score: float) -> float:
        note = self._context.report.note
        named, result = self._ask("winner", cells), self._ask("result", cells)
        if score == 0.5 and self._level_is_a_draw:
            named = None
        if named is not None and named != score:
            note(Note.TIE_BROKEN if score == 0.5 else Note.OVERRULED, line)
            return named
        if score == 0.5 and named is None:
            for first, second in zip(*map(self._layout.of, ("later_a", "later_b")), strict=True):
                with suppress(InputError, Skip):
                    if (
                        later := compare(*self._verdicts.pairs[cells[first], cells[second]])
                    ) != 0.5:
                        note(Note.DECIDED_LATER, line)
                        return later
        if result is not None and result != score:
            word = plain(cells[self._at["result"]])
            # A column of 1 for a win has 0 for a draw.
            if score == 0.5 and word in YES_NO:
                return score
            if score == 0.5 and self._result_breaks_ties and named is None:
                note(Note.TIE_BROKEN, line)
                return result
            note(Note.DISPUTED, line)
        return score

    def _by_result(self, line: int, cells: list[str]) -> float:
        if self._compares_results:
            return self._paired.by_higher_result(cells)
        if self._has_two_results and (score := self._paired.by_other_result(cells)) is not None:
            return score
        named = self._ask("winner", cells)
        try:
            score = self._verdicts.result(cells)
            if self._is_scoreline and self._is_low:
                self._context.read_anew(self._layout)
        except InputError:
            if named is None:
                raise
            return named
        if named is None or named == 0.5:
            return score
        if score == 0.5:
            self._context.report.note(Note.TIE_BROKEN, line)
            self._context.read_anew(self._layout)
            return named
        if (score > 0.5) != (named > 0.5):
            winner, result = (show(cells[self._at[field]]) for field in ("winner", "result"))
            raise InputError(
                f"winner: {winner} lost, going by the result {result};"
                " --columns result= goes by the winner alone"
            )
        return score

    def _by_winner(self, line: int, cells: list[str]) -> float:
        self._unless_no_show(cells)
        if "draw" in self._uses and YES_NO.get(plain(cells[self._at["draw"]])):
            if self._ask("winner", cells) != 0.5:
                self._context.read_anew(self._layout)
            return 0.5
        try:
            return self._verdicts.winner(cells)
        except Skip:
            if not any(self._shows_a_draw(at, cells) for at in self.circumstances.remark_columns):
                raise
        self._context.read_anew(self._layout)
        return 0.5

    def _shows_a_draw(self, at: int, cells: list[str]) -> bool:
        """For a row that names no winner."""
        if squash(self._layout.header[at]) == "score" and self._layout.sides != CHESS:
            pair = self._verdicts.scorelines[cells[at]]
            if pair and pair[0] == pair[1]:
                return any(pair) or not any(remarks.is_held_up(cells[s]) for s in self._statuses)
        return remarks.means_draw(cells[at])

    def _ask(self, field: str, cells: list[str]) -> float | None:
        """The verdict of a column that does not lead, if it has one."""
        if field not in self._uses:
            return None
        try:
            return (self._verdicts.winner if field == "winner" else self._verdicts.result)(cells)
        except (InputError, Skip):
            return None

    def _was_made_up(self, cells: list[str]) -> bool:
        """A comment may still say postponed after the goals have been filled in."""
        if self._lead != "scores":
            return False
        for at in self.circumstances.remark_columns:
            name = squash(self._layout.header[at])
            if plain(cells[at]).startswith("postponed") and "stat" not in name:
                with suppress(InputError, Skip):
                    return any(self._verdicts.scores(cells))
        return False

    def _skip_if_no_show(self, pair: tuple[float, float]) -> None:
        if min(pair) == NO_SHOW and self._context.once(marks_no_shows):
            self._context.read_anew(self._layout)
            raise Skip(Note.NO_SHOW)

    def _unless_no_show(self, cells: list[str]) -> tuple[float, float] | None:
        """The scores, where they do not lead and so need not be there."""
        try:
            pair = self._verdicts.scores(cells) if "scores" in self._uses else None
        except (InputError, Skip):
            return None
        if pair:
            self._skip_if_no_show(pair)
        return pair

    def _skip_anew(self, cells: list[str]) -> None:
        """A row that has an outcome beside its remark was a game to version 0.1."""
        with suppress(InputError, Skip):
            getattr(self._verdicts, self._layout.lead or "winner")(cells)
            self._context.read_anew(self._layout)

    def _after_extra_time(self, cells: list[str]) -> tuple[float, float] | None:
        first, second = self._at["later_a"], self._at["later_b"]
        name = squash(self._layout.header[first])
        if "et" in name or "extratime" in name:  # the goals of a shoot-out are no score
            with suppress(InputError, Skip):
                return self._verdicts.pairs[cells[first], cells[second]]
        return None

    def _as_details(self, pair: tuple[float, float]) -> Details | None:
        if max(map(abs, pair)) > MAX_SCORE:
            return None
        return Details((0.0 - pair[0], 0.0 - pair[1]) if self._is_low else pair)
