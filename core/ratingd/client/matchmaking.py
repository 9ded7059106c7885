"""What a forecast and a balanced lobby ask and answer. NumPy loads at the first of either."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import msgspec

from ratingd import messages
from ratingd.errors import InputError
from ratingd.messages import MAX_MATCH_PLAYERS, show
from ratingd.store.connection.dialogues import Dialogue
from ratingd.store.keys import Keys
from ratingd.store.reading.leaderboard import player_id
from ratingd.tables.python_values import Labels, field_text

MAX_ALTERNATIVES = 20


@dataclass(slots=True)
class Stake:
    """What a player has, and the change for each result.

    With more than two sides, `win` and `loss` are for first and last place, and `places` has the
    change for each place from the first, where none is shared.
    """

    points: int
    win: int
    draw: int | None
    loss: int
    places: list[int] | None


@dataclass(slots=True)
class MatchForecast:
    """Each side's chance of coming first; a draw counts as half.

    `quality` is 1 for sides known to be equal. The `unrated` players were taken for newcomers.
    `draw` is given where the model forecasts draws, and `stakes` where the pool has a ladder.
    """

    chances: list[float]
    quality: float
    unrated: list[str]
    draw: float | None
    stakes: dict[str, Stake] | None
    banned: list[str]  # known only on a ladder; a game with one of them pays nothing


@dataclass(slots=True)
class Split:
    teams: list[list[str]]
    chances: list[float]
    quality: float


@dataclass(slots=True)
class Balance(Split):
    """The fairest split, and the next best in order."""

    unrated: list[str]
    banned: list[str]
    alternatives: list[Split]


class LobbyRequest(NamedTuple):
    players: list[str]
    parties: list[list[int]]  # positions in `players`; each is in one, if only alone
    teams: int
    alternatives: int


def forecast(
    keys: Keys, a: object, b: object, teams: object, **details: object
) -> Dialogue[MatchForecast]:
    from ratingd.client import forecasting
    from ratingd.store.reading.lineup import read_lineup

    match = read_match(a, b, teams, details)
    lineup = yield from read_lineup(keys, [name for team in match.teams for name in team])
    return forecasting.forecast(match, lineup)


def balance(
    keys: Keys, players: object, teams: int, parties: object, alternatives: int
) -> Dialogue[Balance]:
    from ratingd.client import forecasting
    from ratingd.store.reading.lineup import read_lineup

    lobby = read_lobby(players, teams, parties, alternatives)
    return forecasting.balance(lobby, (yield from read_lineup(keys, lobby.players)))


def read_match(a: object, b: object, teams: object, details: Mapping[str, object]) -> messages.Game:
    """A match with no result, checked as a game is. Lists may be given as JSON text."""
    if not _is_given(a) == _is_given(b) == (teams is None):
        raise InputError("a forecast takes a and b, or teams")
    if not isinstance(teams, str):
        sides = [a, b] if teams is None else _listed("teams", teams)
        teams = [
            _ids("teams", [side] if isinstance(side, str | Integral) else side) for side in sides
        ]
    given = {
        name: value for name, value in {"teams": teams, **details}.items() if value is not None
    }
    fields = {name: field_text(name, value, Labels()) for name, value in given.items()}
    try:
        count = len(msgspec.json.decode(fields["teams"], type=list[list[str | int]]))
    except (msgspec.DecodeError, UnicodeError):
        count = 0  # and parsing says what is wrong
    game = messages.parse(fields | {"ranks": str([1] * count)}, 0)
    assert isinstance(game, messages.Game)
    return game


def read_lobby(players: object, teams: int, parties: object, alternatives: int) -> LobbyRequest:
    names = _ids("players", players)
    place = {name: at for at, name in enumerate(names)}
    if len(place) < len(names):
        twice = next(name for at, name in enumerate(names) if place[name] != at)
        raise InputError(f"players: lists {show(twice)} twice")
    if not 2 <= len(names) <= MAX_MATCH_PLAYERS:
        raise InputError(f"players: a lobby has 2 to {MAX_MATCH_PLAYERS}, not {len(names)}")
    for name, value, low, high in (
        ("teams", teams, 2, len(names)),
        ("alternatives", alternatives, 0, MAX_ALTERNATIVES),
    ):
        if type(value) is not int or not low <= value <= high:
            raise InputError(
                f"{name}: must be a whole number from {low} to {high}, not {value!r:.40}"
            )
    if isinstance(parties, str):
        try:
            parties = msgspec.json.decode(parties, type=list[list[str | int]])
        except (msgspec.DecodeError, UnicodeError) as error:
            raise InputError(f'parties: must be JSON like [["ann","bo"]]: {error}') from None
    groups = []
    for party in _listed("parties", parties):
        members = _ids("parties", party)
        for name in members:
            if name not in place:
                fault = "is listed twice" if name in names else "is not among the players"
                raise InputError(f"parties: {show(name)} {fault}")
            del place[name]
        groups += [sorted(map(names.index, members))] * bool(members)
    return LobbyRequest(
        names, sorted(groups + [[at] for at in place.values()]), teams, alternatives
    )


def _is_given(side: object) -> bool:
    """The player 0 is someone, and an empty list or name is not."""
    return len(side) > 0 if isinstance(side, Sized) else side is not None


def _listed(field: str, values: object) -> Sequence[object]:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{field}: must be a list, not {values!r:.40}")
    return list(values)


def _ids(field: str, values: object) -> list[str]:
    return [player_id(value, field) for value in _listed(field, values)]
