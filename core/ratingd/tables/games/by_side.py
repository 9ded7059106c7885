"""Games from a row for each side, which names its opponent. A game's two rows count once."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress

from ratingd.errors import InputError
from ratingd.messages import Game, Teams
from ratingd.tables.cells.values import compare
from ratingd.tables.games.entrants import Entrant, Entrants
from ratingd.tables.report import Note, Skip, Undecided, counted

_MANY_ALONE = 0.1  # of the games


class BySide:
    def __init__(self, entrants: Entrants) -> None:
        self._entrants, self._layout = entrants, entrants.layout
        self._own = "player" if "player" in self._layout.at else "team"
        self._has_result = entrants.is_readable("result", entrants.results)
        self._has_scores = "opponent_score" in self._layout.at and "score" in self._layout.at
        # A lone `score` may be written 3-1.
        self._is_scoreline = not (self._has_result or self._has_scores)
        self._is_low = entrants.context.options.best_score == "low"

    def describe(self) -> list[str]:
        quote, best = self._layout.quote, "lower" if self._is_low else "higher"
        outcome = quote("result" if self._has_result else "score")
        if self._has_scores and not self._has_result:
            outcome = f"the {best} of {outcome} and {quote('opponent_score')}"
        sides = f"a row for each side, {quote(self._own)} against {quote('opponent')}"
        return [sides, f"outcome from {outcome}", *self._entrants.describe()]

    def games(self) -> Iterator[tuple[Entrant, Game]]:
        meetings: defaultdict[object, list[tuple[Entrant, Teams, float]]] = defaultdict(list)
        balance = 0  # of the results that go with the higher score, over those that do not
        for entrant in self._entrants.all:
            try:
                teams, score = self._read(entrant)
            except (InputError, Skip) as problem:
                self._entrants.problem(entrant.line, entrant.layout, problem)
                continue
            if scores := self._scores(entrant):
                balance += round(4 * (compare(*scores) - 0.5) * (score - 0.5))
            pair = frozenset(map(frozenset, teams))
            meetings[entrant.day, entrant.match, pair].append((entrant, teams, score))
        self._is_low |= balance < 0 and self._has_result
        games = [game for rows in meetings.values() for game in self._pair_up(rows)]
        alone = sorted(entrant.line for entrant, _, rows in games if rows == 1)
        if len(alone) > _MANY_ALONE * len(games):
            self._entrants.context.report.warn(
                f"{len(alone):,} of {counted(len(games), 'game')} have no row from the other side"
                f" (the first on line {alone[0]}); if {self._layout.quote(self._own)} and"
                f" {self._layout.quote('opponent')} spell names differently, or the two rows"
                " differ in date, such games count twice"
            )
        for entrant, game, _ in sorted(games, key=lambda found: found[0].line):
            yield entrant, game

    def _read(self, entrant: Entrant) -> tuple[Teams, float]:
        entrants, texts = self._entrants, entrant.texts
        teams = entrants.players(entrant, self._own), entrants.players(entrant, "opponent")
        if teams[0] == teams[1]:
            raise Skip(Note.SELF_GAME)
        if self._has_result and ("result" in texts or not self._has_scores):
            return teams, entrants.results[texts.get("result", "")]
        if self._is_scoreline:
            text = texts.get("score") or texts.get("result", "")
            if text.strip().isdigit():
                raise Undecided(
                    f"{self._layout.quote('score') or self._layout.quote('result')} holds one"
                    " side's number; name the other's with --columns score=NAME,opponent_score=NAME"
                )
            return teams, entrants.results[text]
        if "opponent_score" not in texts and "score" not in texts:
            raise Skip(Note.UNPLAYED)
        own = entrants.scores[texts.get("score", "")]
        other = entrants.context.numbers.read("opponent_score", texts.get("opponent_score", ""))
        return teams, compare(other, own) if self._is_low else compare(own, other)

    def _scores(self, entrant: Entrant) -> tuple[float, ...]:
        with suppress(InputError, KeyError):
            return tuple(
                self._entrants.scores[entrant.texts[f]] for f in ("score", "opponent_score")
            )
        return ()

    def _pair_up(
        self, rows: list[tuple[Entrant, Teams, float]]
    ) -> Iterator[tuple[Entrant, Game, int]]:
        """The games of one meeting, each with its number of rows.

        A player's second row with some outcome is a second game. Another player's is its mirror.
        """
        home = set(rows[0][1][0])
        listed: Counter[tuple[str, float]] = Counter()
        games: defaultdict[tuple[float, int], list[tuple[Entrant, Teams, float]]] = defaultdict(
            list
        )
        for row in rows:
            _, teams, score = row
            outcome = round(score if set(teams[0]) == home else 1 - score, 6)
            games[outcome, listed[teams[0][0], outcome]].append(row)
            listed[teams[0][0], outcome] += 1
        alone = [found[0] for found in games.values() if len(found) == 1]
        is_disputed = len({frozenset(teams[0]) for _, teams, _ in alone}) > 1
        for (entrant, teams, score), *mirrors in games.values():
            try:
                if is_disputed and not mirrors:
                    other = next(row[0] for row in alone if set(row[1][0]) != set(teams[0]))
                    field = "result" if self._has_result else "score"
                    raise InputError(
                        f"{field}: disagrees with the other side's on line {other.line}"
                    )
                venue = self._entrants.venue(entrant)
                if mirrors and (other_venue := self._entrants.venue(mirrors[0][0])):
                    is_mate = set(mirrors[0][1][0]) == set(teams[0])
                    other_venue *= 1 if is_mate else -1
                    venue = other_venue if venue in (0, other_venue) else 0
                scores = [-value if self._is_low else value for value in self._scores(entrant)]
                teams = tuple(tuple(sorted(team)) for team in teams)
                game = self._entrants.game(
                    entrant, teams, (score, 1 - score), (venue, -venue), scores
                )
            except InputError as problem:
                self._entrants.problem(entrant.line, entrant.layout, problem)
                continue
            for mirror, _, _ in mirrors:
                self._entrants.context.report.note(Note.MIRROR, mirror.line)
            yield entrant, game, 1 + len(mirrors)


def is_by_side(entrants: Entrants) -> bool:
    """Where `opponent` is the other team of a row's player, the rows are those of players."""
    at = entrants.layout.at
    if "opponent" not in at:
        return False
    if "match" in at and "opponent_score" not in at and "result" not in at:
        return False  # each row has its own score or place, and the id joins them
    if "player" not in at or "team" not in at:
        return True
    teams = {entrant.texts.get("team") for entrant in entrants.all}
    return 2 * sum(e.texts.get("opponent") in teams for e in entrants.all) <= len(entrants.all)
