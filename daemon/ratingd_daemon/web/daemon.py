"""What the routes may see of the process."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from prometheus_client import CollectorRegistry
from redis import Redis

from ratingd.config.schema import Config
from ratingd_daemon.fleet import Fleet
from ratingd_daemon.runner import Runner


@dataclass(frozen=True)
class Daemon:
    config: Config
    redis: Redis
    fleet: Fleet
    registry: CollectorRegistry
    stopping: Callable[[], bool]

    @property
    def runners(self) -> Mapping[str, Runner]:
        """Of the pools that it serves at this moment."""
        return self.fleet.runners
