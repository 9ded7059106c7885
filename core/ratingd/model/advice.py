"""When another model would suit a pool or a file better."""

from ratingd.ledger.matches import Matches
from ratingd.model.settings import PaperSettings, PoolSettings

_YEARS = 2 * 365  # days


def better_model(settings: PoolSettings, has_teams: bool, days: int) -> str | None:
    """A sentence of advice, for games that span `days` and may have a side of several players."""
    if not isinstance(settings, PaperSettings):
        return None
    if has_teams:
        reason = "it accounts for team-mates, which the paper model does not"
    elif days >= _YEARS and settings.half_life is None:
        reason = f"they span {days // 365} years, and here the oldest count as much as the newest"
    else:
        return None
    return f"the dynamic model (`model: dynamic`) would suit these games: {reason}"


def better_model_for(settings: PoolSettings, games: Matches) -> str | None:
    if not games.size:
        return None
    sides = int(games.team[games.first[1:] - 1].sum(dtype=int)) + games.size
    return better_model(settings, len(games.player) > sides, int(games.day.max() - games.day.min()))
