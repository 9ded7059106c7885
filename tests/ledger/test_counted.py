import numpy as np
import pytest

from ratingd.errors import InputError
from ratingd.ledger.counted import Counted
from ratingd.messages import DAY, Game, Limits, OldRating, PlayerAction, Void, check_id


def counted(messages):
    return Counted.of(messages, Limits(1500, 400, reads_details=False))


def win(a, b, **more):
    return Game(((a,), (b,)), 1.0, **more)


def ban(player):
    return PlayerAction("ban", player)


def unban(player):
    return PlayerAction("unban", player)


def forget(player):
    return PlayerAction("forget", player)


def seats(*messages):
    """Each counting game as a string of its players' names; a hidden one shows as its number."""
    table = counted(messages)
    names = [str(n) if n in table.hidden else name for n, name in enumerate(table.names)]
    games = np.split(table.games.player, table.games.first[1:])[:-1]
    return ["".join(names[player] for player in game) for game in games]


def test_an_id_counts_once_and_no_id_counts_every_time():
    once = win("a", "b", id="g")
    assert seats(once, once, win("c", "d"), win("c", "d")) == ["ab", "cd", "cd"]
    with pytest.raises(InputError, match=r"id: was already used .* with id 'g'"):
        counted([once, win("b", "a", id="g")])


def test_a_void_applies_before_or_after_its_game_and_any_number_of_times():
    game, other = win("a", "b", id="g"), win("b", "c")
    assert seats(game, other, Void("g"), Void("g"), game) == seats(Void("g"), game, other) == ["bc"]
    assert counted([game, other, Void("g")]).names == ["b", "c"]


def test_a_ban_takes_out_whole_matches_early_and_late_and_an_unban_restores_them():
    match = Game((("a", "b"), ("c",), ("d",)), ranks=(0, 1, 2))
    history = [match, OldRating("a", 1900), win("b", "c"), ban("a"), win("d", "a")]
    assert seats(*history) == ["bc"]
    assert (counted(history).names, counted(history).old) == (["b", "c"], {})
    assert seats(*history, unban("a")) == ["abcd", "bc", "da"]
    assert counted([*history, unban("a")]).old == {"a": (1900, 1)}


def test_a_forgotten_player_stays_in_the_fit_and_the_id_starts_afresh():
    history = [win("a", "b"), win("c", "a"), forget("a"), forget("a"), win("a", "c"), forget("a")]
    assert seats(*history, win("b", "a")) == ["0b", "c0", "3c", "ba"]


def test_a_forgotten_players_old_rating_stays_under_a_name_that_nobody_has():
    table = counted([OldRating("a", 1700, 5), win("a", "(forgotten 1)"), forget("a")])
    assert table.names[1:] == ["(forgotten 1)"]
    assert (table.old, table.hidden) == ({table.names[0]: (1700, 5)}, {0})
    with pytest.raises(InputError):
        check_id("player", table.names[0])


def test_forgetting_a_banned_player_keeps_the_games_out_for_good():
    assert seats(win("a", "b"), ban("a"), forget("a"), win("a", "c")) == ["ac"]
    assert seats(win("a", "b"), ban("a"), forget("a"), unban("a")) == []


def test_a_later_old_rating_replaces_an_earlier_one_and_needs_no_game():
    table = counted([OldRating("z", 1400, 2), win("a", "b"), OldRating("z", 1600, 3)])
    assert (table.names, table.old) == (["a", "b", "z"], {"z": (1600, 3)})


def test_an_undated_game_gets_the_newest_day_that_counts():
    late = win("a", "b", time=99 * DAY, id="g")
    table = counted([win("a", "b"), win("a", "b", time=-0.5), late, Void("g")])
    assert (table.games.day.tolist(), table.undated) == ([-1, -1], 1)


def test_games_of_any_shape_become_columns():
    table = counted(
        [
            Game((("a",), ("b",)), 1.0, time=-1.0),
            Game((("c", "a"), ("d",), ("b",)), ranks=(1, 0, 1), weight=2.0, time=86_400.0),
            Game((("d",), ("a", "b")), 0.0, time=0.0, advantage=-1),
        ]
    )
    assert table.names == list("abcd")
    assert {name: column.tolist() for name, column in table.games._asdict().items()} == {
        "first": [0, 2, 6, 9],
        "score": [1, 0.5, 0],
        "weight": [1, 2, 1],
        "day": [-1, 1, 0],
        "advantage": [0, 0, -1],
        "handicap": [0] * 3,
        "share": [1] * 9,
        "side_score": [np.inf] * 9,
        "player": [0, 1, 2, 0, 3, 1, 3, 0, 1],
        "team": [0, 1, 0, 0, 1, 2, 0, 1, 1],
        "rank": [0, 0, 1, 1, 0, 1, 0, 0, 0],
    }
