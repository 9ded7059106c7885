"""Child processes that do not outlive their parent."""

import ctypes
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import IO

_PR_SET_PDEATHSIG = 1

Process = subprocess.Popen[bytes]


def spawn(
    command: Sequence[str],
    *,
    environment: Mapping[str, str] | None = None,
    output: IO[bytes] | None = None,
    keep_open: Sequence[int] = (),
    orphan_signal: int | None = signal.SIGTERM,
) -> Process:
    """Start `command` in its own session, so that Ctrl-C reaches the parent alone.

    On Linux it gets `orphan_signal` when the calling thread ends, however that happens.
    """
    return subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        pass_fds=keep_open,
        start_new_session=True,
        preexec_fn=_tie_to_parent(orphan_signal) if orphan_signal else None,
    )


def stop(processes: Iterable[Process], grace: float) -> None:
    """Ask all of `processes` to end, and kill those still there after `grace` seconds."""
    processes = list(processes)
    for process in processes:
        process.terminate()
        process.send_signal(signal.SIGCONT)  # a frozen process cannot act on SIGTERM
    deadline = time.monotonic() + grace
    for process in processes:
        try:
            process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def _tie_to_parent(orphan_signal: int) -> Callable[[], None] | None:
    if sys.platform != "linux":
        return None
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def tie() -> None:
        prctl(_PR_SET_PDEATHSIG, int(orphan_signal))
        if os.getppid() != parent:  # it died before the call
            os._exit(1)

    return tie
