"""The columns of a file that has a row for each side, or for each player."""

from ratingd.tables.layouts.finder import Finder

PLAYER_NOUNS = (
    *("player", "driver", "athlete", "rider", "runner", "competitor", "participant", "entrant"),
    *("user", "fighter", "wrestler", "horse", "skater", "golfer", "model", "bot", "agent"),
)
PLACES = (
    *("place", "placement", "placing", "finish", "finishposition", "finishingposition"),
    *("finalposition", "position", "positionnumber", "pos", "positionorder", "rank"),
)
_ENDINGS = ("", "name", "fullname", "ref", "abbreviation", "code", "id")
_PLAYERS = (
    *(noun + end for end in _ENDINGS[:3] for noun in PLAYER_NOUNS),
    *("name", "fullname", "nickname", "nick", "gamertag"),
    *(noun + end for end in _ENDINGS[3:] for noun in PLAYER_NOUNS),
)
_TEAMS = (
    *(noun + end for end in _ENDINGS for noun in ("team", "club", "school", "squad")),
    *("tm", "teamnumber", "side"),
)
_OPPONENTS = ("opponent", "opp", "opponentteam", "oppteam", "opposition", "versus", "vs")
_EVENTS = ("match", "game", "race", "contest", "heat", "bout", "fixture", "table")
_MATCH_IDS = ("playid", *(noun + "id" for noun in _EVENTS), "eventid", "roundid")
# With no id, these tell matches apart between them.
_MATCH_PARTS = (
    f"(?:{'|'.join(_EVENTS)}|event|round|tournament|grandprix|track|session|stage)"
    "(?:name|no|num|number)?"
)
_RESULTS = (
    *("result", "outcome", "wl", "wld", "winloss", "gameresult", "matchresult", "res"),
    *("win", "won", "iswinner", "winner", "winningteam", "victory"),
)
_SCORES = (
    *("teamscore", "score", "finalscore", "totalscore", "points", "pts", "goals", "runs", "gf"),
    *("goalsfor", "pointsfor", "scorefor", "for", "playerscore", "strokes", "tm", "pf"),
)
_OPPONENT_SCORES = (
    *(side + noun for noun in _SCORES[:8] for side in _OPPONENTS[:3]),
    *("ga", "goalsagainst", "pointsagainst", "scoreagainst", "against", "pa", "pointsallowed"),
)
_VENUES = (
    *("homeaway", "homeoraway", "teamhomeaway", "ha", "ishome", "home", "gamelocation"),
    *("matchup", "venue", "location", "color", "colour", "side"),
)
RECORD_NUMBER = "(record number)"  # the match of players who came as a list inside one record


def find_entrants(finder: Finder) -> bool:
    finder.find("player", _PLAYERS)
    finder.find("team", _TEAMS)
    if not (finder.has("player") or finder.has("team")):
        return False
    # Beside `team_id`, the opponent is `opp_id` and not `opp_name`.
    own = finder.name_of("player") or finder.name_of("team") or ""
    endings = sorted(_ENDINGS, key=lambda end: not (end and own.endswith(end)))
    if not finder.find("opponent", (noun + end for end in endings for noun in _OPPONENTS)):
        finder.add("opponent", finder.matching(r"opp(?:onent)?\d(?:name)?"))
    if finder.has("opponent", "player"):
        finder.add("player", finder.matching("(?:partner|teammate)(?:name)?"))
        finder.add("opponent", finder.matching("opp(?:onent)?s?(?:partner|teammate)(?:name)?"))
    _find_match(finder)
    finder.find("result", _RESULTS)
    finder.find("score", _SCORES)
    if finder.has("opponent"):
        finder.find("opponent_score", _OPPONENT_SCORES)
    if finder.has("match") or not finder.has("opponent"):
        finder.find("place", PLACES)
    finder.find("share", ("share",))
    if "venue" not in finder.chosen:
        names = finder.names
        finder.add("venue", [names.index(name) for name in _VENUES if name in names])
    return any(map(finder.has, ("result", "place", "score")))


def _find_match(finder: Finder) -> None:
    if finder.find("match", _MATCH_IDS) or "match" in finder.chosen:
        return
    if RECORD_NUMBER in finder.header and not finder.has("opponent"):
        finder.add("match", [finder.header.index(RECORD_NUMBER)])
    elif finder.has("opponent"):
        pass  # each side numbers its own games and rounds
    elif parts := finder.matching(_MATCH_PARTS):
        finder.add("match", sorted([*finder.matching("season|year"), *parts]))
    else:
        finder.find("match", ("id",))
