"""Serves an application from a thread."""

import socket
import threading

import uvicorn
from fastapi import FastAPI

from ratingd.config.schema import HttpConfig
from ratingd.errors import RatingdError
from ratingd.messages import MAX_ID_BYTES
from ratingd.store.reading.leaderboard import MAX_ROWS

# `GET friends` with all the ids it allows, each of the greatest length and escaped throughout.
_LONGEST_HEAD = MAX_ROWS * (len("&player=") + 3 * MAX_ID_BYTES) + 16 * 1024


class HttpServer:
    def __init__(self, app: FastAPI, config: HttpConfig) -> None:
        family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
        try:
            listener = socket.create_server((config.host, config.port), family=family, backlog=1024)
        except OSError as error:
            raise RatingdError(
                f"cannot listen on {config.host}:{config.port} ({error.strerror});"
                " choose another with --port or http.port"
            ) from None
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # connections inherit it
        self.port: int = listener.getsockname()[1]
        settings = uvicorn.Config(
            app,
            http="h11",  # httptools, where it is installed, puts no limit on a request's headers
            h11_max_incomplete_event_size=_LONGEST_HEAD,
            log_config=None,
            log_level="warning",
            access_log=False,
            timeout_graceful_shutdown=1,
        )
        self._server = uvicorn.Server(settings)
        self._thread = threading.Thread(
            target=self._server.run, args=([listener],), name="http", daemon=True
        )
        self._thread.start()

    def stop(self) -> None:
        self._server.should_exit = True
        self._thread.join(1.5)
