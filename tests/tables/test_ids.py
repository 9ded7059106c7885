from ratingd.messages import Game
from ratingd.tables.ids import with_ids


def win(a, b, time=None, id_=None):
    return Game(((a,), (b,)), 1.0, time=time, id=id_)


def ids(games, source=""):
    return [fields["id"] for fields in with_ids(games, source)]


def test_the_recipe_never_changes():
    # key = b2sum -l 80 of ["",[["a","x"],["b","y"],["result","1"],["time","1970-01-02"]],""]
    # id = b2sum -l 80 of the key's bytes and "0"
    assert ids([win("x", "y", 86_400)]) == ["7ab455c780c12d2c933d"]


def test_identical_games_differ_and_appending_changes_no_id():
    for time in (None, 0):
        games = [win("x", "y", time)] * 3
        assert len(set(ids(games))) == 3
        assert ids([*games, win("y", "z", time)])[:3] == ids(games)


def test_dated_games_keep_their_ids_in_any_order_and_company():
    games = [win("x", "y", 0), win("y", "z", 9), win("x", "y", 0)]
    assert set(ids(games)) < set(ids([win("p", "q", 5), *games[1:], games[0]]))


def test_like_undated_games_in_two_files_are_two_games():
    again = win("x", "y")
    assert not set(ids([win("p", "q"), again])) & set(ids([win("r", "s"), again]))


def test_a_source_label_separates_files_but_leaves_their_own_ids():
    games = [win("x", "y", 0), win("x", "y", 0, "g1")]
    assert set(ids(games, "morning")) & set(ids(games, "evening")) == {"g1"}
