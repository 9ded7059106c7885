"""From a file, games, columns or a score matrix to the table of games that count.

Old ratings go in ahead of the messages, so that a ban or a forget among those reaches them too.
"""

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
from ratingd.messages import DETAILS, MAX_WEIGHT, Game, Limits, OldRating, check_for_pool, check_id
from ratingd.numerics.arrays import Floats, Ints
from ratingd.offline.options import PlayerId
from ratingd.tables import ReadOptions, ReadReport
from ratingd.tables.names import likeness
from ratingd.tables.python_rows import PythonRows, columns_of, is_message, records_of
from ratingd.tables.python_values import FIELDS, Labels, message, named_values
from ratingd.tables.reader import read_messages, read_values
from ratingd.tables.report import Undecided

Old = Sequence[OldRating]


def from_file(
    path: str | PathLike[str], options: ReadOptions, old: Old, limits: Limits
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
    """`games` is a path, an iterable of games, or named columns such as a data frame."""
    if isinstance(games, str | PathLike):
        return from_file(games, options, old, limits)
    report = ReadReport("games", is_python=True)
    is_plain = not (options.columns or options.skip_bad or options.name_case)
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
        used = FIELDS if limits.reads_details else FIELDS.difference(DETAILS)
        fields = {name: column for name, column in columns.items() if name in used}
        if is_plain and is_message(tuple(columns)) and (table := _numeric(fields, labels, old)):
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


def _numeric(columns: Mapping[str, Any], labels: Labels, old: Old) -> Counted | None:
    """The quick way for arrays of numbers. Anything else, errors included, goes row by row."""
    if not all(hasattr(column, "dtype") for column in columns.values()):
        return None
    arrays = {field: np.asarray(column) for field, column in columns.items()}
    ones = np.ones(len(next(iter(arrays.values()))))
    weight = arrays.pop("weight", ones)
    if arrays.keys() == {"winner", "loser"}:
        a, b, score = arrays["winner"], arrays["loser"], ones
    elif arrays.keys() == {"a", "b", "result"}:
        a, b, score = arrays["a"], arrays["b"], arrays["result"]
    else:
        return None
    if not all(x.ndim == 1 and x.dtype.kind in "biuf" for x in (a, b, score, weight)):
        return None
    seats = np.concatenate([a, b])
    valid = (a != b) & (score >= 0) & (score <= 1) & (weight > 0) & (weight <= MAX_WEIGHT)
    if seats.dtype.kind not in "iu" or not valid.all():
        return None
    players, numbers = np.unique(seats, return_inverse=True)
    names = list(map(labels.name, players.tolist()))
    return _duels(names, numbers[: len(a)], numbers[len(a) :], score, weight, old)


def _duels(names: list[str], a: Ints, b: Ints, score: Floats, weight: Floats, old: Old) -> Counted:
    count = len(a)
    seats, teams = np.stack([a, b], axis=1).ravel(), np.tile([0, 1], count)
    games = Matches.from_columns(
        np.full(count, 2), score=score, weight=weight, player=seats, team=teams
    )
    held = {rating.player: (rating.rating, rating.weight) for rating in old}
    return Counted(list(dict.fromkeys([*names, *held])), games, count, held)
