"""Turning written values into the schema's types, with errors that say what would be right."""

import math
import re
from collections.abc import Iterable, Iterator
from difflib import get_close_matches
from typing import Any

import msgspec
from msgspec import inspect

from ratingd.config.document import Node, show_key
from ratingd.config.durations import parse_duration
from ratingd.errors import InputError

KeyPath = tuple[str, ...]

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:_[0-9]{3})*(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
NAME_RULE = "1 to 64 letters, digits, _ . or -, starting with a letter or digit"
_UNITS = {"s": "seconds", "d": "days"}


def convert(node: Node, kind: inspect.Type, path: KeyPath = ()) -> Any:
    """The value of type `kind` that `node` spells."""
    if isinstance(kind, inspect.StructType):
        fields = {field.name: field.type for field in kind.fields}
        values = {}
        for key, child in entries(node, path).items():
            if key not in fields:
                raise fault(child, (*path, key), f"unknown key; {_suggest_key(key, kind)}")
            values[key] = convert(child, fields[key], (*path, key))
        if missing := [f.name for f in kind.fields if f.required and f.name not in values]:
            raise fault(node, path, f"needs the key {missing[0]}")
        try:
            return kind.cls(**values)
        except ValueError as error:  # settings that contradict each other
            raise fault(node, path, str(error)) from None
    if isinstance(kind, inspect.DictType):
        return {
            _name(key, child, kind.key_type, path): convert(child, kind.value_type, (*path, key))
            for key, child in entries(node, path).items()
        }
    choices = kind.types if isinstance(kind, inspect.UnionType) else (kind,)
    sections = _sections(kind)
    if len(sections) > 1:
        return _one_model(node, sections, path)
    if sections and isinstance(node.value, dict):
        return convert(node, sections[0], path)
    for choice in choices:
        if (
            isinstance(choice, inspect.VarTupleType)
            and (listed := _items(node, choice)) is not None
        ):
            items = enumerate(listed, 1)
            return tuple(convert(item, choice.item_type, (*path, str(n))) for n, item in items)
    # Null is tried last, so that a token spelled `none` is a token.
    choices = tuple(sorted(choices, key=lambda choice: isinstance(choice, inspect.NoneType)))
    for choice in choices:
        value = _scalar(node.value, choice)
        if value is not msgspec.UNSET:
            return value
    wanted = ", or ".join(map(_describe, choices))
    raise fault(node, path, f"must be {wanted}, not {_show_value(node, choices)}")


def entries(node: Node, path: KeyPath) -> dict[str, Node]:
    """The keys of a section. An empty body has none."""
    if node.value is None:
        return {}
    if not isinstance(node.value, dict):
        found = "a list" if isinstance(node.value, list) else "a single value"
        raise fault(node, path, f"must hold `key: value` lines, not {found}")
    return node.value


def leaves(kind: inspect.Type, names: Iterable[str] = ()) -> Iterator[KeyPath]:
    """The path of every setting under `kind`, where the pools are called `names`."""
    if isinstance(kind, inspect.StructType):
        for field in kind.fields:
            yield from ((field.name, *rest) for rest in leaves(field.type, names))
    elif isinstance(kind, inspect.DictType):
        inner = list(leaves(kind.value_type))
        yield from ((name, *rest) for name in names for rest in inner)
    elif len(sections := _sections(kind)) > 1:
        yield ("model",)
        yield from dict.fromkeys(path for section in sections for path in leaves(section))
    else:
        yield ()
        for section in sections:
            yield from leaves(section)


def misplaced(key: str, model: object) -> str:
    """Why `model` refuses a setting that the other model has."""
    if model == "paper":
        return "is a setting of the dynamic model; choose that with `model: dynamic`"
    if key == "half_life":
        return "the dynamic model has none; `drift` says how fast skill changes"
    return "is a setting of the paper model only"


def fault(node: Node, path: KeyPath, problem: str) -> InputError:
    return InputError(
        ": ".join(filter(None, (node.origin, ".".join(map(show_key, path)), problem)))
    )


def _items(node: Node, kind: inspect.VarTupleType) -> list[Node] | None:
    """A list of texts may also be written with commas, as it is in a variable."""
    if isinstance(kind.item_type, inspect.StrType) and isinstance(node.value, str | None):
        return [Node(item, node.origin) for item in (node.value or "").replace(",", " ").split()]
    return node.value if isinstance(node.value, list) else None


def _sections(kind: inspect.Type) -> list[inspect.StructType]:
    choices = kind.types if isinstance(kind, inspect.UnionType) else ()
    return [choice for choice in choices if isinstance(choice, inspect.StructType)]


def _one_model(node: Node, sections: list[inspect.StructType], path: KeyPath) -> Any:
    """A pool's settings. Its key `model` picks one of `sections`, by default the first."""
    given = dict(entries(node, path))
    models = {str(section.tag): section for section in sections}
    model = next(iter(models))
    if "model" in given:
        model = convert(given.pop("model"), inspect.LiteralType(tuple(models)), (*path, "model"))
    own = {field.name for field in models[model].fields}
    others = {field.name for section in sections for field in section.fields} - own
    for key, child in given.items():
        if key in others:
            raise fault(child, (*path, key), misplaced(key, model))
    return convert(Node(given, node.origin), models[model], path)


def _name(key: str, node: Node, kind: inspect.Type, path: KeyPath) -> str:
    if _scalar(key, kind) is msgspec.UNSET:
        raise fault(node, (*path, key), f"a name must be {NAME_RULE}")
    return key


def _scalar(text: object, kind: inspect.Type) -> object:
    """UNSET unless `text` spells a `kind`."""
    if isinstance(kind, inspect.NoneType):
        is_none = text is None or (isinstance(text, str) and text.lower() in ("none", "null"))
        return None if is_none else msgspec.UNSET
    if not isinstance(text, str) or isinstance(kind, inspect.StructType | inspect.VarTupleType):
        return msgspec.UNSET
    word = text.strip().lower()
    if isinstance(kind, inspect.StrType):
        fits = text and text.isprintable() and re.search(kind.pattern or "", text)
        return text if fits else msgspec.UNSET
    if isinstance(kind, inspect.LiteralType):
        return word if word in kind.values else msgspec.UNSET
    if isinstance(kind, inspect.BoolType):
        return {"true": True, "false": False}.get(word, msgspec.UNSET)
    if isinstance(kind, inspect.Metadata):
        try:
            return _bounded(parse_duration(text, (kind.extra or {})["unit"]), kind.type)
        except InputError:
            return msgspec.UNSET
    return _bounded(float(word), kind) if _NUMBER.fullmatch(word) else msgspec.UNSET


def _bounded(number: float, kind: inspect.Type) -> object:
    assert isinstance(kind, inspect.IntType | inspect.FloatType)
    if (
        not math.isfinite(number)
        or (kind.gt is not None and number <= kind.gt)
        or (kind.ge is not None and number < kind.ge)
        or (kind.lt is not None and number >= kind.lt)
        or (kind.le is not None and number > kind.le)
    ):
        return msgspec.UNSET
    if isinstance(kind, inspect.IntType):
        return int(number) if number.is_integer() and abs(number) < 2**53 else msgspec.UNSET
    return number


def _describe(kind: inspect.Type) -> str:
    match kind:
        case inspect.NoneType():
            return "null"
        case inspect.StructType():
            return f"a section with the keys {', '.join(field.name for field in kind.fields)}"
        case inspect.VarTupleType():
            return f"a list in which each item is {_describe(kind.item_type)}"
        case inspect.BoolType():
            return "true or false"
        case inspect.StrType():
            return NAME_RULE if kind.pattern else "one line of text"
        case inspect.LiteralType():
            return " or ".join(map(str, kind.values))
        case inspect.Metadata():
            unit = _UNITS[(kind.extra or {})["unit"]]
            return f"a length of time like 250ms, 12h or 90d ({_range(kind.type)} {unit})"
    noun = "a whole number" if isinstance(kind, inspect.IntType) else "a number"
    return f"{noun} ({_range(kind)})"


def _range(kind: inspect.Type) -> str:
    assert isinstance(kind, inspect.IntType | inspect.FloatType)
    bounds = {"above": kind.gt, "at least": kind.ge, "below": kind.lt, "at most": kind.le}
    stated = [f"{word} {bound:g}" for word, bound in bounds.items() if bound is not None]
    return " and ".join(stated) or "finite"


def _show_value(node: Node, choices: Iterable[inspect.Type]) -> str:
    if isinstance(node.value, dict | list):
        return "a section" if isinstance(node.value, dict) else "a list"
    if not node.value:
        return "empty"
    # Text settings hold the secrets, and a long value may have run on into the next line.
    is_text = any(isinstance(choice, inspect.StrType) for choice in choices)
    if is_text or not re.fullmatch(r"[^\s:]{1,16}", node.value):
        return "this text"
    return ascii(node.value)


def _suggest_key(key: str, section: inspect.StructType) -> str:
    names = [field.name for field in section.fields] + ["model"] * bool(section.tag)
    if show_key(key).removesuffix("...") in names:
        return "put a colon and a space between a key and its value"
    word = key[:70].lower().replace("-", "_")
    paths = list(leaves(section, ["NAME"]))
    if nested := [".".join(path) for path in paths if word in (path[-1], ".".join(path))]:
        return f"did you mean {' or '.join(nested)}" + (
            "?" if word in names else ", written as nested keys?"
        )
    if close := get_close_matches(word, names, 1):
        return f"did you mean {close[0]}?"
    return f"the keys here are {', '.join(names)}"
