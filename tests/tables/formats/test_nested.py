import json


def lines(*records):
    return "\n".join(map(json.dumps, records))


def test_openfootball_with_extra_time_shoot_outs_and_fixtures(finishes, read):
    scores = [
        {"ft": [0, 1], "ht": [0, 0]},
        {"ft": [1, 1], "et": [2, 1]},
        {"ft": [1, 1], "et": [1, 1], "p": [3, 4]},
        {"ft": [0, 0]},
        [2, 0],
        {},
    ]
    game = {"date": "2024-06-01", "time": "16:30 UTC-4", "team1": "x", "team2": "y"}
    matches = [game, *(game | {"score": score, "goals1": [{"name": "p"}]} for score in scores)]
    content = json.dumps({"name": "Cup", "matches": matches}, indent=2)
    assert finishes(content) == ["y > x", "x > y", "y > x", "x = y", "x > y"]
    assert [game.details.scores for game in read(content)[0]][:3] == [(0, 1), (2, 1), (1, 1)]


def test_openfootball_in_rounds(finishes):
    game = {"team1": {"key": "k", "name": "x"}, "team2": {"key": "j", "name": "y"}}
    matches = [game | {"score1": 0, "score2": 2}, game | {"score1": None, "score2": None}]
    rounds = [{"name": "1", "matches": matches}, {"name": "2", "matches": []}]
    for indent in None, 2:
        assert finishes(json.dumps({"name": "Cup", "rounds": rounds}, indent=indent)) == ["y > x"]


def test_lichess_with_guests_and_games_that_never_began(finishes):
    players = {
        "white": {"user": {"name": "X", "id": "x"}},
        "black": {"user": {"name": "Y", "id": "y"}},
    }
    content = lines(
        {"players": players, "status": "outoftime"},
        {"players": players, "status": "timeout", "winner": "black", "clocks": [1, 2]},
        {"players": players, "status": "noStart", "winner": "black"},
        {"players": players, "status": "aborted"},
        {"players": players | {"white": {"aiLevel": 3}}, "status": "mate", "winner": "white"},
    )
    assert finishes(content) == ["X = Y", "Y > X"]


def test_dotted_paths_in_the_flag(finishes, refusal):
    slots = [{"who": {"tag": "x"}, "n": 1}, {"who": {"tag": "y"}, "n": 3}]
    content = lines({"slots": [{"who": slot["who"]} for slot in slots]}, {"slots": slots})
    columns = "a=slots.0.who.tag,b=slots[1].who.tag,score_a=slots.0.n,score_b=slots.1.n"
    assert finishes(content, columns=columns) == ["y > x"]
    assert "'slots.0.m' is not among" in refusal(content, columns=columns.replace("0.n", "0.m"))


def test_lists_of_players_and_wrapped_records(finishes):
    assert finishes(lines({"winners": ["p", "q"], "losers": ["r"]})) == ["p q > r"]
    assert finishes(lines({"a": ["p", "q"], "b": "r", "result": 0})) == ["r > p q"]
    race = {"players": [{"name": "p", "place": 2}, {"name": "q", "place": 1}]}
    assert finishes(lines(race, race)) == ["q > p"] * 2
    sets = [{"winner_id": 1, "loser_id": 2}, {"winner_id": None, "loser_id": None}]
    assert finishes(json.dumps([{"match": match} for match in sets])) == ["1 > 2"]
    assert finishes(json.dumps({"data": {"sets": {"nodes": sets}}})) == ["1 > 2"]


def test_nested_keys_beside_a_whole_game_are_ignored(read):
    (game,), _ = read(lines({"winner": "x", "loser": "y", "match": {"date": "2024-01-01"}}))
    assert game.time is None
