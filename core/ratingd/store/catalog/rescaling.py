"""A ladder's points are a record, so they cannot follow their pool to another scale."""

from ratingd.model.settings import Scale, parse_settings
from ratingd.store.connection.dialogues import Dialogue
from ratingd.store.keys import Keys


def has_points(keys: Keys) -> Dialogue[bool]:
    """A ladder that is turned off keeps them too."""
    return bool((yield lambda client: client.exists(keys.accounts)))


def scale_of_points(keys: Keys) -> Dialogue[Scale | None]:
    """The scale that the pool was last led with, if anyone has points."""
    if not (yield from has_points(keys)):
        return None
    model = yield lambda client: client.hget(keys.meta, "model")
    return parse_settings(model).scale if model else None


def advice(pool: str, scale: Scale) -> str:
    return (
        f"the ladder's points stay as they were with scale.base {scale.base:g} and scale.points"
        f" {scale.points:g}, and give wrong tiers and stakes on any other scale; use that"
        f" scale, and carry the players to a new pool with `ratingd season {pool} NEW`"
    )
