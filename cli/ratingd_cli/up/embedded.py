"""The embedded server: on loopback, with its data on disk."""

import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Self

from ratingd.errors import RatingdError
from ratingd_cli.up import processes, programs
from ratingd_cli.up.ports import LOOPBACK, PortTakenError, free_port

# The bundled server allocates through glibc, which keeps only 7 freed blocks of a size at hand.
# A script makes and drops thousands, and runs about a quarter faster if they are all kept.
_ALLOCATOR = {"GLIBC_TUNABLES": "glibc.malloc.tcache_count=4096"}


class EmbeddedServer:
    """A server that keeps its port and its data from one `start` to the next.

    `arguments` such as `["--appendfsync", "everysec"]` come last, so they beat the defaults.
    """

    def __init__(
        self,
        folder: Path,
        port: int | None = None,
        arguments: Sequence[str] = (),
        program: str | None = None,
    ) -> None:
        self.folder = folder.absolute()
        self.port = port or free_port()
        self.arguments = list(arguments)
        self.log = self.folder / "server.log"
        self.process: processes.Process | None = None
        self._binary = programs.locate(program or programs.preferred())
        self._log_start = 0

    @property
    def url(self) -> str:
        return f"redis://{LOOPBACK}:{self.port}/0"

    @property
    def running(self) -> bool:
        return self.process is not None and self.process.poll() is None

    def command(self) -> list[str]:
        settings = {
            "bind": LOOPBACK,
            "port": str(self.port),
            "dir": str(self.folder),
            "appendonly": "yes",
            "appendfsync": "always",
            "save": "",
            "maxmemory-policy": "noeviction",
        }
        words = [word for name, value in settings.items() for word in (f"--{name}", value)]
        return [self._binary, *words, *self.arguments]

    def launch(self, keep_open: Sequence[int] = ()) -> processes.Process:
        """Start the process and return at once."""
        self.folder.mkdir(parents=True, exist_ok=True)
        # Linux ties a child to the thread that started it, and only the main one is sure to last.
        lasting = threading.current_thread() is threading.main_thread()
        with self.log.open("ab") as log:
            self._log_start = log.tell()
            self.process = processes.spawn(
                self.command(),
                environment=_ALLOCATOR | dict(os.environ),
                output=log,
                keep_open=keep_open,
                orphan_signal=signal.SIGTERM if lasting else None,
            )
        return self.process

    def start(self) -> None:
        """Start the server, and wait until it has loaded its data."""
        if not self.running:
            self.launch()
        self.wait_until_ready()

    def wait_until_ready(self, cancelled: Callable[[], bool] = lambda: False) -> None:
        # Its own log, because whatever answers on the port may be some other server.
        while not self._is_ready(self._output()) and not cancelled():
            if not self.running:
                output = self._output()
                if "Address already in use" in output:
                    raise PortTakenError(f"the embedded server's port {self.port} is taken")
                last = " ".join(output.strip().splitlines()[-2:])
                raise RatingdError(f"the embedded server did not start (see {self.log}): {last}")
            time.sleep(0.005)

    def stop(self) -> None:
        if self.process:
            processes.stop([self.process], grace=10)

    def kill(self) -> None:
        if self.process:
            self.process.kill()
            self.process.wait()

    def restart(self) -> None:
        self.stop()
        self.start()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self.stop()

    def _is_ready(self, output: str) -> bool:
        return "Ready to accept connections" in output

    def _output(self) -> str:
        with self.log.open("rb") as log:
            log.seek(self._log_start)
            return log.read().decode(errors="replace")
