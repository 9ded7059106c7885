"""The arguments that both clients take."""

from collections.abc import Mapping, Sequence
from typing import Any

import msgspec

from ratingd.client.sending import Receipt
from ratingd.config.schema import PoolName, RedisConfig
from ratingd.errors import InputError
from ratingd.store.keys import Keys

Side = str | Sequence[str]
GameValues = Mapping[str, Any] | tuple[Any, ...]
Sent = Receipt | str

DEFAULT_URL = RedisConfig().url


def own_arguments(variables: dict[str, object]) -> dict[str, object]:
    """A method's arguments by name, given its `locals()`."""
    return {name: value for name, value in variables.items() if name != "self"}


def checked_keys(pool: str, timeout: float) -> Keys:
    if not 0 < timeout <= 86_400:
        raise InputError(f"timeout: must be above 0 and at most a day, in seconds, not {timeout}")
    try:
        return Keys(msgspec.convert(pool, PoolName))
    except msgspec.ValidationError:
        raise InputError(f"pool: {pool!r:.80} is not a pool's name") from None
