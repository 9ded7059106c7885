"""The numbers that tuning turns, and the settings that they stand for.

Each dial is 0 at its starting value, and a pool is expected to lie within about 1 of that.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ratingd.ledger.matches import Matches
from ratingd.model.settings import DynamicSettings, left_to_tune, starting_values

_SLOWEST_REVERSION = 300 * 365.0  # days; beyond this there is none
_SLOW_REVERSION = 30 * 365.0


class Dial(NamedTuple):
    value: Callable[[float], float]
    low: float
    high: float


def _by_factors(start: float, spread: float, low: float, high: float) -> Dial:
    """`low` and `high` are multiples of `start`."""
    limits = math.log(low) / spread, math.log(high) / spread
    return Dial(lambda turn: start * math.exp(spread * turn), *limits)


def _by_steps(start: float, spread: float, low: float, high: float) -> Dial:
    return Dial(lambda turn: start + spread * turn, (low - start) / spread, (high - start) / spread)


class Dials:
    """For the settings that are `auto`, and that these matches can say something about."""

    def __init__(self, matches: Matches, settings: DynamicSettings) -> None:
        names, point = left_to_tune(settings), settings.scale.points / 400
        opens_side = np.diff(matches.team, prepend=0) != 0
        opens_side[matches.first[:-1]] = True
        sides = np.flatnonzero(opens_side)
        side_size = len(matches.player) / len(sides) if matches.size else 1.0
        start = starting_values(settings.scale, round(side_size))
        self.start = {name: start[name] for name in names}
        self.results: dict[str, Dial] = {}
        self.margins: dict[str, Dial] = {}
        if not matches.size:
            return
        neighbours = matches.team[sides[1:]] > 0  # two sides that follow each other in one match
        dials = {"gamma": _by_factors(start["gamma"], 0.8, 0.02, 200)}
        if np.ptp(matches.day):
            dials |= {
                "drift": _by_factors(start["drift"], 1.2, 0.01, 30),
                "experience": _by_steps(start["experience"], 80 * point, -300 * point, 900 * point),
                "reversion": Dial(lambda turn: math.expm1(2.5 * turn) / _SLOW_REVERSION, 0, 3),
            }
        if np.diff(np.add.reduceat(matches.share, sides))[neighbours].any():
            dials["team_size"] = _by_steps(start["team_size"], 400 * point, 0, 5000 * point)
        if matches.advantage.any():
            dials["advantage"] = _by_steps(0, 100 * point, -800 * point, 800 * point)
        self.results = {name: dial for name, dial in dials.items() if name in names}

        scored = np.flatnonzero(neighbours & np.isfinite(matches.side_score[sides[1:]]))
        a, b = sides[scored], sides[scored + 1]
        lead = matches.side_score[a] - matches.side_score[b]
        if "margins" in names and lead.any():
            match = np.searchsorted(matches.first, a, "right") - 1
            edge = np.sign(matches.rank[b].astype(np.int64) - matches.rank[a])
            edge = np.where(matches.rank[a] | matches.rank[b], edge, matches.score[match] - 0.5)
            self._direction = -1 if np.sign(lead) @ np.sign(edge) < 0 else 1  # -1 as in golf
            self._usual_lead = max(float(np.median(np.abs(lead[lead != 0]))), 1e-6)
            self.margins = {
                "unit": _by_factors(3 * self._usual_lead, 1, 0.02, 20),
                "usual_gap": _by_factors(200 * point, 0.7, 0.1, 10),  # that the usual lead suggests
                "weight": _by_factors(0.7, 1, 0.02, 20),
                "result_weight": _by_steps(0.5, 0.5, 0, 1),
            }

    def values(self, turns: Mapping[str, float]) -> dict[str, Any]:
        """The tuned values, with the dials that `turns` names turned."""
        dials = self.results | self.margins
        found: dict[str, Any] = {name: dials[name].value(turn) for name, turn in turns.items()}
        if "reversion" in found:  # the dial gives halvings a day
            found["reversion"] = 1 / max(found["reversion"], 1e-7)
        if "unit" in found:
            margins = {name: found.pop(name) for name in self.margins}
            stretch = math.hypot(margins["unit"], self._usual_lead) / self._usual_lead
            reach = self._direction * margins.pop("usual_gap") * stretch
            found["margins"] = margins | {"reach": min(max(reach, -1e7), 1e7)}
        for name in {"drift", "experience", "advantage", "team_size"} & found.keys():
            found[name] = min(max(found[name], -1e6), 1e6)  # the limits of the settings
        return self.start | found


def rounded(values: Mapping[str, Any]) -> dict[str, Any]:
    """Three digits, so that the settings as printed are the ones in force."""
    found = {}
    for name, value in values.items():
        if isinstance(value, Mapping):
            value = rounded(value)
        elif isinstance(value, float):
            value = float(f"{value:.3g}")
            value = round(value, 3) if name in ("result_weight", "draws") else value
        found[name] = None if name == "reversion" and (value or 0) > _SLOWEST_REVERSION else value
    return found
