"""How much memory this process uses, and how much it could have."""

import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

MB = 2**20

# For versions 2 and 1 of control groups: the folder, the limit, the use, and the part of the use
# that is only cached files.
_CONTROL_GROUPS = {
    "": ("", "memory.max", "memory.current", "inactive_file"),
    "memory": ("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


class Memory(NamedTuple):
    used: int  # bytes
    limit: int


def measure(limit_mb: int | None = None) -> Memory:
    """The limit is the lowest of `limit_mb`, the machine's, a container's and `ulimit -v`."""
    process = psutil.Process()
    own = process.memory_info()
    rooms = [psutil.virtual_memory().available, *control_group_rooms()]
    if limit_mb is not None:
        rooms.append(limit_mb * MB - own.rss)
    if sys.platform == "linux" and (addresses := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        rooms.append((addresses - own.vms) // 4)  # growing arrays reserve far more than they use
    return Memory(own.rss, max(own.rss + min(rooms), 1))


def control_group_rooms(root: Path = Path("/")) -> Iterator[int]:
    """The bytes left under each limit of a container or a systemd unit that holds this process."""
    with suppress(OSError):  # not Linux
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controller, group = line.split(":", 2)
            if controller in _CONTROL_GROUPS:
                mount, *files = _CONTROL_GROUPS[controller]
                inner = Path(group.lstrip("/"))
                for level in inner, *inner.parents:
                    with suppress(OSError, ValueError):  # no such level, or its limit is "max"
                        yield _room(root / "sys/fs/cgroup" / mount / level, *files)


def _room(folder: Path, limit: str, use: str, cached: str) -> int:
    room = int((folder / limit).read_text()) - int((folder / use).read_text())
    figures = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
    return room + int(figures.get(cached, 0))
