"""The contract's rules for valid messages, in the plainest code: it shares none with the ledger."""

import json
import random

NAMES = [f"p{n}" for n in range(8)]


class Person:
    def __init__(self, name):
        self.name, self.banned, self.old, self.merged_into = name, False, None, None

    def now(self):
        return self.merged_into.now() if self.merged_into else self


class Reference:
    def __init__(self, messages):
        self.people, self.games, self.voids, seen = {}, [], set(), set()
        self.everyone = []
        for at, message in enumerate(messages):
            if message.get("id", at) not in seen:
                seen.add(message.get("id", at))
                getattr(self, message.get("type", "game"))(message, at)

    def person(self, name):
        if name not in self.people:
            self.people[name] = Person(name)
            self.everyone.append(self.people[name])
        return self.people[name].now()

    def game(self, message, _):
        teams = json.loads(message["teams"])
        self.games.append((message, [[self.person(name) for name in team] for team in teams]))

    def void(self, message, _):
        self.voids.add(message["game"])

    def ban(self, message, _):
        self.person(message["player"]).banned = True

    def unban(self, message, _):
        self.person(message["player"]).banned = False

    def old_rating(self, message, at):
        self.person(message["player"]).old = at, float(message["rating"])

    def forget(self, message, _):
        person = self.person(message["player"])
        person.name = None
        self.people = {n: p for n, p in self.people.items() if p.now() is not person}

    def merge(self, message, _):
        gone, kept = self.person(message["player"]), self.person(message["into"])
        if gone is not kept:
            gone.merged_into, kept.banned = kept, kept.banned or gone.banned
            kept.old = max(filter(None, [kept.old, gone.old]), default=None)
        elif kept.name == message["player"]:
            kept.name = message["into"]

    def counting(self):
        """Each game that counts, with its teams as people."""
        for message, teams in self.games:
            teams = [[person.now() for person in team] for team in teams]
            seats = [person for team in teams for person in team]
            sound = len(set(seats)) == len(seats) and not any(p.banned for p in seats)
            if sound and message["id"] not in self.voids:
                yield message, teams

    def records(self):
        """By id: the games that count, the last day, the games on it, and the old rating."""
        days = {p.now(): [] for p in self.people.values() if p.now().old and not p.now().banned}
        for message, teams in self.counting():
            for person in (person for team in teams for person in team):
                days.setdefault(person, []).append(int(message["time"]) // 86_400)
        return {
            p.name: (len(own), max(own, default=None), own.count(max(own, default=0)), p.old)
            for p, own in days.items()
            if p.name
        }

    def opponents(self, established):
        counting = [teams for _, teams in self.counting()]
        seats = [person for teams in counting for team in teams for person in team]
        met = {person: set() for person in seats}
        for teams in counting:
            for team in teams:
                others = {p for side in teams if side is not team for p in side}
                for person in team:
                    met[person] |= {p for p in others if seats.count(p) >= established}
        return {person.name: len(others) for person, others in met.items() if person.name}


def random_messages(seed, count, names=NAMES):
    """Valid ones of every type, with some repeated."""
    dice, messages = random.Random(seed), []
    kinds = {
        "game": 60,
        "void": 6,
        "ban": 3,
        "unban": 8,
        "old_rating": 5,
        "forget": 2,
        "merge": 3,
        "repeat": 5,
    }
    for n in range(count):
        (kind,) = dice.choices(list(kinds), list(kinds.values()))
        player, other = dice.sample(names, 2)
        message = {"type": kind, "player": player, "id": f"m{n}"}
        if kind == "game":
            sizes = dice.choice([(1, 1), (1, 1), (2, 1), (2, 2), (1, 1, 1)])
            seats = iter(dice.sample(names, sum(sizes)))
            message = {
                "id": f"g{n}",
                "teams": json.dumps([[next(seats) for _ in range(size)] for size in sizes]),
                "ranks": json.dumps([dice.randint(1, 3) for _ in sizes]),
                "time": str(86_400 * dice.randint(19_000, 19_005)),
            }
        elif kind == "void":
            message = {"type": "void", "game": f"g{dice.randrange(count)}"}
        elif kind == "old_rating":
            message["rating"] = str(dice.randint(1000, 2000))
        elif kind == "merge":
            message["into"] = other
        if kind != "repeat":
            messages.append(message)
        elif messages:
            messages.append(dice.choice(messages))
    return messages
