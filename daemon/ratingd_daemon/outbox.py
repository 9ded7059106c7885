"""A leader's batches on their way to Redis, in order."""

import logging
import threading
from collections import deque

from ratingd.config.schema import DaemonConfig
from ratingd.store.writing.leader import Commit, Leader

log = logging.getLogger(__name__)


class Outbox:
    """Holds what is applied in memory and perhaps not in Redis. A commit is safe to repeat.

    During a backlog one batch is sent by a thread while the next is worked out, so that the
    daemon and Redis each have a core.
    """

    def __init__(self, leader: Leader, config: DaemonConfig) -> None:
        self._leader, self._config = leader, config
        self._unsent: deque[Commit] = deque()
        self._thread: threading.Thread | None = None
        self._error: Exception | None = None

    def __len__(self) -> int:
        return len(self._unsent)

    def add(self, commit: Commit) -> None:
        self._unsent.append(commit)

    def start(self) -> None:
        """Begin to send the oldest batch, if there is one. `wait` must follow."""
        if self._unsent:
            self._thread = threading.Thread(target=self._try_oldest, name="commit", daemon=True)
            self._thread.start()

    def wait(self) -> None:
        """Until what `start` began has ended. Raises its error, and the batch is then kept."""
        if self._thread:
            self._thread.join()
        error, self._thread, self._error = self._error, None, None
        if error:
            raise error

    def flush(self) -> None:
        while self._unsent:
            self._send_oldest()

    def clear(self) -> None:
        """For when the pool's memory is given up."""
        self._unsent.clear()

    def _try_oldest(self) -> None:
        try:
            self._send_oldest()
        except Exception as error:
            self._error = error

    def _send_oldest(self) -> None:
        commit, config = self._unsent[0], self._config
        lost = self._leader.commit(commit, config.rejected_length, config.changes_length)
        self._unsent.popleft()
        if lost:
            log.error(
                "pool %s: %d entries were deleted from the stream before they were read;"
                " producers must not trim it",
                *(self._leader.keys.pool, lost),
            )
