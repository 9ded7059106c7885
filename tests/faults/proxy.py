"""A loopback proxy in front of a test's own server.

It loses replies, delays requests, and cuts processes off without a word.
"""

import socket
import threading
from contextlib import contextmanager, suppress

from tests.servers import free_port

# Bytes that only these requests contain. A script is known by an option's name in MessagePack.
COMMIT = b"\xablost_metric"
PUBLISH = b"\xaehistory_points"
LAST_CHUNK = b"\xaeupdates_length"
BEGIN_JOB = b"\xa7new_run"
FINISH_JOB = b"\xa4more"
REQUEST_JOB = b"\xa4lost"
ENQUEUE = b"RPUSH\r\n"
DEQUEUE = b"BLMOVE"
READ = b"XREAD\r\n"
READ_NAMES = b"LRANGE\r\n"


class Trap:
    """Catches one request. With `hold` it waits for `release`; with `lose` its reply is lost."""

    def __init__(self, marker, hold, lose, door=None, skip=0):
        self.marker, self.lose, self.skip = marker, lose, skip
        self.door = door  # the one to watch, and then the one that the request came through
        self._sprung, self._released, self._answered = (threading.Event() for _ in range(3))
        if not hold:
            self.release()

    def wait(self, timeout=60):
        assert self._sprung.wait(timeout), f"no request had {self.marker}"
        return self

    def release(self):
        self._released.set()

    def deliver(self):
        """Release the request, and wait until the server has dealt with it."""
        self.release()
        assert self._answered.wait(60), f"no reply came for {self.marker}"


class Door:
    """A port of the proxy. A process that has one to itself can be told apart, and cut off."""

    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.listener = socket.create_server(("127.0.0.1", self.port))
        self.requests, self.replies = threading.Event(), threading.Event()  # set while they pass
        self.requests.set()
        self.replies.set()
        self.resets = 0

    def close(self):
        _shut(self.listener)
        self.listener.close()

    @contextmanager
    def partitioned(self, directions=("requests", "replies"), reset=False):
        """Nothing passes, not even a close. Then it arrives late as TCP would have it, or never."""
        for direction in directions:
            getattr(self, direction).clear()
        try:
            yield
        finally:
            self.resets += reset
            self.requests.set()
            self.replies.set()

    def pass_on(self, direction):
        """Wait out a partition. Raises if the connection did not outlast it."""
        resets = self.resets
        direction.wait()
        if self.resets != resets:
            raise ConnectionResetError


class Proxy:
    """New connections go to the port `target`, which may be changed."""

    def __init__(self, target):
        self.target = target
        self._doors, self._traps, self._lock = [], [], threading.Lock()
        self.url = self.new_door().url

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for door in self._doors:
            door.close()

    def new_door(self):
        self._doors.append(door := Door())
        _in_thread(self._accept, door)
        return door

    def hold(self, marker, door=None, skip=0):
        """`skip` such requests pass first."""
        return self._set(Trap(marker, hold=True, lose=False, door=door, skip=skip))

    def lose_reply(self, marker):
        return self._set(Trap(marker, hold=False, lose=True))

    def _set(self, trap):
        with self._lock:
            self._traps.append(trap)
        return trap

    def _spring(self, data, door):
        with self._lock:
            for trap in self._traps:
                if trap.marker in data and trap.door in (None, door):
                    trap.skip -= 1
                    if trap.skip < 0:
                        self._traps.remove(trap)
                        return trap
        return None

    def _accept(self, door):
        with suppress(OSError):
            while True:
                _in_thread(self._serve, door.listener.accept()[0], door)

    def _serve(self, client, door):
        caught = []
        with client, suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as up:
            for end in client, up:
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            replies = _in_thread(self._reply, up, client, caught, door)
            with suppress(OSError):
                while data := client.recv(1 << 16):
                    door.pass_on(door.requests)
                    if trap := self._spring(data, door):
                        trap.door = door
                        trap._sprung.set()
                        trap._released.wait()
                        caught.append(trap)
                    up.sendall(data)
            door.requests.wait()
            _shut(up, socket.SHUT_WR)
            replies.join()
        for trap in caught:
            trap._answered.set()

    def _reply(self, server, client, caught, door):
        with suppress(OSError):
            while data := server.recv(1 << 16):
                # After NOSCRIPT the same request comes again, with the script's text.
                if caught and not (caught[0].lose and data.startswith(b"-NOSCRIPT")):
                    trap = caught.pop(0)
                    trap._answered.set()
                    if trap.lose:
                        break
                door.pass_on(door.replies)
                client.sendall(data)
        door.replies.wait()
        _shut(client)


def _shut(connection, how=socket.SHUT_RDWR):
    with suppress(OSError):
        connection.shutdown(how)


def _in_thread(function, *arguments):
    thread = threading.Thread(target=function, args=arguments, daemon=True)
    thread.start()
    return thread
