"""A model's settings as a person would write them."""

from collections.abc import Collection, Mapping
from typing import Any

_IN_DAYS = "half_life", "reversion"


def as_text(name: str, value: Any) -> str:
    if isinstance(value, Mapping):
        return f"({in_a_line(value)})"
    if value is None or isinstance(value, str):
        return value or "none"
    return f"{value:.12g}{'d' * (name in _IN_DAYS)}"


def in_a_line(values: Mapping[str, Any], starred: Collection[str] = ()) -> str:
    return ", ".join(f"{k} {as_text(k, v)}{'*' * (k in starred)}" for k, v in values.items())


def for_yaml(values: Mapping[str, Any]) -> dict[str, Any]:
    """Lengths of time get their unit."""
    return {k: as_text(k, v) if k in _IN_DAYS and v else v for k, v in values.items()}
