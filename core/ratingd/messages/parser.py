"""The one place that validates a message."""

from collections.abc import Callable, Mapping
from typing import Any, cast

import msgspec

from ratingd.errors import InputError
from ratingd.messages.kinds import (
    DETAILS,
    BadDetails,
    Details,
    Fields,
    Game,
    Merge,
    Message,
    OldRating,
    PlayerAction,
    PlayerActionType,
    Teams,
    Void,
)
from ratingd.messages.limits import (
    MAX_ID_BYTES,
    MAX_MATCH_PLAYERS,
    MAX_MESSAGE_BYTES,
    MAX_RATING,
    MAX_SCORE,
    MIN_SIDE_SHARE,
    check_id,
    check_rating,
    check_weight,
)
from ratingd.messages.values import (
    RESULTS,
    finite_or_nan,
    parse_number,
    parse_result,
    parse_time,
    show,
)

_PLAIN_RESULTS = {text.encode(): score for text, score in RESULTS.items()} | {b"0.5": 0.5}
_TWO_RANKS = {
    f"[{a},{space}{b}]": (int(a > b), int(b > a))
    for a in range(3)
    for b in range(3)
    for space in ("", " ")
}
_PLAIN_RANKS = {text.encode(): (1 + b - a) / 2 for text, (a, b) in _TWO_RANKS.items()}
_ADVANTAGES = {"": 0, "a": 1, "b": -1}
_TEAMS = msgspec.json.Decoder(tuple[tuple[str | int, ...], ...])
_NUMBERS = msgspec.json.Decoder(list[float])
_SHARES = msgspec.json.Decoder(list[list[float]])


def parse_entry(raw: Mapping[bytes, bytes], now: float) -> Message:
    """Validate a stream entry that arrived at `now`."""
    if game := _plain_game(raw, now):
        return game
    size = len(b"".join(raw.values())) + len(b"".join(raw))
    if size > MAX_MESSAGE_BYTES:
        largest = max(raw, key=lambda name: len(name) + len(raw[name]))
        raise InputError(
            f"{ascii(largest[:40].decode(errors='replace'))[1:-1]}: the message has {size} bytes;"
            f" the limit is {MAX_MESSAGE_BYTES} bytes, and {MAX_MATCH_PLAYERS} players in a match"
        )
    # Bad bytes become lone surrogates, which spoil only a field that is read.
    fields = {
        name.decode("latin-1"): value.decode("utf-8", "surrogateescape")
        for name, value in raw.items()
    }
    return parse(fields, now)


def _plain_game(raw: Mapping[bytes, bytes], now: float) -> Game | None:
    """A short cut for most entries, at a third of the cost. It leaves all else to `parse`."""
    try:
        id_, time = raw.get(b"id", b""), raw.get(b"time", b"")
        others, size = len(raw) - bool(id_) - bool(time), len(id_) + len(time)
        teams: Teams
        if others == 3:
            a, b, score = raw[b"a"], raw[b"b"], _PLAIN_RESULTS[raw[b"result"]]
            if a == b or not (a and b) or len(a) + len(b) + size > MAX_ID_BYTES:
                return None
            teams = (a.decode(),), (b.decode(),)
        elif others == 2 and size <= MAX_ID_BYTES and len(raw[b"teams"]) < MAX_MESSAGE_BYTES // 2:
            score, teams = _PLAIN_RANKS[raw[b"ranks"]], _teams(raw[b"teams"].decode())
            if len(teams) != 2:
                return None
        else:
            return None
        seconds = float(time) if len(time) == 10 and time.isdigit() else None
        if time and not (seconds and seconds <= now):
            seconds = parse_time(time.decode(), now)
        return Game(teams, score, (), 1.0, seconds, 0, id_.decode() or None)
    except (KeyError, ValueError):
        return None


def parse(fields: Fields, now: float) -> Message:
    """Validate flat fields. An empty field counts as absent; an error starts with its field."""
    kind = fields.get("type") or "game"
    id_ = _id(fields, "id") if fields.get("id") else None
    if kind == "game":
        return _game(fields, now, id_)
    if kind == "void":
        return Void(_id(fields, "game"), id_)
    if kind in ("ban", "unban", "forget"):
        return PlayerAction(cast(PlayerActionType, kind), _id(fields, "player"), id_)
    if kind == "old_rating":
        rating = check_rating(parse_number("rating", _required(fields, "rating")))
        return OldRating(_id(fields, "player"), rating, _weight(fields), id_, _start_points(fields))
    if kind == "merge":
        if _id(fields, "player") == _id(fields, "into"):
            raise InputError("into: is the same id as player")
        return Merge(fields["player"], fields["into"], id_)
    raise InputError(
        f"type: must be game, void, ban, unban, forget, merge or old_rating, not {show(kind)}"
    )


def _game(fields: Fields, now: float, id_: str | None) -> Game:
    get = fields.get
    teams: Teams
    ranks: tuple[int, ...] = ()
    if get("teams") or get("ranks"):
        _refuse_mix(get, "teams", ("a", "b", "result", "winner", "loser"))
        teams = _teams(_required(fields, "teams"))
        ranks = _ranks(_required(fields, "ranks"), len(teams))
        score = 0.5
        if len(teams) == 2:
            score, ranks = (1 + ranks[1] - ranks[0]) / 2, ()
    elif get("winner") or get("loser"):
        _refuse_mix(get, "winner", ("a", "b", "result"))
        teams, score = _duel(fields, "winner", "loser"), 1.0
    else:
        teams, score = _duel(fields, "a", "b"), parse_result(_required(fields, "result"))
    advantage = _ADVANTAGES.get(get("advantage", ""))
    if advantage is None:
        raise InputError(f"advantage: must be a or b, not {show(fields['advantage'])}")
    if advantage and ranks:
        raise InputError("advantage: applies only to a game of two sides")
    time = parse_time(fields["time"], now) if get("time") else None
    details = None
    if get("scores") or get("handicap") or get("shares"):
        details = parse_details(fields, teams)
    return Game(teams, score, ranks, _weight(fields), time, advantage, id_, details)


def parse_details(fields: Fields, teams: Teams) -> Details | BadDetails | None:
    sent = {name: fields[name] for name in DETAILS if fields.get(name)}
    try:
        handicap = parse_number("handicap", sent.get("handicap", "0"))
        if handicap and len(teams) > 2:
            raise InputError("handicap: applies only to a game of two sides")
        details = Details(
            _scores(sent["scores"], len(teams)) if "scores" in sent else (),
            handicap + 0.0,  # no negative zero
            _shares(sent["shares"], teams) if "shares" in sent else (),
        )
    except InputError as error:
        return BadDetails(str(error), tuple(sent.items()))
    return None if details == Details() else details


def _scores(text: str, sides: int) -> tuple[float, ...]:
    try:
        scores = _NUMBERS.decode(text)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"scores: must be a JSON list of numbers, like [21,15]: {error}") from None
    if len(scores) != sides:
        raise InputError(f"scores: has {len(scores)} values for {sides} sides")
    if max(map(abs, scores)) > MAX_SCORE:
        raise InputError(f"scores: each must be within {MAX_SCORE:g} of 0")
    return tuple(scores)


def _shares(text: str, teams: Teams) -> tuple[tuple[float, ...], ...]:
    """Empty where everyone played the whole match."""
    try:
        shares = _SHARES.decode(text)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"shares: must be JSON like [[1,0.5],[1,1]]: {error}") from None
    if list(map(len, shares)) != list(map(len, teams)):
        raise InputError("shares: must be shaped like the teams, with a number for each player")
    if not all(0 < share <= 1 for side in shares for share in side):
        raise InputError("shares: each must be above 0 and at most 1")
    if min(map(sum, shares)) < MIN_SIDE_SHARE:
        raise InputError(f"shares: those of a side must add up to at least {MIN_SIDE_SHARE}")
    return tuple(map(tuple, shares)) if min(map(min, shares)) < 1 else ()


def _refuse_mix(get: Callable[[str], str | None], form: str, others: tuple[str, ...]) -> None:
    for other in others:
        if get(other):
            raise InputError(
                f"{other}: cannot go with {form}; send a, b and result, or winner and loser,"
                " or teams and ranks"
            )


def _duel(fields: Fields, first: str, second: str) -> Teams:
    a, b = _id(fields, first), _id(fields, second)
    if a == b:
        raise InputError(f"{second}: is the same player as {first} (a self-game)")
    return (a,), (b,)


def _teams(text: str) -> Teams:
    try:
        teams: Any = _TEAMS.decode(text)
    except UnicodeError:
        raise InputError("teams: is not valid UTF-8") from None
    except msgspec.DecodeError as error:
        raise InputError(
            f'teams: must be JSON of depth 2, like [["ann","bo"],["cy","di"]]: {error}'
        ) from None
    players = sum(map(len, teams))
    if players > MAX_MATCH_PLAYERS:
        raise InputError(f"teams: has {players} players; the limit is {MAX_MATCH_PLAYERS}")
    if len(teams) < 2 or not all(teams):
        raise InputError("teams: needs two or more teams, none of them empty")
    if text.count('"') != 2 * players or "\\" in text:  # some ids may be numbers
        teams = tuple([tuple(map(str, team)) for team in teams])
    names = set().union(*teams)
    if "" in names or not text.isascii() or max(map(len, names)) > MAX_ID_BYTES // 4:
        for team in teams:
            for player in team:
                check_id("teams", player)
    if len(names) < players:
        raise InputError("teams: lists a player twice")
    return cast(Teams, teams)


def _ranks(text: str, teams: int) -> tuple[int, ...]:
    if teams == 2 and text in _TWO_RANKS:
        return _TWO_RANKS[text]
    try:
        ranks = _NUMBERS.decode(text)
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"ranks: must be a JSON list of numbers, like [1,2]: {error}") from None
    if len(ranks) != teams:
        raise InputError(f"ranks: has {len(ranks)} values for {teams} teams")
    places = {rank: place for place, rank in enumerate(sorted(set(ranks)))}
    return tuple(places[rank] for rank in ranks)


def _weight(fields: Fields) -> float:
    return check_weight(parse_number("weight", fields["weight"])) if fields.get("weight") else 1.0


def _start_points(fields: Fields) -> int | None:
    if not fields.get("start_points"):
        return None
    points = finite_or_nan(fields["start_points"])
    if not (abs(points) <= MAX_RATING and points.is_integer()):
        raise InputError(
            f"start_points: must be a whole number within {MAX_RATING:,.0f} of 0,"
            f" not {show(fields['start_points'])}"
        )
    return int(points)


def _id(fields: Fields, field: str) -> str:
    value = fields.get(field)
    if value and value.isascii() and len(value) <= MAX_ID_BYTES:  # the usual case, and a hot path
        return value
    return check_id(field, _required(fields, field))


def _required(fields: Fields, field: str) -> str:
    value = fields.get(field)
    if not value:
        raise InputError(f"{field}: is missing or empty")
    return value
