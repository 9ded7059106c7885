"""Seeded messages that are valid, and as hard on a solver as the limits allow."""

import json
import random

WEIGHTS = 1e-300, 1e-9, 1, 1, 1e3, 1e5, 1e9, 1e9
TIMES = "0001-01-03", "1900-01-01", "2020-01-01", "2024-01-01", "2024-01-02", "2025-06-01"


def race(players, weight, **fields):
    teams, ranks = [[player] for player in players], [*range(len(players))]
    return {"teams": json.dumps(teams), "ranks": json.dumps(ranks), "weight": weight, **fields}


def extreme_messages(seed, count):
    dice, names = random.Random(seed), [f"p{n}" for n in range(300)]
    for n in range(count):
        common = {"id": f"g{n}", "time": dice.choice(TIMES)}
        weight, kind = dice.choice(WEIGHTS), dice.random()
        a, b = dice.sample(names[:12], 2)
        if kind < 0.25:
            players = dice.sample(names, dice.choice([3, 40, 100, 256]))
            yield race(sorted(players) if dice.random() < 0.5 else players, weight, **common)
        elif kind < 0.4:
            players, cut = dice.sample(names, 256), dice.choice([1, 128])
            teams = [players[:cut], players[cut:]]
            shares = [[dice.choice([0.01, 1]) for _ in team] for team in teams]
            fields = {"teams": teams, "ranks": [1, 2], "shares": shares}
            yield common | {name: json.dumps(v) for name, v in fields.items()} | {"weight": weight}
        elif kind < 0.7:
            yield common | {
                "a": a,
                "b": b,
                "result": dice.choice([0, 1, 1e-300, 0.5]),
                "weight": weight,
                "advantage": dice.choice(["", "a"]),
                "handicap": dice.choice([0, 4000, -4000]),
                "scores": dice.choice(["", "[1e9,-1e9]", "[0,1e-300]"]),
            }
        elif kind < 0.8:
            rating = dice.choice([-6500, 9500])
            yield {"type": "old_rating", "player": a, "rating": rating, "weight": weight}
        elif kind < 0.9:
            yield {"type": "void", "game": f"g{dice.randrange(n + 1)}"}
        elif kind < 0.97:
            yield {"type": dice.choice(["ban", "unban"]), "player": a}
        else:
            yield {"type": "merge", "player": a, "into": b}
