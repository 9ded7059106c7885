"""The `RATINGD_*` variables: a setting's path in capitals, joined by underscores."""

import re
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches

import msgspec

from ratingd.config.schema import Config
from ratingd.config.values import KeyPath
from ratingd.errors import InputError

CONFIG = "RATINGD_CONFIG"
POOLS = "RATINGD_POOLS"  # the whole `pools` section, as YAML or JSON

_PREFIX = "RATINGD_"
# What Kubernetes and Docker links inject for services called ratingd, ratingd-redis and so on.
_INJECTED = re.compile(
    r"RATINGD_(?:PORT|(?:.*_)?(?:SERVICE_HOST|SERVICE_PORT(?:_.*)?|PORT_\d+_(?:TCP|UDP|SCTP).*))"
)
_INJECTED_VALUES = ("tcp://", "udp://", "sctp://")


def variable(path: KeyPath) -> str:
    return _PREFIX + re.sub(r"[.-]", "_", "_".join(path)).upper()


def settings_in(
    environment: Mapping[str, str], paths: Iterable[KeyPath]
) -> Iterator[tuple[KeyPath, str]]:
    """The settings among `paths` that `environment` sets, with their values."""
    known: dict[str, list[KeyPath]] = {}
    for path in paths:
        known.setdefault(variable(path), []).append(path)
    for name, value in sorted(environment.items()):
        value = value.strip()  # a secret read from a file ends in a newline
        if not name.startswith(_PREFIX) or name in (CONFIG, POOLS) or not value:
            continue
        if name.endswith("_PORT") and value.startswith(_INJECTED_VALUES):
            continue  # even RATINGD_HTTP_PORT, for a service called ratingd-http
        if name in known:
            if len(known[name]) > 1:
                both = " and ".join(".".join(path) for path in known[name])
                raise InputError(f"{name}: stands for both {both}; set it in the file")
            yield known[name][0], value
        elif not _INJECTED.fullmatch(name):
            _refuse_mistake(name, [*known, CONFIG, POOLS])


def to_environment(config: Config, inherited: Mapping[str, str]) -> dict[str, str]:
    """An environment in which another process loads exactly `config`, with no file."""
    environment = {name: value for name, value in inherited.items() if not name.startswith(_PREFIX)}
    sections = msgspec.to_builtins(config)
    environment[POOLS] = msgspec.json.encode(sections.pop("pools")).decode()
    for section, settings in sections.items():
        for key, value in settings.items():
            if isinstance(value, list | tuple):
                value = ",".join(value)
            if value is not None:
                environment[variable((section, key))] = str(value)
    return environment


def _refuse_mistake(name: str, known: list[str]) -> None:
    """Stop at what looks meant as a setting. RATINGD_VERSION and its like are the deployer's."""
    tail = name.removeprefix(_PREFIX)
    tails = [other.removeprefix(_PREFIX) for other in known]
    in_section = tail.partition("_")[0].lower() in Config.__struct_fields__
    close = [other for other in tails if other.endswith(f"_{tail}")]
    close = close or get_close_matches(tail, tails, 1, 0.6 if in_section else 0.8)
    if close or in_section:
        hint = (
            f"did you mean {_PREFIX}{close[0]}?" if close else "see docs/reference/configuration.md"
        )
        if tail.startswith("POOLS_"):
            hint += f" (A pool must first be declared, in the file or in {POOLS}.)"
        raise InputError(f"{name}: unknown variable; {hint}")
