"""What a game pays.

This is plain Python, so that a game server can quote stakes without loading numba. The daemon
compiles the same functions (see payroll.py), which is why they keep to loops over arrays.
"""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from ratingd.ledger.matches import Matches
    from ratingd.numerics.arrays import Floats, Ints, Structs

_CLOSING = 0.1  # the part of the gap between points and rating that one game closes
_FIRST_GAMES = 5  # in which points move fastest, however many games placement takes
_LEAST_SHARE = 0.25  # of what a result is worth, however far points are from the rating
_WIDEST = 40.0  # log odds


class Terms(NamedTuple):
    """The settings that decide a payment. Ratings and gaps between them are in rating points."""

    step: float
    placement: int
    base: float
    per_log: float  # rating points in one unit of natural-log odds
    gamma: float
    advantage: float
    team_size: float
    by_pairs: bool  # whether a rating comes from each pair of opponents, and not from team means
    drift: float  # variance for each day
    experience: float
    reversion: float  # in days, and infinite for never, as is `half_life`
    half_life: float


FORM = np.dtype(
    [
        ("points", "<i8"),
        ("games", "<i8"),
        ("day", "<i8"),  # of the latest game
        ("today", "<i8"),  # games on that day
        ("rating", "<f8"),
        ("deviation", "<f8"),
    ]
)
"""A player as a game finds them."""

SIZE, MEAN, VARIANCE, SEATS, PLACE, EXPECTED = range(6)
"""The columns of `weigh_sides`. Means and variances are in natural-log units."""


def weigh_sides(games: "Matches", game: int, forms: "Structs", terms: Terms, sides: Any) -> int:
    """Fill a row of `sides` for each side of a game, and return how many it has."""
    begin, end = games.first[game], games.first[game + 1]
    count = int(games.team[end - 1]) + 1
    sides[:count] = 0
    for seat in range(begin, end):
        side, form = games.team[seat], forms[games.player[seat]]
        share = 1.0 if terms.by_pairs else games.share[seat]
        sides[side, SIZE] += share
        sides[side, SEATS] += 1
        sides[side, MEAN] += share * form["rating"] / terms.per_log
        sides[side, VARIANCE] += (share * form["deviation"] / terms.per_log) ** 2
        sides[side, PLACE] = games.rank[seat]
    for side in range(count):
        size = sides[side, SIZE]
        sides[side, MEAN] = sides[side, MEAN] / size
        sides[side, MEAN] += terms.team_size * math.log(size) / terms.per_log
        sides[side, VARIANCE] /= size * size
    sides[0, MEAN] += edge(games, game, terms)
    for a in range(count):
        for b in range(a + 1, count):
            doubt = math.sqrt(1 + 3 * (sides[a, VARIANCE] + sides[b, VARIANCE]) / math.pi**2)
            chance = logistic((sides[a, MEAN] - sides[b, MEAN]) / doubt)
            sides[a, EXPECTED] += chance / (count - 1)
            sides[b, EXPECTED] += (1 - chance) / (count - 1)
    return count


def edge(games: "Matches", game: int, terms: Terms) -> float:
    """The log odds that the venue and a handicap give to the first side."""
    handicap = 0.0 if terms.by_pairs else games.handicap[game]
    return float(games.advantage[game] * terms.advantage + handicap) / terms.per_log


def logistic(log_odds: float) -> float:
    return 1 / (1 + math.exp(-min(max(log_odds, -_WIDEST), _WIDEST)))


def weight_of(weight: float, share: float, terms: Terms) -> float:
    return weight if terms.by_pairs else weight * share


def change(
    form: Any, terms: Terms, weight: float, surprise: float, may_gain: bool, may_lose: bool
) -> int:
    """What one player is paid. `surprise` is their side's score less what was expected of it.

    The result is worth `step` times the surprise, or more in a player's first games. To that
    comes a pull towards the rating, which can shrink a win or a loss but never turn it round.
    """
    step, games = terms.step, form["games"]
    haste = 1 + 3 * _FIRST_GAMES / (_FIRST_GAMES + 2.0 * games)
    worth = step * haste * min(weight, 4.0) * surprise
    gap = form["rating"] - form["points"]
    reach = step * (8 if games < _FIRST_GAMES else 2 * haste)
    pull = min(max(gap * max(_CLOSING, 3 / (3 + games)), -reach), reach) * min(weight, 1.0)
    amount = worth + pull
    # A sure win still pays a point, but not once points are above the rating: that is grinding.
    if not may_lose:
        amount = max(amount, _LEAST_SHARE * worth, 1.0 if gap > 0 or worth >= 1 else 0.0)
    if not may_gain:
        amount = min(amount, _LEAST_SHARE * worth, -1.0 if gap < 0 or worth <= -1 else 0.0)
    if not (may_gain or may_lose):
        return 0
    whole = int(abs(amount) + 0.5 + 1e-7)  # the slack makes compiled code round a half as this does
    return whole if amount > 0 else -whole


def score_against(games: "Matches", game: int, sides: Any, count: int, a: int, b: int) -> float:
    if count == 2:
        return float(1 - games.score[game] if a else games.score[game])
    lead = sides[b, PLACE] - sides[a, PLACE]
    return 1.0 if lead > 0 else 0.0 if lead < 0 else 0.5


def pay_games(games: "Matches", forms: "Structs", terms: Terms, paid: "Structs") -> "Ints":
    """Pay games in order. Their players are rows of `forms`, which is kept up to date.

    Returns each seat's points before its game, and puts its form afterwards in `paid`.
    """
    before = np.empty(len(games.player), np.int64)
    sides, pulls = np.zeros((256, 6)), np.zeros((256, 2))
    for game in range(len(games.score)):
        begin, end = games.first[game], games.first[game + 1]
        count = weigh_sides(games, game, forms, terms, sides)
        side, score, best, worst = -1, 0.0, 0.0, 0.0
        for seat in range(begin, end):
            if games.team[seat] != side:
                side, score, best, worst = int(games.team[seat]), 0.0, 0.0, 1.0
                for other in range(count):
                    if other != side:
                        against = score_against(games, game, sides, count, side, other)
                        score += against / (count - 1)
                        best, worst = max(best, against), min(worst, against)
            # Among many sides, a shared first or last place counts as one. Two sides can draw.
            first = score > 0.5 if count == 2 else worst >= 0.5
            last = score < 0.5 if count == 2 else best <= 0.5
            form = forms[games.player[seat]]
            weight = weight_of(games.weight[game], games.share[seat], terms)
            before[seat] = form["points"]
            surprise = score - sides[side, EXPECTED]
            form["points"] += change(form, terms, weight, surprise, not last, not first)
        carry_ratings(games, game, forms, terms, sides, pulls)
        for seat in range(begin, end):
            paid[seat] = forms[games.player[seat]]
    return before


def carry_ratings(
    games: "Matches", game: int, forms: "Structs", terms: Terms, sides: Any, pulls: "Floats"
) -> None:
    """Move the players' ratings about as the model will, for as long as the board lags behind.

    This is one step of a Kalman filter. A row of `pulls` has the slope and the curvature of the
    game's log likelihood: by player where the model rates pairs, and otherwise by side.
    """
    begin, end = games.first[game], games.first[game + 1]
    for seat in range(begin, end):
        pass_time(forms[games.player[seat]], games.day[game], terms)
    count = weigh_sides(games, game, forms, terms, sides)
    weight, unit = games.weight[game] * 3 / (count + 1), terms.per_log
    pulls[: end - begin] = 0
    if terms.by_pairs:
        for i in range(begin, end):
            for j in range(i + 1, end):
                a, b = int(games.team[i]), int(games.team[j])
                if a != b:
                    one, other = forms[games.player[i]], forms[games.player[j]]
                    gap = (one["rating"] - other["rating"]) / unit + edge(games, game, terms)
                    add_contest(
                        pulls,
                        (i - begin, j - begin),
                        ((one["deviation"] / unit) ** 2, (other["deviation"] / unit) ** 2),
                        score_against(games, game, sides, count, a, b),
                        gap,
                        weight * 2 / (sides[a, SEATS] + sides[b, SEATS]),
                    )
    else:
        for a in range(count):
            for b in range(a + 1, count):
                score = score_against(games, game, sides, count, a, b)
                variances = sides[a, VARIANCE], sides[b, VARIANCE]
                add_contest(
                    pulls, (a, b), variances, score, sides[a, MEAN] - sides[b, MEAN], weight
                )
    for seat in range(begin, end):
        form, side = forms[games.player[seat]], int(games.team[seat])
        variance = (form["deviation"] / unit) ** 2
        row, part, whole = seat - begin, 1.0, variance
        if not terms.by_pairs:
            row, part, whole = side, games.share[seat] / sides[side, SIZE], sides[side, VARIANCE]
        gain = variance * part / (1 + pulls[row, 1] * whole)
        form["rating"] += unit * min(max(gain * pulls[row, 0], -3.0), 3.0)
        form["deviation"] *= math.sqrt(max(1 - gain * part * pulls[row, 1], 1e-12))
        form["games"] += 1
        form["today"] += 1


def add_contest(
    pulls: "Floats",
    rows: tuple[int, int],
    variances: tuple[float, float],
    score: float,
    gap: float,
    weight: float,
) -> None:
    """Each of the two learns less, the more the other's strength is in doubt."""
    chance = logistic(gap)
    slope, curvature = weight * (score - chance), weight * chance * (1 - chance)
    for own in range(2):
        trust = 1 / (1 + curvature * variances[1 - own])
        pulls[rows[own], 0] += trust * (-slope if own else slope)
        pulls[rows[own], 1] += trust * curvature


def pass_time(form: Any, day: int, terms: Terms) -> None:
    """Bring a rating from its last day to a later one."""
    days = day - form["day"]
    if form["games"] == 0:
        form["day"] = day
    elif days > 0:
        learnt = terms.experience * math.log1p(max(form["games"] - form["today"], 0) / 30)
        kept = 2 ** (-days / terms.reversion)
        form["rating"] = terms.base + kept * (form["rating"] - terms.base - learnt)
        form["rating"] += terms.experience * math.log1p(form["games"] / 30)
        if terms.reversion < math.inf:
            days = (1 - kept * kept) * terms.reversion / (2 * math.log(2))
        variance = (kept * form["deviation"]) ** 2 + terms.drift * days
        # Games fade, and the dummy does not.
        dummy, fade = terms.gamma / 4 / terms.per_log**2, 2 ** (-days / terms.half_life)
        if fade < 1 and 1 / variance > dummy:
            from_games = (1 / variance - dummy) * fade
            kept = (dummy * fade + from_games) / (dummy + from_games + 1e-300)
            form["rating"] = terms.base + (form["rating"] - terms.base) * max(kept, fade)
            variance = 1 / max(dummy + from_games, 1e-12)
        form["deviation"], form["day"], form["today"] = math.sqrt(variance), day, 0


CALLED_BY_PAY_GAMES = (
    *(weigh_sides, edge, logistic, weight_of, change),
    *(score_against, carry_ratings, add_contest, pass_time),
)
