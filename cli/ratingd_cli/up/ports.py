"""Finding free ports, and talking to the daemon's."""

import errno
import http.client
import socket
from collections.abc import Iterable
from contextlib import closing

from ratingd.config.schema import HttpConfig
from ratingd.errors import RatingdError

LOOPBACK = "127.0.0.1"


class PortTakenError(RatingdError):
    pass


def try_port(host: str, port: int) -> int:
    """Listen on a port for a moment and return its number. Raises OSError if that fails."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with socket.socket(family) as listener:
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((host, port))
        listener.listen()
        return int(listener.getsockname()[1])


def free_port(preferred: Iterable[int] = ()) -> int:
    """The first of the `preferred` loopback ports that is free, or else any free one."""
    for port in preferred:
        try:
            return try_port(LOOPBACK, port)
        except OSError:
            continue
    return try_port(LOOPBACK, 0)


def check_http_port(config: HttpConfig) -> int:
    """The port that the daemon can listen on: the configured one, or any if that is 0."""
    try:
        return try_port(config.host, config.port)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise PortTakenError(
                f"port {config.port} on {config.host} is taken, perhaps by another ratingd;"
                " choose another with --port"
            ) from None
        raise RatingdError(
            f"cannot listen on {config.host} port {config.port}: {error.strerror}"
        ) from None


def http_address(config: HttpConfig) -> str:
    """The `host:port` at which this machine reaches the daemon."""
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(config.host, config.host)
    return f"[{host}]:{config.port}" if ":" in host else f"{host}:{config.port}"


def fetch(config: HttpConfig, path: str) -> str | None:
    """The daemon's page at `path`, or None unless it answers 200. Proxy settings do not apply."""
    headers = {"Authorization": f"Bearer {config.read_token}"} if config.read_token else {}
    try:
        with closing(http.client.HTTPConnection(http_address(config), timeout=1)) as connection:
            connection.request("GET", path, headers=headers)
            response = connection.getresponse()
            return response.read().decode() if response.status == 200 else None
    except (OSError, http.client.HTTPException):
        return None
