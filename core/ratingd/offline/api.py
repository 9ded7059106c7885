"""The library's one function."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from functools import partial
from os import PathLike
from typing import Any, Literal, cast

import scipy.sparse as sp
from msgspec.structs import replace

from ratingd.errors import InputError
from ratingd.model.settings import Auto, Eligibility, PaperSettings, Scale
from ratingd.offline import inputs, pair_weights
from ratingd.offline.fitting import Extras, rate_table
from ratingd.offline.old_ratings import read_given
from ratingd.offline.options import (
    Method,
    ModelName,
    Options,
    PlayerId,
    changed,
    needs_dates,
    with_model,
)
from ratingd.offline.result import Ratings
from ratingd.tables import ReadOptions
from ratingd.tables.python_values import Labels

Path = str | PathLike[str]
Duration = float | str | timedelta


def rate(
    games: Iterable[Any] | Mapping[str, Any] | sp.sparray | sp.spmatrix | Path,
    *,
    model: ModelName = "paper",
    gamma: float | Auto | None = None,
    sigma: float | None = None,
    half_life: Duration | None = None,
    advantage: float | Literal["fit"] | Auto | None = None,
    drift: float | Auto = "auto",
    experience: float | Auto = "auto",
    reversion: Duration | None = "auto",
    team_size: float | Auto = "auto",
    margins: Literal["auto", "off"] | Mapping[str, float] = "auto",
    draws: float | Auto = "auto",
    base: float = 1500.0,
    points: float = 400.0,
    decimals: int = 2,
    old_ratings: Mapping[Any, float | tuple[float, float]] | Ratings | Path | None = None,
    discount: float = 1.0,
    min_games: int = 0,
    max_deviation: float | None = None,
    max_idle: Duration | None = None,
    min_opponents: int = 0,
    method: Method = "accelerated",
    weights: Any = None,
    start: Mapping[Any, float] | Ratings | None = None,
    epsilon: float | None = None,
    max_iterations: int = 10_000,
    players: Sequence[PlayerId] | None = None,
    read_options: ReadOptions | None = None,
) -> Ratings:
    """Rate everyone from all of `games` at once. docs/reference/library.md describes each argument.

    `games` is one of:
    - an iterable of `(winner, loser)`, `(a, b, result)`, `(a, b, result, weight)`, or dicts with
      the fields of a message (`time`, `teams`, `ranks`, `type` and so on);
    - a pandas or polars data frame, or a dict of arrays, with the columns that a file may have;
    - a SciPy sparse matrix of the points that row took from column, with `players` as its names;
    - the path of a file of results.

    A setting that is not given takes the model's default; the dynamic model tunes it on `games`.
    A number for `half_life`, `reversion` or `max_idle` is in days. Bad input raises `InputError`.
    A solve that runs out of iterations returns its estimate, with a `RuntimeWarning`.
    """
    given: dict[str, object]
    given = {"gamma": gamma, "sigma": sigma, "half_life": half_life, "advantage": advantage}
    dynamic = {"drift": drift, "experience": experience, "team_size": team_size, "draws": draws}
    optional = {"reversion": "none" if reversion is None else reversion, "margins": margins}
    given |= {name: value for name, value in (dynamic | optional).items() if value != "auto"}
    rules = {"min_games": min_games, "max_deviation": max_deviation, "max_idle": max_idle}
    rules["min_opponents"] = min_opponents
    settings = replace(
        changed(with_model(PaperSettings(), model), given | {"max_iterations": max_iterations}),
        scale=changed(Scale(), {"base": base, "points": points}),
        eligibility=changed(Eligibility(), rules),
    )
    choices = {"method": method, "epsilon": epsilon, "discount": discount, "decimals": decimals}
    options = changed(Options(), choices)

    labels, notes, is_matrix = Labels(), [], sp.issparse(games)
    if players is not None and not is_matrix:
        raise InputError("players: names the rows of a sparse score matrix, and games is not one")
    priors = read_given("old_ratings", old_ratings, labels, settings.limits)
    read_options = read_options or ReadOptions(needs_dates=needs_dates(settings))
    read_as = None
    if is_matrix:
        table = inputs.from_matrix(games, players, labels, priors)
    else:
        table, report = inputs.from_games(games, read_options, labels, priors, settings.limits)
        notes = [line.strip().removeprefix("warning: ") for line in report.lines()[1:]]
        read_as = "; ".join(report.reading) or None

    look_up = None
    if isinstance(weights, Mapping) and not sp.issparse(weights):
        look_up = partial(pair_weights.from_mapping, weights)
    elif weights is not None:
        if not is_matrix:
            raise InputError("weights: must map (a, b) to a weight, unless games is a matrix too")
        look_up = partial(pair_weights.from_matrix, weights, cast(sp.csr_array, games).shape)
    warm = {held.player: held.rating for held in read_given("start", start, Labels())}

    ratings = rate_table(table, settings, options, Extras(labels, warm, look_up, is_matrix))
    if not ratings.convergence.converged:
        warnings.warn(ratings.warnings[0], RuntimeWarning, stacklevel=2)
    ratings.warnings += notes
    ratings.read_as = read_as
    return ratings
