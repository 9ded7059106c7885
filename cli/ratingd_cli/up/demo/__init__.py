"""`ratingd up --demo`: two simulated games, each in a pool of its own."""

from typing import NamedTuple

from msgspec.structs import replace

from ratingd.config import Config
from ratingd.errors import InputError
from ratingd.ladder.settings import LadderSettings
from ratingd.model.settings import DynamicSettings, Eligibility

BACKLOG_DAYS = 120


class Mode(NamedTuple):
    """A simulated game mode, whose pool starts with `backlog` games."""

    pool: str
    side: int  # players on each
    players: int
    backlog: int
    games_a_second: int
    settings: DynamicSettings


_REGULARS = Eligibility(min_games=10, max_idle=30.0)
# These players gain nothing by practice. Tuning `experience` would only shift every rating at once,
# and leave the points behind.
_LADDER = DynamicSettings(experience=0.0, ladder=LadderSettings())

RANKED = Mode("demo-5v5", 5, 150, 6_000, 2, _LADDER)
DUELS = Mode("demo", 1, 400, 12_000, 12, DynamicSettings(eligibility=_REGULARS))
MODES = RANKED, DUELS


def add_pools(config: Config) -> Config:
    for mode in MODES:
        if mode.pool in config.pools:
            raise InputError(
                f"--demo: the config has its own pool called {mode.pool}, and simulated games"
                " would mix with its real ones; run the demo without that config"
            )
    return replace(config, pools=config.pools | {mode.pool: mode.settings for mode in MODES})


def refuse_created_pools(url: str) -> None:
    """A pool that was created at run time is in Redis, where `add_pools` cannot see it."""
    from ratingd.store.catalog.entries import read_definition
    from ratingd.store.connection.connect import connect
    from ratingd.store.connection.dialogues import run

    with connect(url) as client:
        for mode in MODES:
            if run(client, read_definition(mode.pool)):
                raise InputError(
                    f"--demo: a pool called {mode.pool} has been created here, and simulated games"
                    " would mix with its real ones; give the demo another server or --data folder"
                )
