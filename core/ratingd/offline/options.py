"""The settings of an offline rating. This file loads no numerics, so that `--help` is quick."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Annotated, Any, Literal, TypeVar

from msgspec import Meta, inspect
from msgspec.structs import replace

from ratingd.config.document import Node
from ratingd.config.values import convert
from ratingd.model.settings import Section

Method = Literal["accelerated", "printed", "nested", "alternative", "eigenvector"]
PlayerId = str | int

_Settings = TypeVar("_Settings", bound=Section)


class Options(Section, frozen=True):
    """The choices that are not a pool's settings."""

    method: Method = "accelerated"
    epsilon: Annotated[float, Meta(gt=0, lt=1)] | None = None
    discount: Annotated[float, Meta(ge=0, le=1)] = 1.0
    decimals: Annotated[int, Meta(ge=0, le=6)] = 2


def changed(settings: _Settings, values: Mapping[str, object], *, flags: bool = False) -> _Settings:
    """`settings` with the `values` that are not None, checked as those of a config file are.

    An error names the setting, or with `flags` its flag.
    """
    section = inspect.type_info(type(settings))
    assert isinstance(section, inspect.StructType)
    kinds = {field.name: field.type for field in section.fields}
    checked: dict[str, Any] = {}
    for name, value in values.items():
        if value is not None:
            text = f"{value / timedelta(days=1)}d" if isinstance(value, timedelta) else str(value)
            origin = "--" + name.replace("_", "-") if flags else name
            checked[name] = convert(Node(text, origin), kinds[name])
    return replace(settings, **checked)
