from collections import Counter

import numpy as np

from ratingd_cli.up.demo import RANKED
from ratingd_cli.up.demo.crowd import Crowd

NOW = 1.75e9


def test_a_resumed_demo_has_the_same_players_and_skills():
    first, second = Crowd(RANKED), Crowd(RANKED)
    assert first.names == second.names and len(set(first.names)) == 150
    assert (first.skills(NOW) == second.skills(NOW)).all()
    assert np.abs(first.skills(NOW) - first.skills(NOW - 60 * 86400)).mean() > 0.3


def test_the_past_is_of_five_a_side_and_the_better_players_win_more():
    crowd, lead = Crowd(RANKED._replace(backlog=1500)), Counter()
    for game in crowd.past(NOW):
        winners, losers = game["teams"]
        assert len(winners) == len(losers) == 5 and len({*winners, *losers}) == 10
        assert NOW - 120 * 86400 <= game["time"] <= NOW
        lead.update(winners)
        lead.subtract(losers)
    skills = np.mean([crowd.skills(NOW - days * 86400) for days in range(120)], axis=0)
    assert np.corrcoef(skills, [lead[name] for name in crowd.names])[0, 1] > 0.3
