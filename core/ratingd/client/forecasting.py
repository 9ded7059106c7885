"""Forecasts, stakes and balanced teams from a `Lineup`, for the clients and for HTTP alike."""

import numpy as np

from ratingd.client.matchmaking import Balance, LobbyRequest, MatchForecast, Split, Stake
from ratingd.errors import InputError
from ratingd.ladder.balancing import Lobby, fairest_splits
from ratingd.ladder.codes import BANNED
from ratingd.ladder.stakes import forms_of, stakes, terms_of
from ratingd.messages import Details, Game, check_for_pool, show
from ratingd.model.forecast import Forecaster
from ratingd.model.settings import PaperSettings, PoolSettings, in_force
from ratingd.store.formats.meta import Meta
from ratingd.store.formats.records import ABSENT
from ratingd.store.reading.lineup import Lineup
from ratingd.store.reading.points import parse_ladder


def settings_of(meta: Meta, configured: PoolSettings | None) -> PoolSettings:
    """Those in force. `configured` serves until a daemon has stored them."""
    return meta.settings if meta.model else in_force(configured or PaperSettings())


def forecast(match: Game, lineup: Lineup, configured: PoolSettings | None = None) -> MatchForecast:
    """`lineup` has the match's players in order."""
    meta, settings = lineup.meta, settings_of(lineup.meta, configured)
    checked = check_for_pool(match, settings.limits)
    assert isinstance(checked, Game)
    details = checked.details if isinstance(checked.details, Details) else Details()
    names = [name for team in match.teams for name in team]
    _refuse_linked("teams", names, lineup)
    seats = iter(range(len(names)))
    found = Forecaster(settings, meta.advantage).forecast(
        lineup.skills,
        [[next(seats) for _ in team] for team in match.teams],
        lineup.day,
        advantage=match.advantage,
        handicap=details.handicap,
        shares=details.shares,
    )
    at_stake = None
    if ladder := parse_ladder(meta.ladder)[0] if meta.ladder else settings.ladder:
        terms, two = terms_of(settings, ladder, meta.advantage), len(match.teams) == 2
        forms = forms_of(lineup.accounts, lineup.records, terms)
        changes = stakes(checked, lineup.accounts, forms, terms)
        at_stake = {
            name: Stake(points, own[0], own[1] if two else None, own[-1], None if two else own)
            for name, points, own in zip(names, forms["points"].tolist(), changes, strict=True)
        }
    unrated = _unrated(names, lineup)
    return MatchForecast(
        list(found.chances), found.quality, unrated, found.draw, at_stake, _banned(names, lineup)
    )


def balance(
    request: LobbyRequest, lineup: Lineup, configured: PoolSettings | None = None
) -> Balance:
    """`lineup` has the request's players in order."""
    _refuse_linked("players", request.players, lineup)
    settings, skills = settings_of(lineup.meta, configured), lineup.skills
    forecaster, scale = Forecaster(settings), settings.scale
    rating, deviation = forecaster.carry(skills, lineup.day)
    party = np.zeros(len(request.players), np.int64)
    for number, members in enumerate(request.parties):
        party[members] = number
    lobby = Lobby(
        np.bincount(party),
        np.bincount(party, (rating - scale.base) / scale.per_log),
        np.bincount(party, np.square(deviation / scale.per_log)),
        forecaster.team_size / scale.per_log,
    )
    splits = []
    for teams in fairest_splits(lobby, request.teams, 1 + request.alternatives):
        sides = [sorted(at for number in team for at in request.parties[number]) for team in teams]
        chances, quality = forecaster.forecast(skills, sides, lineup.day)
        named = [[request.players[at] for at in side] for side in sides]
        splits.append(Split(named, list(chances), quality))
    best, unrated = splits[0], _unrated(request.players, lineup)
    banned = _banned(request.players, lineup)
    return Balance(best.teams, best.chances, best.quality, unrated, banned, splits[1:])


def _refuse_linked(field: str, names: list[str], lineup: Lineup) -> None:
    """A game with two ids of one merged player is void, so it has no stakes to quote."""
    given_as: dict[str, str] = {}
    for name, id_ in zip(names, lineup.ids, strict=True):
        if (first := given_as.setdefault(id_, name)) != name:
            raise InputError(f"{field}: {show(first)} and {show(name)} were merged into one player")


def _banned(names: list[str], lineup: Lineup) -> list[str]:
    return [names[at] for at in np.flatnonzero(lineup.accounts["flags"] & BANNED)]


def _unrated(names: list[str], lineup: Lineup) -> list[str]:
    return [names[at] for at in np.flatnonzero(lineup.records["state"] == ABSENT)]
