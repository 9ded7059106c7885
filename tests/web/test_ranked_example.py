"""examples/ranked_mode.py goes round the whole loop of a ranked mode."""

import re
import subprocess
import sys
from pathlib import Path

from ratingd import Client

EXAMPLE = Path(__file__).parents[2] / "examples" / "ranked_mode.py"


def rows(pattern, text):
    found = re.findall(rf"^  (\S+) +{pattern}", text, re.MULTILINE)
    return {player: tuple(map(int, numbers)) for player, *numbers in found}


def test_it_pays_what_it_quoted_and_refunds_the_losers_on_every_run(site):
    for run in "first", "second":
        done = subprocess.run(
            [sys.executable, EXAMPLE, site.url, "arena"], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        before, after, refunded = re.split(r"After the match:|Refunds:", done.stdout)
        teams = [rows(r"(\d+)  win (\S+)  loss (\S+)", part) for part in before.split("Team")[1:]]
        assert [len(team) for team in teams] == [5, 5]
        assert any({"ann", "bo"} <= team.keys() for team in teams)
        losers, winners = sorted(teams, key=lambda team: "eve-" in " ".join(team))
        paid = {name: (points + win, win) for name, (points, win, _) in winners.items()}
        paid |= {name: (points + loss, loss) for name, (points, _, loss) in losers.items()}
        assert rows(r"(\d+) \((\S+)\)  [A-Z]", after) == paid
        assert all(win > 0 > loss for team in teams for _, win, loss in team.values())
        back = {name: (points, -loss) for name, (points, _, loss) in losers.items()}
        assert rows(r"(\d+) \((\S+)\)", refunded) == back
        assert after.count("placed") == (10 if run == "first" else 1)
    with Client(site.url, "arena") as client:
        assert client.bans().total == 2
        client.close_pool()
