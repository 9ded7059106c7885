"""The fairest splits of a lobby into teams whose sizes differ by at most one.

A team is as strong as its members' mean, plus what its size is worth. The fairest split has the
least gap between its strongest and its weakest team. Two teams are compared as a forecast compares
them, with the gap shrunk by the doubt in it.
"""

import math
from bisect import insort
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ratingd.errors import InputError

EXACT_UP_TO = 16
"""Players. A larger lobby is searched for a fixed number of rounds."""

_ROUNDS = 80
_FREE_PARTIES = 10  # that one round deals out again, in every way
_SAME = 1e-9  # gaps closer than this are equal

Split = tuple[int, ...]
"""For each team a bit mask of its parties, in ascending order."""


class Lobby(NamedTuple):
    """Sums over the members of each party, in natural-log units. A lone player is a party."""

    size: Any
    skill: Any
    variance: Any
    team_size: float  # the worth of outnumbering


def fairest_splits(lobby: Lobby, teams: int, count: int) -> list[list[list[int]]]:
    """Up to `count` splits, fairest first. Each lists the parties of each team."""
    best = _Best(count)
    start = _deal(lobby, teams)
    if lobby.size.sum() <= EXACT_UP_TO and teams == 2:
        _deal_again(lobby, start, 0, 1, list(range(len(lobby.size))), best)
    else:
        _improve(lobby, start, best, _ROUNDS if lobby.size.sum() > EXACT_UP_TO else 4 * teams)
        if lobby.size.sum() <= EXACT_UP_TO:
            _Search(lobby, teams, best).run()
    return [[_members(team) for team in split] for _, split in best.found]


class _Best:
    """The fairest distinct splits so far."""

    def __init__(self, count: int) -> None:
        self.count = count
        self.found: list[tuple[float, Split]] = []
        self.bound = math.inf  # a split must have a smaller gap to get in

    def offer(self, gap: float, teams: Sequence[int]) -> None:
        split = tuple(sorted(teams, key=lambda team: team & -team))
        if gap < self.bound and all(split != other for _, other in self.found):
            insort(self.found, (gap, split))
            del self.found[self.count :]
            if len(self.found) == self.count:
                self.bound = self.found[-1][0] - _SAME


def _members(team: int) -> list[int]:
    return [party for party in range(team.bit_length()) if team >> party & 1]


def _strength(lobby: Lobby, skill: Any, size: Any) -> Any:
    return skill / size + lobby.team_size * np.log(size)


def _subset_sums(values: Any) -> Any:
    """By bit mask, the sum of the values that it picks."""
    sums = np.zeros(1 << len(values), values.dtype)
    for at, value in enumerate(values):
        np.add(sums[: 1 << at], value, out=sums[1 << at : 2 << at])
    return sums


def _deal(lobby: Lobby, teams: int) -> list[int]:
    """Any split that keeps the parties whole: the largest first, each to the weakest team."""
    sizes, skills = lobby.size.tolist(), (lobby.skill - lobby.size * _mean(lobby)).tolist()
    small, larger = divmod(sum(sizes), teams)
    order = sorted(range(len(sizes)), key=lambda party: (-sizes[party], -abs(skills[party])))

    @cache
    def fits(placed: int, rooms: tuple[int, ...]) -> bool:
        if placed == len(order) or (size := sizes[order[placed]]) == 1:
            return True
        if sum(room for room in rooms if room > 1) < sum(s for s in ordered[placed:] if s > 1):
            return False
        tries = {room: at for at, room in enumerate(rooms) if room >= size}
        return any(fits(placed + 1, _less(rooms, at, size)) for at in tries.values())

    ordered = [sizes[party] for party in order]
    rooms = [small + (team < larger) for team in range(teams)]
    if not fits(0, tuple(sorted(rooms))):
        shape = f"{small} or {small + 1}" if larger else small
        raise InputError(f"parties: they cannot be kept whole in {teams} teams of {shape}")
    split, totals = [0] * teams, [0.0] * teams
    for placed, party in enumerate(order, 1):
        size, skill = sizes[party], skills[party]
        team = next(
            team
            for team in sorted(range(teams), key=lambda team: totals[team] * skill)
            if rooms[team] >= size and (size == 1 or fits(placed, _less(rooms, team, size)))
        )
        split[team] |= 1 << party
        rooms[team] -= size
        totals[team] += skill
    return split


def _mean(lobby: Lobby) -> float:
    return float(lobby.skill.sum() / lobby.size.sum())


def _less(rooms: Sequence[int], at: int, size: int) -> tuple[int, ...]:
    return tuple(sorted([*rooms[:at], rooms[at] - size, *rooms[at + 1 :]]))


def _improve(lobby: Lobby, split: list[int], best: _Best, rounds: int) -> None:
    """Deal two teams again, round after round. One of them is the strongest or the weakest."""
    random = np.random.default_rng(0)  # the same lobby always gets the same answer
    teams = [_members(team) for team in split]
    strengths = [_strength(lobby, lobby.skill[t].sum(), lobby.size[t].sum()) for t in teams]
    if len(split) > 2:
        best.offer(float(max(strengths) - min(strengths)), split)
    for turn in range(rounds):
        order = np.argsort(strengths).tolist()[:: 1 if turn % 2 else -1]
        a, b = order[0], order[-1 - int(random.random() ** 2 * (len(order) - 1))]
        free = random.permutation(_members(split[a] | split[b]))[:_FREE_PARTIES].tolist()
        others = [value for team, value in enumerate(strengths) if team not in (a, b)]
        strengths[a], strengths[b] = _deal_again(lobby, split, a, b, free, best, others)


def _deal_again(
    lobby: Lobby,
    split: list[int],
    a: int,
    b: int,
    free: list[int],
    best: _Best,
    others: Sequence[float] = (),
) -> tuple[float, float]:
    """Try every way to share the `free` parties between two teams, and keep the most even.

    `others` are the other teams' strengths. Returns those of these two.
    """
    both = split[a] | split[b]
    kept = split[a] & ~sum(1 << party for party in free)
    fixed, everyone = _members(kept), _members(both)
    size, players = _subset_sums(lobby.size[free]) + lobby.size[fixed].sum(), lobby.size[everyone]
    ways = np.flatnonzero(np.abs(2 * size - players.sum()) <= 1)

    def shares(column: Any) -> tuple[Any, Any]:
        own = _subset_sums(column[free])[ways] + column[fixed].sum()
        return own, column[everyone].sum() - own

    sizes = size[ways], players.sum() - size[ways]
    first, second = (
        _strength(lobby, *sums) for sums in zip(shares(lobby.skill), sizes, strict=True)
    )
    gaps = apart = np.abs(first - second)
    if others:
        highest = np.maximum(np.maximum(first, second), max(others))
        gaps = highest - np.minimum(np.minimum(first, second), min(others))
    else:
        variance = sum(v / n**2 for v, n in zip(shares(lobby.variance), sizes, strict=True))
        gaps = apart / np.sqrt(1 + 3 * variance / math.pi**2)
    # A split can come up twice, with its two teams swapped.
    for way in [*np.argsort(gaps)[: 2 * best.count].tolist(), chosen := int(apart.argmin())]:
        if gaps[way] < best.bound or way == chosen:
            split[a] = kept | sum(1 << free[bit] for bit in _members(int(ways[way])))
            split[b] = both ^ split[a]
            best.offer(float(gaps[way]), split)
    return float(first[chosen]), float(second[chosen])


class _Search:
    """Branch and bound over every split into three or more teams, one team at a time."""

    def __init__(self, lobby: Lobby, teams: int, best: _Best) -> None:
        self._lobby, self._teams, self._best = lobby, teams, best
        self._size, self._skill = _subset_sums(lobby.size), _subset_sums(lobby.skill)
        self._small = int(lobby.size.sum()) // teams
        # Parties that are alike, as newcomers are, leave the same problem whichever is taken.
        kinds = list(zip(lobby.size.tolist(), lobby.skill.tolist(), strict=True))
        alike = [1 << sorted(kinds).index(kind) for kind in kinds]
        self._problem = _subset_sums(np.array(alike, np.int64))
        self._tried: dict[tuple[int, int], list[tuple[float, float, float]]] = {}

    def run(self) -> None:
        small = self._small
        possible = np.flatnonzero((self._size == small) | (self._size == small + 1))
        strength = _strength(self._lobby, self._skill[possible], self._size[possible])
        self._extend([], len(self._size) - 1, possible, strength, math.inf, -math.inf)

    def _extend(
        self, chosen: list[int], left: int, possible: Any, strength: Any, low: float, high: float
    ) -> float:
        """Choose the next team from `possible`. Returns a gap that no split from here is under.

        Some team is known to be as weak as `low`, and some team as strong as `high`.
        """
        best, to_go = self._best, self._teams - len(chosen) - 1
        low, high = self._widen_by_sizes(left, to_go + 1, low, high)
        mean = self._mean_strength(left ^ possible, to_go)
        highs, lows = np.maximum(strength, mean), np.minimum(strength, mean)
        bounds = np.maximum(highs, high) - np.minimum(lows, low)
        hopeful = np.flatnonzero(bounds < best.bound)
        possible, strength = possible[hopeful], strength[hopeful]
        highs, lows = highs[hopeful], lows[hopeful]
        # Every party needs a team, even the strongest and the weakest.
        holds = (possible >> np.array(_members(left))[:, None] & 1).astype(np.bool_)
        if not holds.any(axis=1).all():
            return best.bound
        high = max(high, np.where(holds, highs, math.inf).min(axis=1).max())
        low = min(low, np.where(holds, lows, -math.inf).max(axis=1).min())
        bounds = np.maximum(highs, high) - np.minimum(lows, low)
        holds &= bounds < best.bound
        own = np.flatnonzero(holds[holds.sum(axis=1).argmin()])  # of the party with least choice
        own = own[np.lexsort(((highs - lows)[own], bounds[own]))]
        least = math.inf
        for at, bound in zip(own.tolist(), bounds[own].tolist(), strict=True):
            if bound >= best.bound:
                break
            team = int(possible[at])
            if to_go == 1:
                best.offer(bound, [*chosen, team, left ^ team])
                least = min(least, bound)
                continue
            lower, higher = min(low, lows[at]), max(high, highs[at])
            tried = self._tried.setdefault((int(self._problem[left ^ team]), to_go), [])
            if not any(lower <= a and higher >= b and gap >= best.bound for a, b, gap in tried):
                apart = np.flatnonzero(possible & team == 0)
                rest = left ^ team, possible[apart], strength[apart]
                gap = self._extend([*chosen, team], *rest, lower, higher)
                tried.append((lower, higher, gap))
                least = min(least, gap)
        return min(least, best.bound)

    def _mean_strength(self, parties: Any, teams: int) -> Any:
        """Of the teams that these will form, weighted by size. Infinite if they cannot."""
        small, size = self._small, self._size[parties]
        larger = size - small * teams
        in_larger = larger * (small + 1)
        logs = (size - in_larger) * math.log(small) + in_larger * math.log(small + 1)
        mean = (self._skill[parties] + self._lobby.team_size * logs) / np.maximum(size, 1)
        return np.where((larger >= 0) & (larger <= teams), mean, math.inf)

    def _widen_by_sizes(
        self, left: int, teams: int, low: float, high: float
    ) -> tuple[float, float]:
        """The larger teams may be too strong even with the weakest players, and so on."""
        lobby, small, parties = self._lobby, self._small, _members(left)
        sizes = lobby.size[parties]
        skills = sorted(np.repeat(lobby.skill[parties] / sizes, sizes).tolist())
        larger = len(skills) - small * teams
        for size, players in (small, (teams - larger) * small), (small + 1, larger * (small + 1)):
            if players:
                bonus = lobby.team_size * math.log(size)
                high = max(high, sum(skills[:players]) / players + bonus)
                low = min(low, sum(skills[-players:]) / players + bonus)
        return low, high
