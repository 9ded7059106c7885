"""Matches from a row for each player, or from a row with columns for each player."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

from ratingd.errors import InputError
from ratingd.messages import MIN_SIDE_SHARE, Game, show
from ratingd.tables.cells.names import label
from ratingd.tables.cells.places import are_finishes, may_be_rankings
from ratingd.tables.cells.text import ABSENT, TOTALS, plain
from ratingd.tables.games.entrants import Entrant, Entrants
from ratingd.tables.layouts.layout import squash
from ratingd.tables.report import Note, Skip, Undecided

_RARE = 0.1
_TWO_MEANINGS = ("rank", "position", "pos")  # these may be a seeding, or a place on the field


class _Seat(NamedTuple):
    entrant: Entrant
    players: tuple[str, ...]
    team: str
    merit: float  # more is better


class ByPlayer:
    def __init__(self, entrants: Entrants) -> None:
        self._entrants, self._layout = entrants, entrants.layout
        self._report = entrants.context.report
        self._own = "player" if "player" in self._layout.at else "team"
        self._has_teams = self._own == "player" and "team" in self._layout.at
        self._matches: defaultdict[object, list[Entrant]] = defaultdict(list)
        for entrant in entrants.all:
            # An id names a match. A round or a table number does so only within its day.
            is_id = entrant.layout.has_match_ids
            pair = () if entrant.match else (entrant.texts.get(f) for f in ("team", "opponent"))
            meeting = frozenset(pair if "opponent" in entrant.texts else ())
            self._matches[entrant.match, None if is_id else entrant.day, meeting].append(entrant)
        for rows in self._matches.values():
            _read_named_winner(rows)
            if entrants.is_ticked and all(row.texts["result"] == "0" for row in rows):
                for row in rows:  # nobody is marked, which is no draw
                    del row.texts["result"]
        self._readers = {
            "place": entrants.places,
            "result": entrants.results,
            "score": entrants.scores,
        }
        self._is_low = entrants.context.options.best_score == "low"
        self._adds_scores = self._has_scores = False
        self._lead = self._choose_outcome() if entrants.all else "place"

    def describe(self) -> list[str]:
        layout, quote = self._layout, self._layout.quote
        if layout.shape == "match":
            sides = f"each of {quote('player')} for themselves"
        else:
            by = quote("match") or " and ".join(filter(None, map(quote, ("date", "opponent"))))
            sides = f"a row for each {quote(self._own)}, in matches by {by}"
            sides += f" and teams by {quote('team')}" if self._has_teams else ""
        outcome = quote(self._lead) or quote("winner") or "the order of the columns"
        if self._lead == "score":
            total = "team's sum of " if self._adds_scores else ""
            outcome = f"the {'lowest' if self._is_low else 'highest'} {total}{outcome}"
        return [sides, f"outcome from {outcome}", *self._entrants.describe()]

    def games(self) -> Iterator[tuple[Entrant, Game]]:
        matches = [seats for rows in self._matches.values() if (seats := self._seats(rows))]
        self._check_grouping(matches)
        self._weigh_teams(matches)
        for seats in matches:
            first = seats[0].entrant
            try:
                yield first, self._game(self._once_each(seats))
            except (InputError, Skip) as problem:
                self._entrants.problem(first.line, first.layout, problem)

    def _choose_outcome(self) -> str:
        """A place says most, then a result, then a score, if the others bear it out."""
        layout, entrants = self._layout, self._entrants
        usable = [f for f, read in self._readers.items() if entrants.is_readable(f, read)]
        if "place" in usable and self._has_rankings():
            usable.remove("place")
            if not usable:
                raise Undecided(
                    f"{layout.quote('place')} look like rankings, and not like who came first; if"
                    f" the lowest number won, set --columns player={layout.name('player')},"
                    f"place={layout.name('place')}"
                )
        if not usable:
            names = " or ".join(filter(None, map(layout.quote, self._readers)))
            raise Undecided(
                f"{names} holds no places, results or scores; name the column that does with"
                " --columns place=NAME (the lowest wins), score=NAME (the highest) or result=NAME"
            )
        usable.sort(key=lambda field: field not in layout.chosen)
        if usable[:2] == ["place", "result"] and "place" not in layout.chosen:
            agrees, opposes = self._agreement("place", "result")
            if opposes > _RARE * agrees:
                self._report.warn(
                    f"{layout.quote('place')} disagrees with {layout.quote('result')}, so it is not"
                    f" used; --columns place={layout.name('place')} goes by it"
                )
                usable.remove("place")
        lead, best = usable[0], entrants.context.options.best_score
        self._has_scores = "score" in usable
        self._is_low |= best is None and "strokes" in squash(layout.name("score"))
        if lead == "result" and layout.shape == "match" and self._has_scores:
            lead = "score"  # a named winner only shows which way the scores run
        if self._has_scores and len(usable) > 1:
            judge = next(field for field in usable if field != "score")
            agrees, opposes = self._agreement(judge, "score")
            self._is_low |= best is None and opposes > agrees
            if 3 * min(agrees, opposes) > max(agrees, opposes) and lead != "score":
                self._has_scores = False
                is_open = lead == "place" and not layout.chosen & {"place", "score"}
                if is_open and squash(layout.name(lead)) in _TWO_MEANINGS:
                    raise Undecided(
                        f"{layout.quote('place')} and {layout.quote('score')} disagree; choose with"
                        f" --columns place={layout.name('place')} or score={layout.name('score')}"
                    )
        return lead

    def _has_rankings(self) -> bool:
        """Whether the places in a row of several players are their standings elsewhere."""
        layout = self._layout
        if layout.shape != "match" or "place" in layout.chosen:
            return False
        places = ([row.texts.get("place", "") for row in rows] for rows in self._matches.values())
        return may_be_rankings(squash(layout.name("place"))) and not are_finishes(places)

    def _agreement(self, one: str, other: str) -> tuple[int, int]:
        """How often two fields put neighbouring rows in the same order, and in opposite orders."""
        counts: Counter[bool] = Counter()
        for rows in self._matches.values():
            for x, y in pairwise(rows):
                with suppress(InputError, Skip):
                    gaps = [self._merit(x, f) - self._merit(y, f) for f in (one, other)]
                    if all(gap and not math.isnan(gap) for gap in gaps):
                        counts[(gaps[0] > 0) == (gaps[1] > 0)] += 1
        return counts[True], counts[False]

    def _merit(self, entrant: Entrant, field: str) -> float:
        if field not in entrant.texts:
            raise Skip(Note.NO_FINISH)
        value = self._readers[field][entrant.texts[field]]
        return -value if field == "place" else value

    def _seats(self, rows: list[Entrant]) -> list[_Seat]:
        seats = []
        for entrant in rows:
            team = label(entrant.texts.get("team", "")) if self._has_teams else ""
            team = "" if plain(team) in ABSENT else team
            name = plain(entrant.texts.get(self._own, ""))
            try:
                if name in ("", "team totals", *TOTALS) and team:
                    raise Skip(Note.NOT_DATA)
                if name == "unknown player":
                    raise Skip(Note.UNKNOWN_PLAYER)
                merit = self._merit(entrant, self._lead)
                merit = -merit if self._lead == "score" and self._is_low else merit
                seats.append(
                    _Seat(entrant, self._entrants.players(entrant, self._own), team, merit)
                )
            except (InputError, Skip) as problem:
                self._entrants.problem(entrant.line, entrant.layout, problem)
        return seats

    def _check_grouping(self, matches: list[list[_Seat]]) -> None:
        """Many players who are in a match twice show that the id covers several matches."""
        repeats = sum(len(seats) - len({seat.players for seat in seats}) for seats in matches)
        if self._layout.shape == "entrant" and repeats > _RARE * sum(map(len, matches)):
            by = self._layout.quote("match") or self._layout.quote("date")
            raise Undecided(
                f"{repeats:,} rows repeat a {self._layout.quote(self._own)} under one {by}; name"
                " all the columns that tell matches apart, as in --columns match=Season+Round"
            )

    def _weigh_teams(self, matches: list[list[_Seat]]) -> None:
        """Team-mates who finish apart, as in motor racing, played for themselves."""
        layout = self._layout
        merits: defaultdict[tuple[int, str], list[float]] = defaultdict(list)
        for number, seats in enumerate(matches):
            for seat in seats:
                if seat.team:
                    merits[number, seat.team].append(seat.merit)
        teams = [len(set(found)) > 1 for found in merits.values() if len(found) > 1]
        if self._lead == "score":
            self._adds_scores = any(teams)
        elif 2 * sum(teams) > len(teams) and "team" not in layout.chosen:
            self._has_teams = False
            self._report.warn(
                f"players of one {layout.quote('team')} differ in {layout.quote(self._lead)}, so"
                " each plays alone; --columns team= says so"
            )
        elif self._lead == "result" and self._own == "player" and "team" not in layout.at:
            shared = sum(sum(seat.merit == 1 for seat in seats) > 1 for seats in matches)
            if 2 * shared > len(matches) and "team" not in layout.chosen:
                name = layout.name("result")
                self._report.warn(
                    f"most matches have several winners, who each play alone; if they are a team,"
                    f" name its column, or set --columns team={name},result={name}"
                )

    def _once_each(self, seats: list[_Seat]) -> list[_Seat]:
        if self._layout.shape == "match":
            return seats
        best: dict[tuple[str, ...], _Seat] = {}
        for seat in sorted(seats, key=lambda seat: -seat.merit):
            if best.setdefault(seat.players, seat) is not seat:
                self._report.note(Note.LISTED_TWICE, seat.entrant.line)
        return sorted(best.values(), key=lambda seat: (seat.players, seat.entrant.line))

    def _game(self, seats: list[_Seat]) -> Game:
        by_team: defaultdict[object, list[_Seat]] = defaultdict(list)
        for number, seat in enumerate(seats):
            by_team[(self._has_teams and seat.team) or number].append(seat)
        sides = list(by_team.values())
        if len(sides) < 2:
            raise Skip(Note.NO_OPPONENT)
        if len({seat.entrant.weight for seat in seats}) > 1:
            raise InputError(
                "weight: differs within a match; if it is not the match's, set --columns weight="
            )
        for side in sides:
            if not self._adds_scores and len({seat.merit for seat in side}) > 1:
                raise InputError(f"{self._lead}: differs within the team {show(side[0].team)}")
        merits = [
            sum(s.merit for s in side) if self._adds_scores else side[0].merit for side in sides
        ]
        teams = tuple(tuple(player for seat in side for player in seat.players) for side in sides)
        venues = [self._entrants.venue(side[0].entrant) for side in sides]
        first = min((seat.entrant for seat in seats), key=lambda entrant: entrant.line)
        if first.layout.shape == "match" and (len(sides) > 2 or self._is_low):
            self._entrants.context.read_anew(first.layout)
        scores = merits if self._lead == "score" else self._scores(sides)
        if self._lead == "score":  # so that scores of 0.25 and 0.75 are not shares of a point
            merits = [sorted(scores).index(score) for score in scores]
            won = [side[0].entrant.texts.get("result") == "1" for side in sides]
            best = [merit == max(merits) for merit in merits]
            if first.layout.shape == "match" and any(won) and won != best:
                is_tie = all(top for has_won, top in zip(won, best, strict=True) if has_won)
                self._report.note(Note.TIE_BROKEN if is_tie else Note.OVERRULED, first.line)
                merits = [m * is_tie + w for m, w in zip(merits, won, strict=True)]
                scores = scores if is_tie else []
        return self._entrants.game(first, teams, merits, venues, scores, self._shares(sides))

    def _scores(self, sides: list[list[_Seat]]) -> list[float]:
        """Team-mates either all have the team's score, or each have a part of it."""
        if not self._has_scores:
            return []
        try:
            found = [[self._merit(seat.entrant, "score") for seat in side] for side in sides]
        except (InputError, Skip):
            return []
        are_parts = any(len(set(side)) > 1 for side in found)
        return [
            (sum(side) if are_parts else side[0]) * (-1 if self._is_low else 1) for side in found
        ]

    def _shares(self, sides: list[list[_Seat]]) -> list[tuple[float, ...]]:
        if "share" not in self._layout.at:
            return []
        with suppress(InputError):
            read = self._entrants.scores
            shares = [
                tuple(read[s.entrant.texts.get("share", "1")] for s in side for _ in s.players)
                for side in sides
            ]
            if all(
                0 < min(side) <= max(side) <= 1 and sum(side) >= MIN_SIDE_SHARE for side in shares
            ):
                return shares if min(map(min, shares)) < 1 else []
        self._report.warn(
            f"where {self._layout.quote('share')} is not above 0 and at most 1, it is not used"
        )
        return []


def _read_named_winner(rows: list[Entrant]) -> None:
    """A result that names the same player or team on every row becomes each row's own."""
    named = {row.texts.get("result") for row in rows}
    if len(named) == 1 and (winner := named.pop()) and len(rows) > 1:
        won = [
            label(winner) in (label(row.texts.get(field, "")) for field in ("player", "team"))
            for row in rows
        ]
        if any(won):
            for row, has_won in zip(rows, won, strict=True):
                row.texts["result"] = str(int(has_won))
