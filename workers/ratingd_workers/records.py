"""What the board should say about a player, and whether that differs enough to write."""

from typing import NamedTuple

import numpy as np

from ratingd.ledger.standings import count_games, is_rated
from ratingd.model.eligibility import is_eligible
from ratingd.model.forecast import Skills
from ratingd.model.settings import Eligibility
from ratingd.numerics.arrays import Flags, Floats, Structs
from ratingd.store.formats.records import ABSENT, ANONYMOUS, LAST_DAY, PROVISIONAL, RANKED, RECORD

_DEVIATION_CHANGE = 0.02


class Threshold(NamedTuple):
    """A move counts if it is over both."""

    points: float
    deviations: float = 0


def make_records(
    standings: Structs,
    forgotten: Flags,
    rating: Floats,
    deviation: Floats,
    newest: int | None,
    rules: Eligibility,
) -> Structs:
    if not (np.isfinite(rating).all() and np.isfinite(deviation).all()):
        raise FloatingPointError("the solve gave a rating that is not finite")
    records = np.empty(len(standings), RECORD)
    records["rating"], records["deviation"] = rating, deviation
    for field in "record", "played", "last_day":
        records[field] = standings[field]
    state = np.where(is_eligible(rules, standings, deviation, newest), RANKED, PROVISIONAL)
    state[forgotten] = ANONYMOUS
    state[~is_rated(standings)] = ABSENT
    records["state"] = state
    return records


def pack_last_days(skills: Skills) -> bytes:
    rows = np.empty(len(skills.rating), LAST_DAY)
    rows["deviation"], rows["earlier_games"] = skills.deviation, skills.earlier_games
    return rows.tobytes()


def is_listed(records: Structs) -> Flags:
    """Whether a player can be looked up."""
    listed: Flags = (records["state"] == RANKED) | (records["state"] == PROVISIONAL)
    return listed


def games_differ(new: Structs, old: Structs) -> Flags:
    differ: Flags = (new["played"] != old["played"]) | (count_games(new) != count_games(old))
    return differ


def worth_writing(new: Structs, old: Structs, threshold: Threshold) -> Flags:
    """Whether the rating moved by more than `threshold`, or anything else changed."""
    least = np.maximum(threshold.points, threshold.deviations * new["deviation"])
    moved = np.abs(new["rating"] - old["rating"]) > least
    moved |= np.abs(new["deviation"] - old["deviation"]) > _DEVIATION_CHANGE * new["deviation"]
    moved |= games_differ(new, old) | (new["last_day"] != old["last_day"])
    moved |= (new["record"][:, 0] != old["record"][:, 0]) | (
        new["record"][:, 1] != old["record"][:, 1]
    )
    worth: Flags = (new["state"] != old["state"]) | (moved & (new["state"] != ABSENT))
    return worth
