from datetime import UTC, datetime

from ratingd.tables import Note


def report(*players, head="012 Open\n042 2024/03/01\n"):
    """The positions are those of the federation's TRF16: name 15-47, rounds from 92 by tens."""
    lines = [
        f"001 {rank:4}      {name:33} 1500".ljust(89) + "".join(f"{game:>10}" for game in games)
        for rank, (name, *games) in enumerate(players, 1)
    ]
    return head + "\n".join(lines)


def test_each_game_counts_once_with_its_colours_and_its_rounds_date(read):
    content = report(
        ("Ash, Ada", "2 w 1", "3 b =", "0000 - U", "2 b +"),
        ("Birch, Bex", "1 b 0", "", "3 b 1", "1 w -"),
        ("Cedar, Cal", "0000 - H", "1 w =", "2 w 0"),
        head="012 Open\n" + "132".ljust(91) + "24/03/01  24/03/02  24/03/09\n",
    )
    games, told = read(content)
    assert [(*g.teams[0], *g.teams[1], g.score, g.advantage) for g in games] == [
        ("Ash, Ada", "Birch, Bex", 1, 1),
        ("Cedar, Cal", "Ash, Ada", 0.5, 1),
        ("Cedar, Cal", "Birch, Bex", 0, 1),
    ]
    assert [datetime.fromtimestamp(game.time, UTC).day for game in games] == [1, 2, 9]
    assert told.count(Note.WALKOVER) == 3


def test_lines_that_disagree_are_bad(refusal):
    assert "line 3: round 1: disagrees with line 4" in refusal(
        report(("x", "2 w 1"), ("y", "1 b 1"))
    )
    assert "player 9 has no game" in refusal(report(("x", "9 w 1"), ("y", "")))


def test_namesakes_stay_apart(finishes):
    assert finishes(report(("x", "2 b 0"), ("x", "1 w 1"))) == ["x (2) > x (1)"]
