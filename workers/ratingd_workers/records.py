"""What the board should say about a player, and whether that differs enough to write."""

import numpy as np

from ratingd.model.eligibility import eligible
from ratingd.model.paper.problem import to_deviation, to_rating
from ratingd.model.settings import PoolSettings
from ratingd.numerics.arrays import Flags, Floats, Ints
from ratingd.store.formats.blobs import ABSENT, ANONYMOUS, PROVISIONAL, RANKED, RECORD, Structs

_DEVIATION_CHANGE = 0.02


def make_records(
    standings: Structs,
    forgotten: Flags,
    strength: Floats,
    curvature: Floats,
    newest: int | None,
    settings: PoolSettings,
) -> Structs:
    records = np.empty(len(standings), RECORD)
    records["rating"] = to_rating(strength, settings)
    records["deviation"] = deviation = to_deviation(curvature, settings)
    if not (np.isfinite(records["rating"]).all() and np.isfinite(deviation).all()):
        raise FloatingPointError("the solve gave a rating that is not finite")
    for field in "record", "played", "last_day":
        records[field] = standings[field]
    games = _games(standings)
    idle = np.where(games > 0, (newest or 0) - standings["last_day"].astype(np.int64), 0)
    state = np.where(eligible(settings.eligibility, games, deviation, idle), RANKED, PROVISIONAL)
    state[forgotten] = ANONYMOUS
    state[standings["banned"] | ((games == 0) & (standings["old_weight"] == 0))] = ABSENT
    records["state"] = state
    return records


def is_listed(records: Structs) -> Flags:
    """Whether a player can be looked up."""
    listed: Flags = (records["state"] == RANKED) | (records["state"] == PROVISIONAL)
    return listed


def games_differ(new: Structs, old: Structs) -> Flags:
    differ: Flags = (new["played"] != old["played"]) | (_games(new) != _games(old))
    return differ


def worth_writing(new: Structs, old: Structs, threshold: float) -> Flags:
    """Whether the rating moved by more than `threshold` points, or anything else changed."""
    moved = np.abs(new["rating"] - old["rating"]) > threshold
    moved |= np.abs(new["deviation"] - old["deviation"]) > _DEVIATION_CHANGE * new["deviation"]
    moved |= games_differ(new, old) | (new["last_day"] != old["last_day"])
    moved |= (new["record"][:, 0] != old["record"][:, 0]) | (
        new["record"][:, 1] != old["record"][:, 1]
    )
    worth: Flags = (new["state"] != old["state"]) | (moved & (new["state"] != ABSENT))
    return worth


def _games(table: Structs) -> Ints:
    record = table["record"].astype(np.int64)
    return record[:, 0] + record[:, 1] + record[:, 2]
