"""From a file, games, columns or a score matrix to the table of games that count.

Old ratings go in ahead of the messages, so that a ban or a forget among those reaches them too.
"""

import dataclasses
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import scipy.sparse as sp
from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.ledger.counted import Counted
from ratingd.ledger.matches import Matches
from ratingd.messages import (
    DAY,
    DETAILS,
    MAX_WEIGHT,
    Game,
    Limits,
    OldRating,
    check_for_pool,
    check_id,
)
from ratingd.numerics.arrays import Floats, Ints
from ratingd.offline.options import PlayerId
from ratingd.tables import ReadOptions, ReadReport
from ratingd.tables.cells.names import likeness
from ratingd.tables.formats.python_rows import (
    PythonRows,
    columns_of,
    is_message,
    layout_of,
    records_of,
)
from ratingd.tables.python_values import Labels, message, named_values
from ratingd.tables.reader import Files, read_messages, read_values
from ratingd.tables.report import Undecided

Old = Sequence[OldRating]


def from_file(
    path: Files, options: ReadOptions, old: Old, limits: Limits
) -> tuple[Counted, ReadReport]:
    stream, report = read_messages(path, options, limits)
    messages = list(stream)
    if old and options.name_case != "keep":
        games = (game for game in messages if isinstance(game, Game))
        players = {name for game in games for team in game.teams for name in team}
        folded = {likeness(name): name for name in sorted(players)}
        absent = (held.player for held in old if held.player not in players)
        respelt = {name: folded[likeness(name)] for name in absent if likeness(name) in folded}
        if options.name_case == "fold":
            old = [replace(held, player=respelt.get(held.player, held.player)) for held in old]
        elif respelt:
            name, other = next(iter(respelt.items()))
            report.warnings.append(
                f"the old rating of {name!r} is not used for {other!r}; --name-case fold joins"
                " names that differ only by case, spacing or typography"
            )
    return Counted.of([*old, *messages], limits), report


def from_games(
    games: Any, options: ReadOptions, labels: Labels, old: Old, limits: Limits
) -> tuple[Counted, ReadReport]:
    """`games` is a path, a list of `Path`s, an iterable of games, or columns such as a frame."""
    are_paths = isinstance(games, list) and games and all(isinstance(g, PathLike) for g in games)
    if isinstance(games, str | PathLike) or are_paths:
        return from_file(games, options, old, limits)
    report = ReadReport("games", is_python=True)
    is_plain = options == ReadOptions(
        needs_dates=options.needs_dates, date_order=options.date_order
    )
    games = games.collect() if type(games).__name__ == "LazyFrame" else games
    is_frame = hasattr(games, "columns")
    names = games.columns if is_frame else games if isinstance(games, Mapping) else None
    if isinstance(games, np.ndarray) and (names := games.dtype.names) is None:
        if games.ndim == 2 and games.shape[0] == games.shape[1]:
            raise InputError(
                "a square array could be games or a score matrix: pass array.tolist() for games,"
                " or scipy.sparse.csr_array(array) for a matrix"
            )
        games = games.tolist()
    if names is not None:
        columns = columns_of(games, list(names))
        if is_plain and (table := _numeric(columns, labels, old, limits)):
            return table, report
        records = records_of(columns)
    elif isinstance(games, Iterable):
        records = _each(lambda row: dict(named_values(row)), games)
    else:
        raise InputError(
            f"games: must be games, columns, a sparse matrix or a path, not {type(games).__name__}"
        )

    now, doubt = time.time(), None
    if is_frame or not is_plain or not all(map(is_message, set(map(tuple, records)))):
        try:
            messages, report = read_values(PythonRows(records, labels, options), options, limits)
        except InputError as error:
            if isinstance(error, Undecided) or not is_plain:
                raise
            doubt = error  # sound messages count, whatever else stands beside their fields
            report.warn(f"only the fields of a message were read, because of {error}")
        else:
            return Counted.of([*old, *messages], limits), report
    try:
        messages = _each(lambda row: check_for_pool(message(row, labels, now), limits), records)
    except InputError as error:
        raise doubt or error from None
    return Counted.of([*old, *messages], limits), report


def from_matrix(
    matrix: Any, players: Sequence[PlayerId] | None, labels: Labels, old: Old
) -> Counted:
    """Each two players who met become one game, with the number of their games as its weight."""
    scores = checked_matrix("the score matrix", matrix)
    size = scores.shape[0]
    given = range(size) if players is None else players
    names = [check_id("players", labels.name(player)) for player in given]
    if len(names) != size or len(set(names)) != size:
        raise InputError(f"players: needs {size} different names, one for each row of the matrix")
    played = sp.triu(scores + scores.T, 1).tocoo()
    played.eliminate_zeros()
    a, b = played.coords
    won = scores[a, b] if len(a) else np.zeros(0)
    return _duels(names, a, b, won / played.data, played.data, old)


def checked_matrix(what: str, matrix: Any) -> sp.csr_array:
    try:
        checked = sp.csr_array(matrix, dtype=np.float64, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(f"{what} must be a matrix of numbers: {error}") from None
    if checked.ndim != 2 or checked.shape[0] != checked.shape[1]:
        raise InputError(f"{what} must be square, not of shape {checked.shape}")
    checked.sum_duplicates()
    if not ((checked.data >= 0) & (checked.data <= MAX_WEIGHT)).all():
        raise InputError(f"{what} must hold numbers from 0 to {MAX_WEIGHT:g}")
    return checked


def _each(read: Callable[[Any], Any], rows: Iterable[Any]) -> list[Any]:
    found = []
    for at, row in enumerate(rows):
        try:
            found.append(read(row))
        except InputError as error:
            raise InputError(f"games[{at}]: {error}") from None
    return found


def _numeric(
    columns: Mapping[Any, Any], labels: Labels, old: Old, limits: Limits
) -> Counted | None:
    """The quick way for arrays of numbers. Anything else, errors included, goes row by row."""
    layout, given = layout_of(tuple(columns)), list(columns.values())
    if layout is None or layout.doubts or layout.sides.advantage:
        return None
    arrays: dict[str, Any] = {}
    for field, at in layout.used:
        if field in DETAILS and not limits.reads_details:
            continue
        array = np.asarray(given[at]) if hasattr(given[at], "dtype") else None
        is_date = field in ("time", "date")
        if array is None or array.ndim != 1 or array.dtype.kind not in ("M" if is_date else "biuf"):
            return None
        if field in ("score_a", "score_b") and layout.lead != "scores" and not limits.reads_details:
            if not (array >= 0).all():  # a no-show, perhaps
                return None
        elif (
            field != "status"
            and arrays.setdefault("date" if is_date else field, array) is not array
        ):
            return None
    ones = np.ones(len(given[0]))
    weight, dates = arrays.pop("weight", ones), arrays.pop("date", None)
    if dates is not None and not (dates <= np.datetime64(int(time.time()) + DAY, "s")).all():
        return None
    if (
        arrays.keys() - {"draw"} == {"winner", "loser"}
        and np.isin(arrays.get("draw", 0), (0, 1)).all()
    ):
        a, b, score = arrays["winner"], arrays["loser"], ones - arrays.get("draw", 0) / 2
    elif arrays.keys() == {"a", "b", "result"}:
        a, b, score = arrays["a"], arrays["b"], arrays["result"]
    else:
        return None
    seats = np.concatenate([a, b])
    valid = (a != b) & (score >= 0) & (score <= 1) & (weight > 0) & (weight <= MAX_WEIGHT)
    if seats.dtype.kind not in "iu" or not valid.all():
        return None
    players, numbers = np.unique(seats, return_inverse=True)
    names = list(map(labels.name, players.tolist()))
    table = _duels(names, numbers[: len(a)], numbers[len(a) :], score, weight, old)
    if dates is None:
        return table
    table.games.day[:] = dates.astype("datetime64[D]").astype(np.int64)
    return dataclasses.replace(table, undated=0)


def _duels(names: list[str], a: Ints, b: Ints, score: Floats, weight: Floats, old: Old) -> Counted:
    count = len(a)
    seats, teams = np.stack([a, b], axis=1).ravel(), np.tile([0, 1], count)
    games = Matches.from_columns(
        np.full(count, 2), score=score, weight=weight, player=seats, team=teams
    )
    held = {rating.player: (rating.rating, rating.weight) for rating in old}
    return Counted(list(dict.fromkeys([*names, *held])), games, count, held)
