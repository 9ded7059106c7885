"""The messages of the contract, and the one place that validates them."""

import math
import re
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import ClassVar, Literal, NamedTuple, cast

import msgspec

from ratingd.errors import InputError

MAX_MESSAGE_BYTES = 128 * 1024
MAX_ID_BYTES = 256
MAX_MATCH_PLAYERS = 256
MAX_WEIGHT = 1e9
MAX_RATING = 1e6
MAX_SCORE = 1e9
MIN_SIDE_SHARE = 0.01
DAY = 86_400
# A field that marks a message as history, which pays no points. It is no part of the content.
HISTORY_FIELD, HISTORY, HISTORY_END = b"history", b"1", b"last"
# ISO 8601 without dashes. As Unix seconds, these would all fall in the summer of 1970.
BASIC_DATE = re.compile(r"(1[6-9]\d\d|20\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])")

# In units of `scale.points`. Further out, the dummy's pull on a player is lost in rounding.
_OLD_RATING_SPAN = 20
_HANDICAP_SPAN = 10
_EARLIEST = datetime(1, 1, 2, tzinfo=UTC).timestamp()
_LATEST = datetime(9999, 12, 30, tzinfo=UTC).timestamp()
_MILLISECONDS_FROM = 1e11  # as seconds this is the year 5138; as milliseconds, 1973
_RESULTS = {
    "1": 1.0,
    "0": 0.0,
    "1-0": 1.0,
    "0-1": 0.0,
    "1/2-1/2": 0.5,
    "win": 1.0,
    "loss": 0.0,
    "draw": 0.5,
}
_PLAIN_RESULTS = {text.encode(): score for text, score in _RESULTS.items()} | {b"0.5": 0.5}
_TWO_RANKS = {
    f"[{a},{space}{b}]": (int(a > b), int(b > a))
    for a in range(3)
    for b in range(3)
    for space in ("", " ")
}
_ADVANTAGES = {"": 0, "a": 1, "b": -1}
_TEAMS = msgspec.json.Decoder(list[list[str | int]])
_NUMBERS = msgspec.json.Decoder(list[float])
_SHARES = msgspec.json.Decoder(list[list[float]])
DETAILS = "scores", "handicap", "shares"

Fields = Mapping[str, str]
PlayerActionType = Literal["ban", "unban", "forget"]
Teams = tuple[tuple[str, ...], ...]


class Limits(NamedTuple):
    """The part of a pool's settings that decides which messages it takes."""

    base: float
    points: float
    reads_details: bool  # False: they never reject a game, nor tell it from another


class Details(msgspec.Struct, frozen=True, gc=False):
    """The fields of a game that only some models read."""

    scores: tuple[float, ...] = ()  # by side
    handicap: float = 0.0  # rating points for the first side
    shares: tuple[tuple[float, ...], ...] = ()  # shaped like the teams


class BadDetails(msgspec.Struct, frozen=True, gc=False):
    """Invalid details, kept as they were sent. It depends on the pool whether that matters."""

    reason: str
    fields: tuple[tuple[str, str], ...]


class Game(msgspec.Struct, frozen=True, gc=False):
    """One game. Two sides are decided by `score`, more than two by `ranks`."""

    teams: Teams
    score: float = 0.5  # the first side's
    ranks: tuple[int, ...] = ()  # places counted from 0, with no gaps
    weight: float = 1.0
    time: float | None = None  # Unix seconds
    advantage: int = 0  # 1 for the first side, -1 for the second
    id: str | None = None
    details: Details | BadDetails | None = None


class Void(msgspec.Struct, frozen=True, gc=False):
    type: ClassVar = "void"
    game: str
    id: str | None = None


class PlayerAction(msgspec.Struct, frozen=True, gc=False):
    type: PlayerActionType
    player: str
    id: str | None = None


class OldRating(msgspec.Struct, frozen=True, gc=False):
    type: ClassVar = "old_rating"
    player: str
    rating: float
    weight: float = 1.0
    id: str | None = None
    start_points: int | None = None  # on a ladder, in the place of the rating


class Merge(msgspec.Struct, frozen=True, gc=False):
    type: ClassVar = "merge"
    player: str
    into: str
    id: str | None = None


Message = Game | Void | PlayerAction | OldRating | Merge


def parse_entry(raw: Mapping[bytes, bytes], now: float) -> Message:
    """Validate a stream entry that arrived at `now`."""
    if game := _plain_duel(raw, now):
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


def _plain_duel(raw: Mapping[bytes, bytes], now: float) -> Game | None:
    """A short cut for most entries, at a third of the cost. It leaves all else to `parse`."""
    try:
        a, b, score = raw[b"a"], raw[b"b"], _PLAIN_RESULTS[raw[b"result"]]
        id_, time = raw.get(b"id", b""), raw.get(b"time", b"")
        if len(raw) != 3 + bool(id_) + bool(time) or a == b or not (a and b):
            return None
        if len(a) + len(b) + len(id_) + len(time) > MAX_ID_BYTES:
            return None
        seconds = float(time) if len(time) == 10 and time.isdigit() else None
        if time and not (seconds and seconds <= now):
            seconds = parse_time(time.decode(), now)
        return Game(
            ((a.decode(),), (b.decode(),)), score, (), 1.0, seconds, 0, id_.decode() or None
        )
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
        rating = check_rating(_number("rating", _required(fields, "rating")))
        return OldRating(_id(fields, "player"), rating, _weight(fields), id_, _start_points(fields))
    if kind == "merge":
        if _id(fields, "player") == _id(fields, "into"):
            raise InputError("into: is the same id as player")
        return Merge(fields["player"], fields["into"], id_)
    raise InputError(
        f"type: must be game, void, ban, unban, forget, merge or old_rating, not {show(kind)}"
    )


def check_for_pool(message: Message, limits: Limits) -> Message:
    """Apply the limits that depend on the pool. Bad details that it does not read are dropped."""
    if isinstance(message, OldRating):
        span = _OLD_RATING_SPAN * limits.points
        if abs(message.rating - limits.base) > span:
            raise InputError(
                f"rating: must be within {span:g} of this pool's base, {limits.base:g},"
                f" not {message.rating:g}"
            )
    elif isinstance(message, Game) and (details := message.details):
        span = _HANDICAP_SPAN * limits.points
        if isinstance(details, BadDetails):
            reason = details.reason
        elif abs(details.handicap) > span:
            reason = f"handicap: must be within {span:g} points of 0, not {details.handicap:g}"
        else:
            return message
        if limits.reads_details:
            raise InputError(reason)
        return msgspec.structs.replace(message, details=None)
    return message


def to_fields(message: Message) -> dict[str, str]:
    """The stream fields that `parse` reads back as the same message."""
    fields = {"id": message.id} if message.id else {}
    if isinstance(message, Game):
        fields |= _game_fields(message) | {"weight": repr(message.weight)}
    else:
        fields |= {name: str(value) for name, value in content(message).items()}
    if fields.get("weight") in ("1", "1.0"):
        del fields["weight"]
    return fields


def content(message: Void | PlayerAction | OldRating | Merge) -> dict[str, object]:
    """The fields of a message that is no game: its type first, and not its id."""
    fields = msgspec.structs.asdict(message)
    del fields["id"]
    return {"type": message.type} | {name: v for name, v in fields.items() if v is not None}


def check_id(field: str, value: str) -> str:
    """Return `value` if it is a valid player or game id."""
    try:
        size = len(value) if value.isascii() else len(value.encode())
    except UnicodeEncodeError:
        raise InputError(f"{field}: is not valid UTF-8") from None
    if not 0 < size <= MAX_ID_BYTES:
        raise InputError(f"{field}: an id has 1 to {MAX_ID_BYTES} bytes, not {size}")
    return value


def check_weight(weight: float) -> float:
    if not 0 < weight <= MAX_WEIGHT:
        raise InputError(f"weight: must be above 0 and at most {MAX_WEIGHT:g}, not {weight:g}")
    return weight


def check_rating(rating: float) -> float:
    if not abs(rating) <= MAX_RATING:
        raise InputError(f"rating: must be within {MAX_RATING:,.0f} of 0, not {rating:g}")
    return rating


def show(text: str) -> str:
    """A user's value as an error quotes it: short, and with no control characters."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


def parse_result(text: str) -> float:
    score = _RESULTS.get(text)
    if score is None:
        score = _RESULTS.get(text.strip().lower())
    if score is None:
        score = _float(text)
    if not 0 <= score <= 1:
        raise InputError(
            "result: must be a number from 0 to 1, 1-0, 0-1, 1/2-1/2, win, loss or draw,"
            f" not {show(text)}"
        )
    return score


def parse_time(text: str, now: float) -> float:
    """Unix seconds from ISO 8601 (UTC unless it has an offset), seconds or milliseconds."""
    seconds = math.nan if len(text) == 8 and BASIC_DATE.fullmatch(text) else _float(text)
    if abs(seconds) >= _MILLISECONDS_FROM:
        seconds /= 1000
    if math.isnan(seconds):
        try:
            moment = datetime.fromisoformat(text.strip().upper())
        except ValueError:
            raise InputError(
                f"time: must be ISO 8601, or Unix seconds or milliseconds, not {show(text)}"
            ) from None
        seconds = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    elif not seconds.is_integer():
        seconds = round(seconds, 6)  # all that ISO 8601, and so `to_fields`, keeps
    if seconds > min(now + DAY, _LATEST):
        raise InputError(f"time: {show(text)} is more than a day ahead")
    if seconds < _EARLIEST:
        raise InputError(f"time: {show(text)} is before the year 1")
    return seconds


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
        handicap = _number("handicap", sent.get("handicap", "0"))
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


def _game_fields(game: Game) -> dict[str, str]:
    if len(game.teams) == 2 and len(game.teams[0]) == len(game.teams[1]) == 1:
        result = repr(game.score).removesuffix(".0")
        fields = {"a": game.teams[0][0], "b": game.teams[1][0], "result": result}
    else:
        ranks = game.ranks or (int(game.score < 0.5), int(game.score > 0.5))
        fields = {
            "teams": msgspec.json.encode(game.teams).decode(),
            "ranks": msgspec.json.encode([rank + 1 for rank in ranks]).decode(),
        }
    if game.time is not None:
        moment = datetime.fromtimestamp(game.time, UTC).isoformat()
        fields["time"] = moment.removesuffix("T00:00:00+00:00")
    if game.advantage:
        fields["advantage"] = "a" if game.advantage > 0 else "b"
    if isinstance(game.details, BadDetails):
        fields |= game.details.fields
    elif game.details:
        values = msgspec.structs.asdict(game.details)
        fields |= {name: msgspec.json.encode(v).decode() for name, v in values.items() if v}
    return fields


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
        lists = _TEAMS.decode(text)
    except UnicodeError:
        raise InputError("teams: is not valid UTF-8") from None
    except msgspec.DecodeError as error:
        raise InputError(
            f'teams: must be JSON of depth 2, like [["ann","bo"],["cy","di"]]: {error}'
        ) from None
    players = sum(map(len, lists))
    if players > MAX_MATCH_PLAYERS:
        raise InputError(f"teams: has {players} players; the limit is {MAX_MATCH_PLAYERS}")
    if len(lists) < 2 or not all(lists):
        raise InputError("teams: needs two or more teams, none of them empty")
    teams = tuple([tuple(map(str, team)) for team in lists])
    names = set().union(*teams)
    if "" in names or not text.isascii() or max(map(len, names)) > MAX_ID_BYTES // 4:
        for team in teams:
            for player in team:
                check_id("teams", player)
    if len(names) < players:
        raise InputError("teams: lists a player twice")
    return teams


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
    return check_weight(_number("weight", fields["weight"])) if fields.get("weight") else 1.0


def _start_points(fields: Fields) -> int | None:
    if not fields.get("start_points"):
        return None
    points = _float(fields["start_points"])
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


def _number(field: str, text: str) -> float:
    number = _float(text)
    if math.isnan(number):
        raise InputError(f"{field}: must be a finite number, not {show(text)}")
    return number


def _float(text: str) -> float:
    """The finite number that `text` spells, or NaN. Python alone reads `0_1` as 1."""
    try:
        number = float(text)
    except ValueError:
        return math.nan
    return number if math.isfinite(number) and "_" not in text else math.nan
