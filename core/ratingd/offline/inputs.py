"""From a file, games, columns or a score matrix to the table of games that count.

Old ratings go in ahead of the messages, so that a ban or a forget among those reaches them too.
"""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import scipy.sparse as sp
from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.ledger.matches import Matches
from ratingd.messages import MAX_WEIGHT, Game, Message, OldRating, check_id
from ratingd.numerics.arrays import Floats, Ints
from ratingd.offline.options import PlayerId
from ratingd.table import Table
from ratingd.tables import ReadOptions, ReadReport
from ratingd.tables.names import likeness
from ratingd.tables.python_values import FIELDS, Labels, message
from ratingd.tables.reader import read_messages

Old = Sequence[OldRating]


def from_file(
    path: str | PathLike[str], options: ReadOptions, old: Old
) -> tuple[Table, ReadReport]:
    stream, report = read_messages(path, options)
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
    return Table.of([*old, *messages]), report


def from_games(games: Any, labels: Labels, old: Old) -> Table:
    """`games` is an iterable of games, or named columns such as a data frame."""
    if isinstance(games, Mapping):
        return _from_columns(games, labels, old)
    if isinstance(games, np.ndarray):
        if games.dtype.names:
            return _from_columns({name: games[name] for name in games.dtype.names}, labels, old)
        if games.ndim == 2 and games.shape[0] == games.shape[1]:
            raise InputError(
                "a square array could be games or a score matrix: pass array.tolist() for games,"
                " or scipy.sparse.csr_array(array) for a matrix"
            )
        games = games.tolist()
    elif hasattr(games, "columns"):
        return _from_columns({name: games[name] for name in games.columns}, labels, old)
    if not isinstance(games, Iterable):
        raise InputError(
            f"games: must be games, columns, a sparse matrix or a path, not {type(games).__name__}"
        )
    return Table.of(_messages(games, labels, old))


def from_matrix(matrix: Any, players: Sequence[PlayerId] | None, labels: Labels, old: Old) -> Table:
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


def _messages(rows: Iterable[Any], labels: Labels, old: Old) -> Iterator[Message]:
    yield from old
    now = time.time()
    for at, row in enumerate(rows):
        try:
            yield message(row, labels, now)
        except InputError as error:
            raise InputError(f"games[{at}]: {error}") from None


def _from_columns(given: Mapping[Any, Any], labels: Labels, old: Old) -> Table:
    columns = {field: given[field] for field in given if field in FIELDS}
    if not columns or any(
        isinstance(c, str) or not hasattr(c, "__len__") for c in columns.values()
    ):
        raise InputError(
            "games: columns must be arrays named a, b and result, or winner and loser, or teams and"
            " ranks; put a single game in a list"
        )
    lengths = {field: len(column) for field, column in columns.items()}
    if len(set(lengths.values())) > 1:
        raise InputError(f"games: the columns differ in length: {lengths}")
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return _numeric_columns(columns, labels, old) or Table.of(_messages(rows, labels, old))


def _numeric_columns(columns: Mapping[str, Any], labels: Labels, old: Old) -> Table | None:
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


def _duels(names: list[str], a: Ints, b: Ints, score: Floats, weight: Floats, old: Old) -> Table:
    count = len(a)
    seats, teams = np.stack([a, b], axis=1).ravel(), np.tile([0, 1], count)
    games = Matches.from_columns(
        np.full(count, 2), score=score, weight=weight, player=seats, team=teams
    )
    held = {rating.player: (rating.rating, rating.weight) for rating in old}
    return Table(list(dict.fromkeys([*names, *held])), games, count, held)
