"""Warnings about games that read without a fault, and still may not be what the file means."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence

from msgspec.structs import replace

from ratingd.messages import Game, show
from ratingd.tables.layouts.layout import Layout

_SEPARATORS = ("/", "&", "+", ";", "|", " and ", ",")
_CLASS_WEIGHTS = 40, 400  # kilograms or pounds


def about_weights(games: Sequence[Game], layout: Layout) -> Iterator[str]:
    """A class is about a person's weight, and players stay in theirs."""
    if "weight" not in layout.at or "weight" in layout.chosen:
        return
    low, high = _CLASS_WEIGHTS
    if not all(low <= game.weight <= high and game.score in (0, 0.5, 1) for game in games):
        return
    classes = defaultdict(set)
    for game in games:
        for team in game.teams:
            classes[team[0]].add(game.weight)
    if 2 * sum(len(weights) == 1 for weights in classes.values()) > len(classes):
        yield (
            f"{layout.quote('weight')} looks like a weight class, but it counts the first game"
            f" {games[0].weight:g} times; --columns weight= leaves it out"
        )


def about_teams_in_cells(games: Sequence[Game]) -> Iterator[str]:
    duels = [(g.teams[0][0], g.teams[1][0]) for g in games if sum(map(len, g.teams)) == 2]
    names = dict.fromkeys(name for duel in duels for name in duel)
    for separator in _SEPARATORS:
        split = {n: [p.strip() for p in n.split(separator)] for n in names if separator in n}
        split = {name: parts for name, parts in split.items() if min(map(len, parts)) > 1}
        if split and _are_teams(separator, split, names, duels):
            yield (
                f"{show(next(iter(split)))} looks like a team, and counts as one player;"
                f" --team-separator {separator!r} splits it, and --team-separator '' keeps it"
            )
            return


def _are_teams(
    separator: str,
    split: dict[str, list[str]],
    names: Collection[str],
    duels: list[tuple[str, str]],
) -> bool:
    """One name is Trinidad and Tobago, or Lee, Ann, so those two separators need more proof."""
    is_usual = 2 * len(split) > len(names)
    if separator == ",":
        firsts, lasts = ({parts[at] for parts in split.values()} for at in (0, -1))
        return is_usual and 3 * len(firsts & lasts) > len(firsts)
    if is_usual or separator == " and ":
        return is_usual
    both = any(a in split and b in split for a, b in duels)
    alone = sum(part in names for parts in split.values() for part in parts)
    return (both and separator != "&") or alone > 1


def about_mirrors(
    games: Sequence[Game], layout: Layout, was_read: Callable[[Game], bool]
) -> Iterator[str]:
    """Nearly every game also stands the other way round, on the same date."""
    dated = [game for game in games[:200] if game.time is not None and not game.ranks]
    if "a" not in layout.at or len(dated) < 4:
        return
    mirrors = (replace(g, teams=g.teams[::-1], score=1 - g.score, details=None) for g in dated)
    if sum(map(was_read, mirrors)) >= 0.95 * len(dated):
        scores = f",score={layout.name('score_a')},opponent_score={layout.name('score_b')}"
        yield (
            "the games seem to be listed from both sides, and so count twice; --columns"
            f" player={layout.name('a')},opponent={layout.name('b')}"
            f"{scores if layout.lead == 'scores' else ''} counts each once"
        )
