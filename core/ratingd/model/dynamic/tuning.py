"""Choose the settings that are `auto`: those under which one pass forecasts the matches best."""

import math
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import cast

import numpy as np
from scipy.special import entr

from ratingd.ledger.matches import Matches
from ratingd.model.dynamic.dials import Dial, Dials, rounded
from ratingd.model.dynamic.estimate import LastDays
from ratingd.model.dynamic.one_pass import OnePass, Previews
from ratingd.model.dynamic.parameters import Parameters
from ratingd.model.forecast import draw_chance
from ratingd.model.interface import Tuning
from ratingd.model.settings import DynamicSettings, Tuned, in_force
from ratingd.numerics.arrays import Floats

SAMPLE = 400_000
"""The seats, and pairs of sides in races, that each trial reads: those of the newest matches."""

FEWEST_MATCHES = 100
"""With fewer, a pool keeps its starting values."""

_FEWEST_PERIODS = 5  # with fewer, each match is forecast from all the matches before it
_MOST_STEPS = 14
_THREADS = min(os.cpu_count() or 1, 4)  # that share the trials for one step
_ENOUGH = 0.2  # a step that gains less log likelihood than this is the last
_MARGINS_GAIN = 2.0  # the log likelihood that scores must gain in order to be used
_HELD_OUT = 1 / 2
_CLEAR_ERRORS = 1.5  # standard errors
_CLEAR_GAIN = 0.0003  # in log loss
_CLEAR_TOTAL = 2.0  # in log likelihood
_CLEAR_DRAWS = 0.03


def tune(matches: Matches, settings: DynamicSettings, period: int = 1, origin: int = 0) -> Tuning:
    """Tune on all of `matches`. `period` and `origin` are as for `OnePass`.

    By default a day is forecast from earlier days, since the order within one may mean nothing.
    """
    matches = _in_order(matches)
    dials = Dials(matches, settings)
    if not matches.size:
        return Tuning(rounded(dials.start), math.nan, math.nan)
    trial = _Trial(matches, settings, period, origin)

    before = trial.log_loss(dials.start)
    turns: dict[str, float] = {}
    if matches.size >= FEWEST_MATCHES:
        turns, cost = _search(trial, dials, dials.results, {})
        if dials.margins:
            with_margins, lower = _search(trial, dials, dials.results | dials.margins, turns)
            turns = with_margins if lower < cost - _MARGINS_GAIN else turns
    values = rounded(dials.values(turns))
    if "draws" in values:
        values |= rounded({"draws": trial.draws(values)})
    return Tuning(values, trial.log_loss(values), before)


def retune(matches: Matches, settings: DynamicSettings, current: Tuned) -> Tuning | None:
    """New values for a pool, or None unless they are clearly better than `current`.

    Values tuned without the newest half of the sample are scored on that half, which gives the
    two log losses. If they win, they are tuned again with it. A pool with no values yet also gets
    the starting values for its size of side, and any pool a clearly different rate of draws.
    """
    matches = _in_order(matches)
    if matches.size < FEWEST_MATCHES:
        return None
    # A new pool could not know how large its sides are, so its starting values were for duels.
    kept = dict(current) or rounded(Dials(matches, settings).start)
    trial = _Trial(matches, settings, 1, 0)
    held_out = int(trial.size * _HELD_OUT)
    candidate = tune(matches.take(np.arange(matches.size - held_out)), settings).values
    old, new = (trial.losses(values)[-held_out:] for values in (kept, candidate))
    weight = trial.match_weight[-held_out:] / trial.match_weight[-held_out:].sum()
    before, after = float(weight @ old), float(weight @ new)
    error = float(np.linalg.norm(weight * (old - new - (before - after))))
    # Where matches are balanced on the pool's ratings, any other forecast loses to a coin, and
    # values that merely forecast less would look like a gain.
    if min(before, math.log(2)) - after > max(
        _CLEAR_GAIN, _CLEAR_ERRORS * error, _CLEAR_TOTAL / trial.games_worth(held_out)
    ):
        return Tuning(tune(matches, settings).values, after, before)
    if "draws" in candidate:  # this moves no rating, and the log loss cannot judge it
        draws, used = trial.draws(kept), kept.get("draws", 0.0)
        noise = 3 * math.sqrt(draws * (1 - draws) / trial.size)
        if abs(draws - used) > max(noise, _CLEAR_DRAWS * bool(used)):
            kept |= rounded({"draws": draws})
    is_same = in_force(settings, kept) == in_force(settings, current)
    return None if is_same else Tuning(kept, before, before)


def _in_order(matches: Matches) -> Matches:
    in_order = (matches.day[1:] >= matches.day[:-1]).all()
    return matches if in_order else matches.take(np.argsort(matches.day, kind="stable"))


class _Trial:
    """Scores settings on the newest matches. Older ones only set the skills to start from."""

    def __init__(
        self, matches: Matches, settings: DynamicSettings, period: int, origin: int
    ) -> None:
        if len(np.unique(matches.day // period)) < _FEWEST_PERIODS:
            period = 0
        self._settings, self._players = settings, int(matches.player.max()) + 1
        sides = matches.team[matches.first[1:] - 1].astype(np.int64) + 1
        work = np.diff(matches.first) + (sides > 2) * sides * (sides - 1) // 8
        self.size = min(int(np.searchsorted(np.cumsum(work[::-1]), SAMPLE)) + 1, matches.size)
        self.older = matches.size - self.size
        self._older = OnePass(matches.take(np.arange(self.older)))
        newest = matches.take(np.arange(self.older, matches.size))
        self._newest = OnePass(newest, period, origin)
        self._start = LastDays.newcomers(self._players, 1.0)
        self._two_sides = sides[self.older :] == 2
        # No few matches may decide, however heavy they are.
        weight = np.minimum(newest.weight / np.median(newest.weight), 10)
        self.match_weight = weight / weight.mean()
        # Later matches are more like those to come, and a race says more than a duel.
        recency = (2 * np.arange(self.size) + 1) / self.size
        self._worth = float(sides[self.older :].mean() - 1)
        evidence = self.match_weight * recency * self._worth
        contests = self.previews({})
        self._evidence = contests.part * evidence[contests.match]
        self._least_loss = entr(contests.score) + entr(1 - contests.score)

    def games_worth(self, matches: int) -> float:
        """How many duels say as much as this many of the matches."""
        return matches * self._worth

    def start_under(self, values: Tuned) -> None:
        parameters = self._parameters(values)
        self._start = LastDays.newcomers(self._players, parameters.gamma)
        self._older.run(parameters, self._start)

    def previews(self, values: Tuned) -> Previews:
        parameters = self._parameters(values)
        last = LastDays._make(column.copy() for column in self._start)
        last.variance[last.games == 0] = 4 / parameters.gamma
        return self._newest.run(parameters, last)

    def losses(self, values: Tuned) -> Floats:
        """By match, with the older matches learnt under the same values."""
        self.start_under(values)
        found = self.previews(values)
        return np.bincount(found.match, found.part * found.loss).astype(np.float64)

    def log_loss(self, values: Tuned) -> float:
        return float(np.average(self.losses(values), weights=self.match_weight))

    def residuals(self, values: Tuned) -> Floats:
        """By contest. Half the sum of their squares is the log likelihood that was lost."""
        found = self.previews(values)
        lost = 2 * self._evidence * np.maximum(found.loss - self._least_loss, 0)
        signed: Floats = np.copysign(np.sqrt(lost), found.score - found.chance)
        return signed

    def draws(self, values: Tuned) -> float:
        """The chance of a draw between equals that gives as many draws as there were."""
        self.start_under(values)
        found = self.previews(values)
        duel = self._two_sides[found.match]
        weight, chance = self._evidence[duel], found.chance[duel]
        drawn = weight @ (found.score[duel] == 0.5)
        rates = np.linspace(0, 1, 21)
        expected = [weight @ draw_chance(chance, rate) for rate in rates]
        return float(np.interp(drawn, expected, rates)) if drawn else 0.0

    def _parameters(self, values: Tuned) -> Parameters:
        return Parameters.of(cast(DynamicSettings, in_force(self._settings, values)))


def _search(
    trial: _Trial, dials: Dials, free: Mapping[str, Dial], start: Mapping[str, float]
) -> tuple[dict[str, float], float]:
    """Gauss-Newton steps, with a pull of each dial towards 0. Returns the dials and their cost."""
    from scipy.optimize import least_squares  # slow to load, and most processes never tune

    def residuals(point: Floats) -> Floats:
        values = dials.values(dict(zip(free, point.tolist(), strict=True)))
        return np.append(trial.residuals(values), point)

    def shifted(point: Floats) -> Floats:
        """The search works on the dials plus 1, since its first step is as long as its start."""
        return residuals(point - 1)

    low, high = np.array([(dial.low, dial.high) for dial in free.values()]).reshape(-1, 2).T
    point = np.array([start.get(name, 0.0) for name in free]).clip(low + 0.1, high - 0.1)
    cost = math.inf
    # The start depends on the settings too, so a sampled search is run again from its result.
    for _ in range(2 if trial.older else 1):
        trial.start_under(dials.values(dict(zip(free, point.tolist(), strict=True))))
        cost = float(np.square(residuals(point)).sum() / 2)
        if free:
            with ThreadPoolExecutor(_THREADS, "tune") as threads:
                found = least_squares(
                    shifted,
                    point + 1,
                    bounds=(low + 1, high + 1),
                    ftol=_ENOUGH / max(cost, 1),
                    max_nfev=_MOST_STEPS,
                    diff_step=np.full(len(free), 1e-5),
                    workers=threads.map,
                )
            point, cost = found.x - 1, float(found.cost)
    return dict(zip(free, point.tolist(), strict=True)), cost
