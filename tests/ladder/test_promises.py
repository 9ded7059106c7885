"""The six promises of docs/reference/ladder.md."""

import random
from collections import Counter

import numpy as np
import pytest

from ratingd.ladder.settings import LadderSettings
from ratingd.ledger.book import Ledger
from ratingd.ledger.chunks import join_chunks
from ratingd.model.settings import DynamicSettings, PaperSettings
from tests.ladder.desk import Desk

LADDER = LadderSettings(placement=3)
MODELS = {
    "paper": PaperSettings(ladder=LADDER, advantage=40),
    "dynamic": DynamicSettings(ladder=LADDER, gamma=1, advantage=40),
}


@pytest.fixture(params=MODELS)
def desk(request):
    return Desk(MODELS[request.param])


def duel(winner, loser, **fields):
    return {"winner": winner, "loser": loser, **fields}


class Referee:
    """Follows the messages with plain dicts, and says what each must do to points."""

    def __init__(self):
        self.points, self.owner, self.banned = {}, {}, set()
        self.paid = {}  # by id: each seat's player, side, rank and change
        self.void = set()
        self.unpaid = set()  # whose games an unban may turn into history, which starts their points

    def now(self, name):
        return self.owner.get(name, name)

    def standing(self):
        """By player, the sum of what stands of their games' changes."""
        totals = Counter()
        for seats in self.paid.values():
            for name, side, rank, change in seats:
                lost_to_cheat = any(
                    self.now(other) in self.banned - {self.now(name)} and s != side and r <= rank
                    for other, s, r, _ in seats
                )
                totals[self.now(name)] += 0 if lost_to_cheat and change < 0 else change
        return totals

    def agrees_with(self, points):
        return (
            self.points.items() <= points.items() and set(points) - set(self.points) <= self.unpaid
        )

    def check(self, message, changes):
        assert len(changes) <= 1
        points = changes[0]["points"] if changes else {}
        kind = message.get("type", "game")
        assert not changes or changes[0]["cause"] == kind
        moved = {name: after - before for name, (before, after) in points.items()}
        if kind == "game":
            self._game(message, moved)
        elif kind == "merge":
            self._merge(message, points)
        else:
            stood = self.standing()
            if kind == "void":
                self.void.add(message["game"])
                self.paid.pop(message["game"], None)
            else:
                (self.banned.add if kind == "ban" else self.banned.discard)(
                    self.now(message["player"])
                )
            stands = self.standing()
            expected = {name: stands[name] - stood[name] for name in stood}
            assert {n: v for n, v in moved.items() if v} == {n: v for n, v in expected.items() if v}
            assert kind != "ban" or all(change > 0 for change in moved.values())
        for name, (before, after) in points.items():
            assert type(before) is type(after) is int
            assert self.points.get(name, before) == before
            self.points[name] = after

    def _game(self, message, moved):
        ranks = message["ranks"]
        seats = [
            (self.now(name), side, ranks[side])
            for side, team in enumerate(message["teams"])
            for name in team
        ]
        names = {name for name, _, _ in seats}
        if message["id"] in self.void or names & self.banned or len(names) < len(seats):
            assert not moved
            self.unpaid |= names
            return
        assert set(moved) == names
        for name, _, rank in seats:
            if len(ranks) > 2 or ranks[0] != ranks[1]:
                assert rank != min(ranks) or moved[name] >= 0
                assert rank != max(ranks) or moved[name] <= 0
        self.paid[message["id"]] = [(*seat, moved[seat[0]]) for seat in seats]

    def _merge(self, message, points):
        source, target = self.now(message["player"]), self.now(message["into"])
        if source == target:
            if source != message["player"]:
                assert not points
                return
            target = message["into"]
        had = [self.points.pop(name) for name in (target, source) if name in self.points]
        stood = self.standing()
        self.owner = {n: target if o == source else o for n, o in self.owner.items()}
        self.owner |= {source: target, target: target}
        if source in self.banned:
            self.banned = self.banned - {source} | {target}
        stands = self.standing()
        refunds = {n: stands[n] - stood[n] for n in stood if n not in (source, target)}
        others = {n: after - before for n, (before, after) in points.items() if n != target}
        assert others == {name: refund for name, refund in refunds.items() if refund}
        if self.unpaid & {source, target} and len(had) < 2:
            self.unpaid.add(target)
            return
        assert bool(had) == (target in points)
        if had:
            own_refund = stands[target] - stood[target] - stood[source]
            assert points[target][0] == had[0]
            assert min(had) <= points[target][1] - own_refund <= max(had)


def story(seed, count):
    chance, names = random.Random(seed), [f"p{n}" for n in range(24)]
    banned = []
    for number in range(count):
        roll = chance.random()
        if roll < 0.07:
            yield {"type": "void", "game": f"g{chance.randrange(number + 5)}"}
        elif roll < 0.11:
            banned.append(chance.choice(names))
            yield {"type": "ban", "player": banned[-1]}
        elif roll < 0.17 and banned:
            yield {"type": "unban", "player": banned.pop(chance.randrange(len(banned)))}
        elif roll < 0.2:
            names += [f"new{number}"]
            player, into = chance.sample(names[-6:] if chance.random() < 0.6 else names, 2)
            yield {"type": "merge", "player": player, "into": into}
        else:
            sizes = chance.choice([(1, 1), (1, 1), (2, 2), (3, 2), (1, 1, 1, 1), (2, 1, 2)])
            seated = iter(chance.sample(names, sum(sizes)))
            game = {"id": f"g{number}", "teams": [[next(seated) for _ in range(n)] for n in sizes]}
            game["ranks"] = [chance.randint(1, len(sizes) + 1) for _ in sizes]
            if len(sizes) == 2 and chance.random() < 0.4:
                game |= {"advantage": "b", "weight": 0.5, "handicap": 80}
                game["shares"] = [[1, 0.5, 1][:n] for n in sizes]
            yield game


@pytest.mark.parametrize("seed", range(2))
def test_every_message_does_what_is_promised(desk, seed):
    referee, chance, quoted = Referee(), random.Random(seed), 0
    for message in story(seed, 200):
        if chance.random() < 0.1:  # so the board is usually behind
            desk.publish()
        if teams := message.get("teams"):
            details = {k: message.get(k) for k in ("advantage", "weight", "handicap", "shares")}
            stakes = desk.stakes(teams, **details)
        changes = desk.send(message)
        referee.check(message, changes)
        assert referee.agrees_with(desk.points())
        if teams and changes and (len(teams) == 2 or len(set(message["ranks"])) == len(teams)):
            for team, rank in zip(teams, message["ranks"], strict=True):
                place = sorted(message["ranks"]).index(rank)
                for name in team:
                    stake = stakes[name]
                    change = (stake.places or [stake.win, stake.loss])[place]
                    change = stake.draw if len(set(message["ranks"])) == 1 else change
                    paid = changes[0]["points"][referee.now(name)]
                    assert paid == [stake.points, stake.points + change]
                    quoted += 1
    assert quoted > 100
    assert {change["cause"] for change in desk.changes} >= {"game", "void", "ban", "merge"}


@pytest.mark.parametrize("seed", range(4, 6))
def test_the_promises_hold_within_one_batch_and_a_replay_gives_the_same_accounts(desk, seed):
    messages = list(story(seed, 300))
    changes, referee = desk.send(*messages), Referee()
    for number, message in enumerate(messages, 1):
        referee.check(message, [c for c in changes if c["entry"].endswith(f"-{number}")])
    assert referee.agrees_with(desk.points())

    replay, players = Ledger(desk.settings.limits), desk.book.head.players
    replay.apply(join_chunks(desk.chunks))
    assert (replay.accounts.table[:players] == desk.book.accounts.table[:players]).all()
    games = replay.accounts.paid(np.arange(replay.head.accepted))
    seats = np.diff(replay.log.games(games).first)
    assert (
        replay.accounts.payments(games, seats) == desk.book.accounts.payments(games, seats)
    ).all()


def test_winning_half_of_1000_even_games_leaves_players_level_with_their_opponents(desk):
    chance, grinders = random.Random(1), [f"grinder{n}" for n in range(10)]
    casuals = [f"casual{n}" for n in range(400)]
    for _ in range(10):
        games = [
            duel(*pair)
            for name in grinders
            for pair in [(name, chance.choice(casuals))[:: 1 - 2 * (n % 2)] for n in range(100)]
        ]
        chance.shuffle(games)
        desk.send(*games)
        desk.publish()
    points = desk.points()
    level = np.mean([points[name] for name in casuals])
    assert np.mean([points[name] for name in grinders]) == pytest.approx(level, abs=30)


def test_grinding_sure_wins_never_lifts_points_far_above_the_rating(desk):
    for _ in range(10):
        desk.send(*[duel("grinder", "victim")] * 200)
        rating = desk.publish()["grinder"]
    assert desk.points()["grinder"] == pytest.approx(rating, abs=30)


def test_a_team_win_that_lowers_the_rating_does_not_lower_the_points(desk):
    desk.send(*[duel("ada", "cal")] * 3, *[duel("dov", "ada")] * 3)
    rating, points = desk.publish()["ada"], desk.points()["ada"]
    desk.send({"teams": [["ada", "bex"], ["cal", "dov"]], "ranks": [1, 2]})
    assert desk.publish()["ada"] < rating
    assert desk.points()["ada"] >= points


def test_history_followed_at_once_by_a_live_game_starts_from_the_ratings(desk):
    chance = random.Random(2)
    games = [duel(*sorted(chance.sample("abcdef", 2))) for _ in range(50)]
    alone = Desk(desk.settings)
    alone.send(*games)
    ratings = alone.publish()
    (change,) = desk.send(*(game | {"history": 1} for game in games), duel("f", "a"))
    starts = desk.points() | {name: before for name, (before, _) in change["points"].items()}
    assert starts == pytest.approx(ratings, abs=0.7)

    # More history moves only those of its players who have never been paid.
    before = desk.points()
    assert not desk.send(*[duel("e", "a", history=1)] * 5, duel("e", "a", history="last"))
    assert desk.points() == before | {"e": pytest.approx(desk.publish()["e"], abs=0.7)}


def test_an_old_rating_starts_a_newcomer_at_the_rating_that_it_gives(desk):
    desk.send({"type": "old_rating", "player": "a", "rating": 2000, "weight": 3})
    assert desk.points()["a"] == pytest.approx(desk.publish()["a"], abs=0.7)
    desk.send(duel("a", "b"))
    points = desk.points()
    desk.send({"type": "old_rating", "player": "a", "rating": 900, "start_points": 900})
    assert desk.points() == points
