"""Every setting, with its type and default. config/ratingd.yaml explains them."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta

from ratingd.model.settings import PaperSettings, PoolSettings, Seconds, Section

Count = Annotated[int, Meta(ge=1)]
Lease = Annotated[float, Meta(ge=0.5, le=3600, extra={"unit": "s"})]
PoolName = Annotated[str, Meta(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}\Z")]


class RedisConfig(Section, frozen=True):
    url: str = "redis://127.0.0.1:6379/0"
    queue_url: str | None = None  # RQ's server; the same as `url` unless set


class HttpConfig(Section, frozen=True):
    host: str = "127.0.0.1"
    port: Annotated[int, Meta(ge=0, le=65535)] = 9310
    write_token: str | None = None
    read_token: str | None = None
    allowed_origins: tuple[str, ...] = ()  # the sites whose pages may read
    max_body_bytes: Count = 1024 * 1024
    max_event_streams: Count = 200


class LogConfig(Section, frozen=True):
    level: Literal["debug", "info", "warning", "error"] = "info"
    format: Literal["text", "json"] = "text"


class DaemonConfig(Section, frozen=True):
    batch_size: Annotated[int, Meta(ge=1, le=20_000)] = 4000
    batch_wait: Seconds = 0.01  # how long a batch that is not full gathers more
    retention: Seconds = 3600.0  # how long committed entries stay in the results stream
    id_window: Seconds = 30 * 86_400.0
    lease: Lease = 5.0
    checkpoint_every: Count = 2000  # deltas
    audit_interval: Seconds = 10.0
    rejected_length: Count = 10_000
    memory_mb: Count | None = None  # intake pauses near this, or the machine's or container's limit
    changes_length: Annotated[int, Meta(ge=10_000)] = 10_000


class WorkerConfig(Section, frozen=True):
    group: PoolName = "default"  # a daemon gives its pools to workers of its own group
    lease: Lease = 4.0
    memory_mb: Count = 4096  # replicas beyond this are evicted, least recently used first
    settle_quiet: Seconds = 0.25
    settle_interval: Seconds = 10.0
    history_points: Annotated[int, Meta(ge=0, le=1000)] = 60
    updates_length: Count = 1000


class Config(Section, frozen=True):
    redis: RedisConfig = RedisConfig()
    http: HttpConfig = HttpConfig()
    log: LogConfig = LogConfig()
    daemon: DaemonConfig = DaemonConfig()
    worker: WorkerConfig = WorkerConfig()
    pools: dict[PoolName, PoolSettings] = msgspec.field(
        default_factory=lambda: {"default": PaperSettings()}
    )
