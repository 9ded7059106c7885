"""The columns that say how a game of two sides ended, or that it was never played."""

import re

from ratingd.messages import show
from ratingd.tables.cells.remarks import ORIGINAL_COLUMNS
from ratingd.tables.layouts.finder import Finder
from ratingd.tables.layouts.layout import CHESS, CONTRACT, NUMBERED, Sides, squash
from ratingd.tables.layouts.sides import NOUN, WON_SPELLINGS, names_of, spellings

FINISHES = "place|placement|placing|finish|(?:finish|finishing|final)(?:position|pos|place|rank)"
RANKINGS = "position(?:number|order)?|pos|rank|ranking"  # places only if their values say so

_SCORES = ("score_a", "score_b")
_RESULTS = ("result", "outcome", "result1", "ftr")
_LEADS = ("result", "winner", "places", "sets")
_ORIGINAL_SCORES = ("score", "goals", "points", "pts", "teamscore", "playerscore")
_SHORT_SCORES = (("fthg", "ftag"), ("hg", "ag"))
# In order of preference: sets decide a match, and the points in them do not.
_SCORE_NOUNS = (
    "(?:final|ft|fulltime)?scores?(?:ft|fulltime)?",
    "goals?|runs",
    "wins|(?:sets|maps)(?:won)?",
    "(?:games|legs|frames|rounds)(?:won)?",
    "(?:total)?(?:points|pts)",
    "win|won|winner",
)
_LATER = ("score(?:et|extratime)?@(?:et)?", "score(?:penalties)?@(?:p|pen|pens)?")
_SHOOT_OUT = "@(?:team)?(?:pens|shootout(?:score)?|penaltyscore|penaltygoals)"
_FURTHER_REMARKS = (
    "(?:match|game|fixture|result|victory|event)?(?:status|state)"
    "(?:long|short|name|text|type|description|detail)?"
    "|(?:match|game|result)?(?:note|remark|comment)s?|(?:result|win|finish|outcome)(?:type|reason)"
    "|reason|decision|method|info|details?|scorescsv|displayscore"
)
_CALLED_OFF = "(?:is|was)?(?:walkover|forfeit(?:ed)?|noshow|dq|bye|postponed|cancell?ed|unplayed)"
_PLAYED = "(?:is|was)?(?:played|finished|completed?)"


def find_original_outcome(finder: Finder, sides: Sides) -> str:
    """The first choice: what `--columns` names, or else what is usual for the kind of file."""
    if not any(finder.chosen.get(field) for field in ("result", *_SCORES, "winner")):
        scores = [*spellings(sides, _ORIGINAL_SCORES), *_SHORT_SCORES * (sides.first == "home")]
        if not (
            (sides in (CONTRACT, CHESS) and finder.find("result", _RESULTS))
            or finder.find_pair(_SCORES, scores)
            or _find_twin_scores(finder)
            or finder.find("result", _RESULTS)
            or finder.has("winner")
        ):
            finder.find("result", ("score",))
    return _lead(finder)


def find_further_outcomes(finder: Finder, sides: Sides, lead: str) -> str:
    """Every other column of an outcome, so that they can be weighed against each other."""
    if sides != CHESS or not lead:  # in chess, points are the players' standings
        find_scores(finder, sides)
    finder.find("result", _RESULTS, alone=not lead)
    winners = ("winner", "winnername", "winningteam", "winningside", "scorewinner", "winnerid")
    finder.find("winner", (*winners, "victor", "won"), alone=not lead)
    if not (lead or _lead(finder)):
        won = finder.matching(f"{NOUN}?{sides.first}(?:team)?(?:win|wins|won|result)")
        names = ("score", "ft", "scoreft", "finalscore", "res", *(finder.names[at] for at in won))
        finder.find("result", names)
    if finder.has(*_SCORES):
        _find_later_scores(finder, sides)
    _find_own_columns(finder, sides)
    if finder.has("winner"):
        finder.find("draw", ("draw", "tie", "isdraw"), alone=False)
        for pair in names_of(finder, sides):
            if ("id" in pair[0][-3:]) == (finder.name_of("winner") == "winnerid"):
                for field, name in zip(("alias_a", "alias_b"), pair, strict=True):
                    finder.add(field, [finder.names.index(name)])
    return lead or _lead(finder)


def _find_own_columns(finder: Finder, sides: Sides) -> None:
    """Outcomes for which each side has columns of its own, other than scores."""
    if result := finder.name_of("result"):
        if sides.first in result.replace("result", "") and "result" not in finder.chosen:
            rest = result.replace("result", "@").replace(sides.first, sides.second, 1)
            if "@" in rest:
                finder.find("result_b", (rest.replace("@", "result"),), alone=False)
        _find_spanned(finder)
    elif finder.has("winner") or finder.chosen.keys() & set(_SCORES):
        return
    elif finder.has(*_SCORES):  # kills or points need not decide a game
        flags = finder.matching(f"{NOUN}?{sides.first}(?:team)?(?:win|won)")
        finder.add("winner", flags[:1])
        _find_places(finder, sides, FINISHES)
    elif not (_find_places(finder, sides, FINISHES) or _find_sets(finder, sides)):
        _find_places(finder, sides, RANKINGS)


def _find_spanned(finder: Finder) -> None:
    """Between the sides, one heading may span two scores, and perhaps a dash between them."""
    first = last = finder.columns["result"][0]
    left, right = sorted(finder.columns[side][0] for side in "ab")
    while left < last < right - 1 and re.fullmatch(r"(unnamed\d+)?", finder.names[last + 1]):
        last += 1
    if 0 < last - first <= 2 and left == finder.columns["a"][0] and not finder.has("result_b"):
        finder.add("result_b", [last])


def _find_places(finder: Finder, sides: Sides, nouns: str) -> bool:
    for pattern in f"{NOUN}?@{NOUN}?(?:{nouns})", f"(?:{nouns}){NOUN}?@{NOUN}?":
        for pair in finder.pairs(sides, pattern):
            finder.add("places", map(finder.names.index, pair))
            return True
    return False


def _find_sets(finder: Finder, sides: Sides) -> bool:
    part = r"(?:set|game)\d(?:score)?"
    for pattern in f"{NOUN}?@{NOUN}?{part}", f"{part}{NOUN}?@{NOUN}?(?:score)?":
        for first, second in list(finder.pairs(sides, pattern)):
            finder.add("sets", [finder.names.index(first)])
            finder.add("sets_b", [finder.names.index(second)])
    if not finder.has("sets"):
        finder.add("sets", finder.matching(part))
    return finder.has("sets")


def find_scores(finder: Finder, sides: Sides) -> None:
    if finder.has("score_a") or finder.has("score_b"):
        return
    if _find_listed(finder, ("score.ft", "score", "scores.ft"), _SCORES):
        return
    for nouns in _SCORE_NOUNS:
        for words in WON_SPELLINGS if sides in WON_SPELLINGS else (sides,):
            for pattern in (f"{NOUN}?@{NOUN}?(?:{nouns})", f"(?:{nouns}){NOUN}?@{NOUN}?"):
                pairs = finder.pairs(words, pattern)
                if finder.find_pair(_SCORES, (p for p in pairs if finder.names.count(p[0]) == 1)):
                    return
    if sides not in (NUMBERED, *WON_SPELLINGS) and not (_lead(finder) or _find_twin_scores(finder)):
        find_scores(finder, NUMBERED)


def find_remarks(finder: Finder) -> None:
    if "status" not in finder.chosen:
        free = finder.free()
        finder.add("status", [free[name] for name in ORIGINAL_COLUMNS if name in free])
        finder.add("status", finder.matching(_FURTHER_REMARKS))
        finder.add("called_off", finder.matching(_CALLED_OFF))
        finder.add("played", finder.matching(_PLAYED))


def about_sets(finder: Finder, sides: Sides) -> tuple[str, ...]:
    """A warning where points decide, though other columns count the sets or games won."""
    is_points = any(noun in (finder.name_of("score_a") or "") for noun in ("points", "pts"))
    if is_points and not (
        finder.has("winner") or finder.has("result") or "score_a" in finder.chosen
    ):
        won = "(?:wins|sets|maps|games|legs|frames)(?:won)?"
        for pattern in f"{NOUN}?@{won}", f"{won}{NOUN}?@":
            for pair in finder.pairs(sides, pattern):
                first, second = (finder.spelling(finder.names.index(name)) for name in pair)
                return (
                    f"points decide these games, and {show(first)} is not used; if it should"
                    f" decide, set --columns score_a={first},score_b={second}",
                )
    return ()


def _find_twin_scores(finder: Finder) -> bool:
    """Two columns of one name, as in `Home,Score,Away,Score`. pandas adds `.1` to the second."""
    names = [squash(name.removesuffix(".1")) for name in finder.header]
    for noun in ("score", "goals", "points", "pts", "g"):
        twins = [at for at, name in enumerate(names) if name == noun]
        if len(twins) == 2 and not finder.chosen.keys() & set(_SCORES) and not _has_result(finder):
            is_reversed = finder.columns["a"] > finder.columns["b"]
            for field, at in zip(_SCORES, twins[:: -1 if is_reversed else 1], strict=True):
                finder.add(field, [at])
            return True
    return False


def _has_result(finder: Finder) -> bool:
    return finder.has("winner") or not finder.free().keys().isdisjoint(_RESULTS)


def _find_later_scores(finder: Finder, sides: Sides) -> None:
    for path in "score.et", "score.p":
        _find_listed(finder, (path,), ("later_a", "later_b"))
    for pattern in (*_LATER, _SHOOT_OUT):
        for pair in list(finder.pairs(sides, pattern)):
            if pair[0] != squash("score" + sides.first):
                for field, name in zip(("later_a", "later_b"), pair, strict=True):
                    finder.add(field, [finder.names.index(name)])


def _find_listed(finder: Finder, paths: tuple[str, ...], fields: tuple[str, str]) -> bool:
    """Scores that came as a JSON list of two, such as `score.ft.0` and `score.ft.1`."""
    for path in paths:
        if {f"{path}.0", f"{path}.1"} <= set(finder.header):
            for side, field in enumerate(fields):
                finder.add(field, [finder.header.index(f"{path}.{side}")])
            return True
    return False


def _lead(finder: Finder) -> str:
    if finder.has(*_SCORES):
        return "scores"
    return next((field for field in _LEADS if finder.has(field)), "")
