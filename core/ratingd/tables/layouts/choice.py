"""The layout that a header stands for, with all of its columns weighed."""

from collections.abc import Sequence
from dataclasses import replace

from ratingd.errors import InputError
from ratingd.messages import DETAILS, show
from ratingd.tables.cells.places import may_be_rankings
from ratingd.tables.layouts import outcomes, sides
from ratingd.tables.layouts.entrants import find_entrants
from ratingd.tables.layouts.finder import Chosen, Finder
from ratingd.tables.layouts.layout import CONTRACT, NUMBERED, Layout, Shape, Sides

_FORMS = {
    "winner": ("winner", "winnername", "winningteam", "winnerteam", "winnerid"),
    "loser": ("loser", "losername", "losingteam", "loserteam", "loserid"),
    "teams": ("teams",),
    "ranks": ("ranks",),
}
_EXTRAS = {
    "time": ("time", "timestamp", "datetime", "playedat"),
    "date": ("date", "utcdate", "matchdate", "gamedate", "dateplayed", "tourneydate"),
    "weight": ("weight",),
    "advantage": ("advantage",),
    "neutral": ("neutral", "neutralsite", "neutralvenue"),
}
# Not read in an original layout, where a game that gained a date would get another import id.
_FURTHER_DATES = (
    *("playedon", "racedate", "eventdate", "dategame", "gameday", "gamedateest", "fixturedate"),
    *("startedat", "startdate", "starttime", "completedat", "createdat", "endtime", "kickoff"),
)
_RATING_NAMES = {
    "player": ("player", "playername", "name", "team", "username", "user", "playerid", "id"),
    "rating": ("rating", "elo", "elorating", "mmr"),
    "weight": ("weight",),
    "games": ("games", "gamesplayed", "played", "matches"),
    "rank": ("rank",),
}
_ENTRANT_FIELDS = ("match", "team", "place", "score", "opponent", "opponent_score", "venue")
_LISTED_SIDES = frozenset(("a.0", "winner.0"))  # of a message with lists of players
_ROSTERS = "(?:team|side)?@(?:team|side)?(?:players|roster|lineup|members)"
_FOR_EACH_PLAYER = (
    *(("place", outcomes.FINISHES), ("place", outcomes.RANKINGS)),
    *(("score", "score|points|pts|strokes"), ("result", "win|won|winner")),
)
_EVEN = range(4, 257, 2)
_PODIUM = (
    *("first|1st|winner|champion", "second|2nd|runnerup", "third|3rd", "fourth|4th", "fifth|5th"),
    *("sixth|6th", "seventh|7th", "eighth|8th", *(f"{place}th" for place in range(9, 21))),
)


def game_layout(header: Sequence[str], chosen: Chosen) -> Layout:
    """Raises InputError unless the columns are enough for a message."""
    finder = Finder(header, chosen)
    if len(finder.columns.get("player", ())) > 1 and not finder.has("opponent"):
        if not chosen.keys() & {"place", "score", "winner", "result"}:
            if layout := _free_for_all(finder, list(finder.columns["player"]), False):
                return layout
            finder.find("winner", _FORMS["winner"])
        return _finish(finder, CONTRACT, "match", is_original=False)
    layout = None
    if not any(chosen.get(field) for field in _ENTRANT_FIELDS):
        layout = _original(finder) or _further(header, chosen) or _podium(Finder(header, chosen))
    if layout := layout or _entrants(by_player := Finder(header, chosen)):
        return layout
    if by_player.has("player", "match") and not finder.columns:
        raise InputError(
            f"each row seems to be one player's, but nothing among {finder.listing()} says how"
            " they did; name that column with --columns place=NAME, score=NAME or result=NAME"
        )
    raise InputError(
        f"{_missing(finder)} among {finder.listing()}; name the columns with --columns,"
        " such as --columns a=Host,b=Guest,result=Points"
    )


def rating_layout(header: Sequence[str], chosen: Chosen) -> Layout:
    finder = Finder(header, chosen)
    for field, names in _RATING_NAMES.items():
        finder.find(field, names)
    for field in ("player", "rating"):
        if len(finder.columns.get(field, ())) != 1:
            raise InputError(
                f"{field}: is missing among {finder.listing()}; name the columns with --columns,"
                " such as --columns player=Member,rating=Elo"
            )
    return Layout(finder.header, finder.columns)


def _original(finder: Finder) -> Layout | None:
    """The layouts of version 0.1, mended where other columns contradict them."""
    words = sides.find_original(finder)
    for field, names in _FORMS.items():
        finder.find(field, names)
    two_sides = finder.has("a", "b")
    lead = outcomes.find_original_outcome(finder, words) if two_sides else ""
    is_contract = not two_sides or finder.name_of("a") == "a"
    if is_contract:
        _find_message_fields(finder)
    if not finder.has("teams", "ranks") and not (two_sides and is_contract):
        for field in ("teams", "ranks"):
            if field not in finder.chosen and (lead or finder.has("winner", "loser")):
                finder.columns.pop(field, None)
    if lead:
        return _two_sides(finder, words, lead, is_original=True)
    if finder.has("winner", "loser"):
        finder.columns.pop("a", None)
        return _winners(finder, is_original=True)
    is_action = finder.has("type", "game") or finder.has("type", "player")
    is_action = is_action and _LISTED_SIDES.isdisjoint(finder.header)
    if finder.has("teams", "ranks") or (is_action and not _lists_finishes(finder)):
        finder.columns.pop("a", None)
        return _finish(finder, CONTRACT)
    return None


def _lists_finishes(given: Finder) -> bool:
    """Whether `type` and `player` stand in a table of results, and not in a ban or the like."""
    finder = Finder(given.header, given.chosen)
    if not find_entrants(finder):
        return False
    is_id = (finder.name_of("match") or "")[1:].endswith("id")  # a plain `id` is a message's
    return finder.has("opponent") or (finder.has("match") and (is_id or finder.has("place")))


def _find_message_fields(finder: Finder) -> None:
    """Beside other columns than the contract's, these names mean what the publisher chose."""
    finder.find("id", ("id",))
    if finder.find("type", ("type",)):
        for field in ("game", "player", "rating", "into"):
            finder.find(field, (field,))


def _further(header: Sequence[str], chosen: Chosen) -> Layout | None:
    finder = Finder(header, chosen)
    if any(chosen.get(field) for field in ("a", "b", "home", "away", "loser")):
        words = sides.find_original(finder)
        return _two_sides(finder, words, "", is_original=False) if finder.has("a", "b") else None
    for words, first, second in sides.further_sides(Finder(header, chosen)):
        finder = Finder(header, chosen)
        if header[first[0]] in _LISTED_SIDES:
            _find_message_fields(finder)
        if words not in sides.WON_SPELLINGS:
            finder.columns |= {"a": first, "b": second}
            if layout := _two_sides(finder, words, "", is_original=False):
                return layout
        elif "winner" not in chosen:
            finder.columns |= {"winner": first, "loser": second}
            return _winners(finder, is_original=False)
    return None


def _winners(finder: Finder, *, is_original: bool) -> Layout:
    sides.add_partners(finder, sides.WON, ("winner", "loser"))
    finder.find("draw", ("draw", "tie", "isdraw"))
    outcomes.find_scores(finder, sides.WON)
    doubts = _other_players(finder, sides.WON_SPELLINGS, ("winner", "loser"))
    return replace(_finish(finder, CONTRACT, is_original=is_original), doubts=doubts)


def _two_sides(finder: Finder, words: Sides, lead: str, *, is_original: bool) -> Layout | None:
    doubts: tuple[str, ...] = ()
    crowd: list[int] = []
    is_open = not finder.chosen.keys() & {"a", "b", "home", "away"}
    if is_open and len(finder.columns["a"]) > 1 and words == NUMBERED:
        third = sides.find_teams(Finder(finder.header, finder.chosen), Sides("3", "1"))
        finder.add("unplaced", third[0] if third else ())
    if is_open and len(finder.columns["a"]) == 1:
        name = finder.name_of("a") or ""
        crowd = sides.numbered(finder, name) if len(name) > 1 else []
        crowd = crowd if crowd[1:2] == list(finder.columns["b"]) else []
        if len(crowd) > 2 and (layout := _free_for_all(finder, crowd, is_original)):
            return layout
        rivals = finder.matching(r"opp(?:onent)?\d(?:name|id)?") if crowd else []
        sides.add_partners(finder, words, ("a", "b"))
        if len(rivals) > 1:
            finder.columns |= {"a": tuple(crowd), "b": tuple(rivals)}
        elif zeroth := sides.zeroth(finder, name):
            finder.add("unplaced", [*zeroth, *crowd[2:]])
            crowd = []
        elif len(crowd) > 2:
            finder.add("unplaced", crowd[2:])
        else:
            doubts = _other_players(finder, (words,), ("a", "b"))
    if not (lead := outcomes.find_further_outcomes(finder, words, lead)):
        return None
    if is_halved := finder.has("unplaced") and lead != "winner" and len(crowd) in _EVEN:
        half = len(crowd) // 2  # two scores and four players: two a side
        finder.columns |= {"a": tuple(crowd[:half]), "b": tuple(crowd[half:])}
        del finder.columns["unplaced"]
        doubts = (
            f"{finder.spelling(*crowd[:half])} were taken to play {finder.spelling(*crowd[half:])};"
            " --columns a=...+...,b=...+... sets the teams",
        )
    doubts += outcomes.about_sets(finder, words)
    layout = _finish(finder, words, is_original=is_original)
    return replace(layout, lead=lead, doubts=doubts, is_halved=is_halved)


def _free_for_all(finder: Finder, players: list[int], is_original: bool) -> Layout | None:
    """Three or more numbered players, each with a score or a place."""
    wide = Finder(finder.header, finder.chosen)
    wide.columns["player"] = tuple(players)
    for field, nouns in _FOR_EACH_PLAYER:
        for words in NUMBERED, CONTRACT:
            for pattern in (f"{sides.NOUN}?@(?:{nouns})", f"(?:{nouns}){sides.NOUN}?@"):
                for first, _ in wide.pairs(words, pattern):
                    if len(found := sides.numbered(wide, first)) == len(players):
                        wide.columns.setdefault(field, tuple(found))
    if not any(map(wide.has, ("place", "score", "result"))):
        return None
    is_doubtful = may_be_rankings(wide.name_of("place") or "") and "place" not in wide.chosen
    if is_doubtful and not (wide.has("score") or wide.has("result")):
        teams = Finder(finder.header, finder.chosen)
        teams.columns |= {"a": (players[0],), "b": (players[1],)}
        lead = outcomes.find_further_outcomes(teams, NUMBERED, "")
        if lead in ("scores", "result", "sets") or (lead == "winner" and len(players) in _EVEN):
            return None  # perhaps two teams' outcome, beside each player's ranking
    wide.find("winner", _FORMS["winner"])
    return _finish(wide, CONTRACT, "match", is_original=is_original)


def _podium(finder: Finder) -> Layout | None:
    """Players in the order of their finish: `first`, `second`, `third`."""
    found = [
        [at for word in words.split("|") for at in finder.matching(f"{word}(?:place)?")]
        for words in _PODIUM
    ]
    if not (found[0] and found[1]):
        return None
    finder.add("player", [columns[0] for columns in found if columns])
    return _finish(finder, CONTRACT, "match", is_original=False)


def _entrants(finder: Finder) -> Layout | None:
    if "winner" in finder.columns and not finder.has("result"):
        finder.columns["result"] = finder.columns.pop("winner")
    if finder.chosen.keys() & {"a", "b", "home", "away"} and any(
        map(finder.has, ("a", "b", "home", "away"))
    ):
        if extra := [field for field in _ENTRANT_FIELDS if finder.has(field)]:
            raise InputError(
                f"--columns: {extra[0]} is for a row for each player or side, so it goes with"
                " player or team, and not with two sides"
            )
        return None
    if not find_entrants(finder):
        return None
    layout = _finish(finder, CONTRACT, "entrant", is_original=False)
    if not any(map(finder.has, ("match", "opponent", "date"))):
        raise InputError(
            f"each row seems to be one player's, but nothing among {finder.listing()} says which"
            " match it is from; name that column with --columns match=NAME or opponent=NAME"
        )
    return layout


def _finish(
    finder: Finder, words: Sides, shape: Shape = "message", *, is_original: bool = True
) -> Layout:
    """Add what any layout may have."""
    for field, names in _EXTRAS.items():
        if field != "date" or "time" not in finder.chosen:
            finder.find(field, names)
    spare_date = ""
    if "time" not in finder.chosen and not finder.has("date"):
        if not is_original:
            finder.find("date", _FURTHER_DATES)
        elif spare := finder.matching("|".join(_FURTHER_DATES)):
            spare_date = finder.spelling(spare[0])
    if shape == "message":
        for field in DETAILS:
            finder.find(field, (field,), alone=False)
    outcomes.find_remarks(finder)
    return Layout(
        *(finder.header, finder.columns, words, shape),
        chosen=frozenset(finder.chosen),
        spare_date=spare_date,
        is_original=is_original,
    )


def _other_players(
    finder: Finder, spellings: Sequence[Sides], fields: tuple[str, str]
) -> tuple[str, ...]:
    """A warning about columns of players, where the sides were taken from other columns."""
    if finder.chosen.keys() & set(fields) or len(finder.columns[fields[0]]) > 1:
        return ()
    free, own = finder.free(), finder.name_of(fields[0]) or ""
    for words in (*spellings, NUMBERED):
        found = [sides.find_teams(finder, words)] if words in spellings else []
        if fields[0] == "a" and "player" not in own:
            names = sides.spellings(words, ("player", "playername"))
            found += [((free[a],), (free[b],)) for a, b in names if a in free and b in free]
        for first, second in filter(None, found):
            if any(noun in finder.names[first[0]] for noun in ("player", "name", "winner")):
                return (
                    f"{show(finder.spelling(first[0]))} looks like a player, and is not used; to"
                    f" rate those players, set --columns {fields[0]}={finder.spelling(*first)},"
                    f"{fields[1]}={finder.spelling(*second)}",
                )
    for words in spellings:
        for pair in finder.pairs(words, _ROSTERS):
            a, b = (finder.spelling(free[name]) for name in pair)
            return (
                f"{show(a)} looks like a list of players, and is not used; to rate those players,"
                f" set --columns {fields[0]}={a},{fields[1]}={b} and --team-separator",
            )
    if not finder.has("type") and (alone := finder.matching("player(?:name|id)?")):
        return (
            f"{show(finder.spelling(alone[0]))} looks like a player, and is not used; if a match"
            " has a row for each player, set --columns match=NAME,team=NAME",
        )
    return ()


def _missing(finder: Finder) -> str:
    pairs = {"a": "b", "score_a": "score_b", "winner": "loser", "teams": "ranks"}
    for found, wanted in (*pairs.items(), *((b, a) for a, b in pairs.items())):
        if finder.has(found) and not finder.has(wanted):
            name = finder.spelling(*finder.columns[found])
            if name == found:
                return f"{wanted}: is missing"
            return f"the other side's column for {show(name)} is missing"
    if finder.has("a"):
        return "result: is missing"
    return "type: needs game or player" if finder.has("type") else "no players were recognised"
