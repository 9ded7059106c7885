"""Server settings under which an accepted result can be lost."""

from collections.abc import Callable, Mapping
from typing import Any

import redis

from ratingd.store.connection import scripts
from ratingd.store.connection.cluster import Cluster

_OLDEST = (7, 0)


def warnings(client: redis.Redis) -> list[str]:
    """What to tell the operator at start-up. Raises only if the server cannot be reached."""
    if not isinstance(client, Cluster):
        return _ask(client)
    found = []
    for name, primary in sorted(client.primaries().items()):
        try:
            found += [f"{name}: {warning}" for warning in _ask(primary)]
        except (redis.ConnectionError, redis.TimeoutError):
            found.append(f"{name}: does not answer, so its settings were not checked")
    return found


def assess(facts: Mapping[str, Any]) -> list[str]:
    """The warnings for a server whose INFO fields and CONFIG settings are `facts`."""
    found, unknown = [], []
    version = str(facts.get("redis_version", ""))
    numbers = tuple(int(part) for part in version.split(".")[:2] if part.isdecimal())
    if len(numbers) == 2 and numbers < _OLDEST:
        found.append(f"Redis is version {version}, and ratingd needs 7.0 or newer")

    policy = facts.get("maxmemory_policy", facts.get("maxmemory-policy"))
    if policy is None:
        unknown.append("maxmemory-policy is noeviction")
    elif policy != "noeviction":
        lost = "results and the ledger" if policy.startswith("allkeys") else "keys that expire"
        found.append(
            f"Redis has maxmemory-policy {policy}, so when full it deletes {lost}; set noeviction"
        )

    appends = facts.get("aof_enabled", facts.get("appendonly"))
    if appends is None:
        unknown.append("appendonly is yes")
    elif appends in (0, "no"):
        lost = "everything" if facts.get("save") == "" else "all results since its last snapshot"
        found.append(f"Redis has appendonly no, so a crash loses {lost}; set appendonly yes")
    elif facts.get("appendfsync") == "no":
        found.append(
            "Redis has appendfsync no, so a power cut loses whatever the system has not yet"
            " written to disk; set always or everysec"
        )
    if unknown:
        found.append(f"Redis does not show its settings; make sure that {' and '.join(unknown)}")
    return found


def _ask(server: redis.Redis) -> list[str]:
    facts = _unless_refused(server.info)
    if _may_read_settings(server):
        for setting in ("maxmemory-policy", "appendonly", "appendfsync", "save"):
            facts |= _unless_refused(server.config_get, setting)  # before 7.0, one at a time
    return assess(facts)


def _may_read_settings(server: redis.Redis) -> bool:
    """The documented user may not, since the server's password is one of them."""
    try:
        return bool(scripts.run(server, "may_run", [], {"command": ["CONFIG", "GET", "save"]}))
    except redis.ResponseError:  # too old to say
        return True


def _unless_refused(command: Callable[..., Any], *arguments: str) -> dict[str, Any]:
    """Hosted services remove CONFIG, and an ACL may deny INFO too."""
    try:
        return dict(command(*arguments))
    except redis.ResponseError:
        return {}
