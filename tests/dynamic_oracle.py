"""The dynamic model solved by dense Newton steps, from plain messages and with no ratingd code.

It suits a few hundred player-days. Settings are in rating points, on the default scale.
"""

import json
import math
from datetime import UTC, datetime
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import expit, log_expit

PER_LOG = 400 / math.log(10)


class Solved(NamedTuple):
    """By player. A deviation holds the other players still, and is not widened for idleness."""

    ratings: dict
    deviations: dict
    curves: dict  # lists of (day, skill, deviation)


class Match(NamedTuple):
    teams: list
    results: dict  # by pair of sides
    day: int
    weight: float
    advantage: int
    handicap: float
    shares: list
    scores: list | None


def counting(messages):
    """The games that count and the old ratings, after duplicates, voids, bans and unbans."""
    games, voided, banned, old = {}, set(), set(), {}
    for at, fields in enumerate(messages):
        kind = fields.get("type", "game")
        if kind == "game":
            games.setdefault(fields.get("id", at), read_match(fields))
        elif kind == "void":
            voided.add(fields["game"])
        elif kind == "old_rating":
            old[fields["player"]] = float(fields["rating"]), float(fields.get("weight", 1))
        else:
            {"ban": banned.add, "unban": banned.discard}[kind](fields["player"])
    kept = [
        match
        for name, match in games.items()
        if name not in voided and not any(banned.intersection(team) for team in match.teams)
    ]
    return kept, {player: held for player, held in old.items() if player not in banned}


def read_match(fields):
    def value(name):
        found = fields.get(name)
        return json.loads(found) if isinstance(found, str) else found

    if "teams" in fields:
        teams, ranks = value("teams"), value("ranks")
        pairs = combinations(range(len(teams)), 2)
        results = {(a, b): (1 + np.sign(ranks[b] - ranks[a])) / 2 for a, b in pairs}
    elif "winner" in fields:
        teams, results = [[fields["winner"]], [fields["loser"]]], {(0, 1): 1.0}
    else:
        teams, results = [[fields["a"]], [fields["b"]]], {(0, 1): float(fields["result"])}
    try:
        seconds = float(fields.get("time", 0))
    except ValueError:
        moment = datetime.fromisoformat(fields["time"])
        seconds = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return Match(
        teams,
        results,
        int(seconds // 86_400),
        float(fields.get("weight", 1)),
        {"a": 1, "b": -1}.get(fields.get("advantage"), 0),
        float(fields.get("handicap", 0)),
        value("shares") or [[1] * len(team) for team in teams],
        value("scores"),
    )


def solve(
    messages,
    gamma=1.0,
    drift=0.0,
    experience=0.0,
    reversion=None,
    team_size=0.0,
    advantage=0.0,
    margins="off",
    draws=0.0,
):
    """The unknowns are each player's first skill, and a standard normal step for each later day."""
    matches, old = counting(messages)
    played = {player: [] for player in old}
    for match in matches:
        for player in (player for team in match.teams for player in team):
            played.setdefault(player, []).append(match.day)
    places = [(player, day) for player, days in played.items() for day in sorted({*days}) or [None]]
    size, place = len(places), {key: at for at, key in enumerate(places)}

    # skill = mix @ unknowns + gained
    mix, gained, is_step = np.zeros((size, size)), np.zeros(size), np.zeros(size)
    logistic, normal = [], []  # (row over skills, offset, score or target, weight)
    for at, (player, day) in enumerate(places):
        if at and places[at - 1][0] == player:
            wait = day - places[at - 1][1]
            rho = 2 ** (-wait / reversion) if reversion else 1
            spread = (1 - rho**2) * reversion / (2 * math.log(2)) if reversion else wait
            mix[at] = rho * mix[at - 1]
            mix[at, at], is_step[at] = drift / PER_LOG * math.sqrt(spread / 365), 1
            games = sum(other < day for other in played[player])
            gained[at] = experience / PER_LOG * math.log(1 + games / 30)
        else:
            mix[at, at] = 1
            rating, weight = old.get(player, (1500, 0))
            logistic.append((mix[at], 0, 0.5, gamma))
            logistic.append((mix[at], (1500 - rating) / PER_LOG, 0.5, weight))
    for match in matches:
        for (a, b), score in match.results.items():
            row = np.zeros(size)
            for side, sign in (a, 1), (b, -1):
                for player, share in zip(match.teams[side], match.shares[side], strict=True):
                    row[place[player, match.day]] = sign * share / sum(match.shares[side])
            offset = team_size * math.log(sum(match.shares[a]) / sum(match.shares[b]))
            offset = (offset + match.handicap + advantage * match.advantage) / PER_LOG
            weight = match.weight * 3 / (len(match.teams) + 1)
            if match.scores and margins != "off" and margins["weight"]:
                lead = match.scores[a] - match.scores[b]
                target = margins["reach"] / PER_LOG * lead / math.hypot(margins["unit"], lead)
                normal.append((row, offset, target, weight * margins["weight"] / 4))
                weight *= margins["result_weight"]
            logistic.append((row, offset, score, weight))
    if not size:
        return Solved({}, {}, {})

    rows, offsets, wanted, weights = map(np.array, zip(*logistic, *normal, strict=True))
    is_normal = np.arange(len(rows)) >= len(logistic)
    found, hessian = _maximise(
        rows @ mix, rows @ gained + offsets, wanted, weights, is_normal, is_step
    )
    skills, curves = 1500 + PER_LOG * (mix @ found + gained), {}
    for player in played:
        own = [at for at, key in enumerate(places) if key[0] == player]
        block = np.ix_(own, own)
        variances = np.diag(mix[block] @ np.linalg.inv(hessian[block]) @ mix[block].T)
        curves[player] = [
            (places[at][1], skills[at], PER_LOG * math.sqrt(variance))
            for at, variance in zip(own, variances, strict=True)
        ]
    ratings, deviations = ({p: curve[-1][i] for p, curve in curves.items()} for i in (1, 2))
    return Solved(ratings, deviations, {p: c if played[p] else [] for p, c in curves.items()})


def _maximise(design, offsets, wanted, weights, is_normal, is_step):
    def likelihood(x):
        z = design @ x + offsets
        logistic = wanted * log_expit(z) + (1 - wanted) * log_expit(-z)
        return (
            weights @ np.where(is_normal, -((z - wanted) ** 2) / 2, logistic) - is_step @ x**2 / 2
        )

    x = np.zeros(len(is_step))
    for _ in range(500):
        z = design @ x + offsets
        slopes = np.where(is_normal, wanted - z, wanted * expit(-z) - (1 - wanted) * expit(z))
        bends = weights * np.where(is_normal, 1, expit(z) * expit(-z))
        hessian = design.T @ (bends[:, None] * design) + np.diag(is_step + 1e-14)
        step = np.linalg.solve(hessian, design.T @ (weights * slopes) - is_step * x)
        if np.abs(step).max() < 1e-6:
            return x + step, hessian
        step *= min(1, 4 / np.abs(step).max())
        while np.abs(step).max() > 0.1 and likelihood(x + step) < likelihood(x):
            step /= 2
        x += step
    raise AssertionError("the oracle did not converge")
