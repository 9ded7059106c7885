"""`ratingd up --demo`: a simulated ladder in a pool of its own."""

from msgspec.structs import replace

from ratingd.config import Config
from ratingd.errors import InputError
from ratingd.model.settings import Eligibility, PaperSettings

POOL = "demo"

_MODEL = PaperSettings(half_life=90.0, eligibility=Eligibility(min_games=10, max_idle=30.0))


def add_pool(config: Config) -> Config:
    if POOL in config.pools:
        raise InputError(
            f"--demo: the config has its own pool called {POOL}, and simulated games would mix"
            " with its real ones; run the demo without that config"
        )
    return replace(config, pools=config.pools | {POOL: _MODEL})
