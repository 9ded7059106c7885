"""The settings of an offline rating. This file loads no numerics, so that `--help` is quick."""

from collections.abc import Mapping
from datetime import timedelta
from typing import Annotated, Any, Literal, TypeVar

from msgspec import Meta, inspect
from msgspec.structs import replace

from ratingd.config.document import Node
from ratingd.config.values import convert, misplaced
from ratingd.errors import InputError
from ratingd.model.settings import (
    CommonSettings,
    DynamicSettings,
    PaperSettings,
    PoolSettings,
    Section,
)

Method = Literal["accelerated", "printed", "nested", "alternative", "eigenvector"]
ModelName = Literal["paper", "dynamic"]
PlayerId = str | int

_MODELS: dict[str, type[PoolSettings]] = {"paper": PaperSettings, "dynamic": DynamicSettings}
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
            origin = "--" + name.replace("_", "-") if flags else name
            if name not in kinds:
                problem = misplaced(name, section.tag)
                how = "--model dynamic" if flags else 'model="dynamic"'
                raise InputError(f"{origin}: {problem.replace('model: dynamic', how)}")
            checked[name] = convert(_as_written(value, origin), kinds[name])
    return replace(settings, **checked)


def with_model(settings: PoolSettings, model: str | None) -> PoolSettings:
    """`settings` for the model of that name. A change of model keeps what the two share."""
    if model is None:
        return settings
    if model not in _MODELS:
        raise InputError(f"model: must be {' or '.join(_MODELS)}, not {model!r}")
    common = {name: getattr(settings, name) for name in CommonSettings.__struct_fields__}
    return settings if isinstance(settings, _MODELS[model]) else _MODELS[model](**common)


def needs_dates(settings: PoolSettings) -> bool:
    """Whether a misread date would change the board."""
    timeless = isinstance(settings, PaperSettings) and not settings.half_life
    return not timeless or bool(settings.eligibility.max_idle)


def _as_written(value: object, origin: str) -> Node:
    if isinstance(value, Mapping):
        return Node({str(key): _as_written(v, origin) for key, v in value.items()}, origin)
    text = f"{value / timedelta(days=1)}d" if isinstance(value, timedelta) else str(value)
    return Node(text, origin)
