"""Load for the live benchmark, written straight to a socket so that it costs little CPU."""

import asyncio
import json
import random
import re
import socket
import time

import hiredis
import numpy as np

from ratingd.store.keys import Keys
from ratingd_cli.up.ports import LOOPBACK

KEYS = Keys("default")


def commands(played, first_id):
    rows = zip(*(column.tolist() for column in played), strict=True)
    for number, (seats, won, moment) in enumerate(rows, first_id):
        names, half = [f"player-{seat}" for seat in seats], len(seats) // 2
        fields = "a", names[0], "b", names[1], "result", won
        if half > 1:
            fields = (
                "teams",
                json.dumps([names[:half], names[half:]]),
                "ranks",
                f"[{2 - won},{1 + won}]",
            )
        yield hiredis.pack_command(
            ("XADD", KEYS.results, "*", "id", f"game-{number}", *fields, "time", moment)
        )


def _replies(connection, reader, count):
    replies = []
    while len(replies) < count:
        if (reply := reader.gets()) is False:
            reader.feed(connection.recv(1 << 16))
        else:
            replies.append(reply)
    return replies


def send_backlog(port, played, first_id=0):
    """Returns the last entry's id."""
    with socket.create_connection((LOOPBACK, port)) as connection:
        reader = hiredis.Reader()
        for at in range(0, len(played.won), 2000):
            some = list(commands(played.part(slice(at, at + 2000)), first_id + at))
            connection.sendall(b"".join(some))
            last = _replies(connection, reader, len(some))[-1]
    return last.decode()


def send_paced(port, played, first_id, rate):
    """Send on a fixed schedule, never waiting for a reply. Returns ids, and when each was due."""
    packed = list(commands(played, first_id))
    with socket.create_connection((LOOPBACK, port)) as connection:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        due = time.time() + 0.1 + np.arange(len(packed)) / rate
        step = -(-rate // 1000)  # at most one write in a millisecond, when its last game is due
        for at in range(0, len(packed), step):
            time.sleep(max(due[at : at + step][-1] - time.time(), 0))
            connection.sendall(b"".join(packed[at : at + step]))
        return _replies(connection, hiredis.Reader(), len(packed)), due


def read_paced(port, players, seconds, rate):
    """Alternate board pages and around-a-player. Returns seconds from when each read was due.

    As with many users, no read waits for another: it takes an idle connection, or opens one.
    One that the daemon is too busy for has taken for ever.
    """
    chance, idle, times = random.Random(0), [], {"board": [], "around": []}

    async def read(kind, query, due):
        # The server closes a connection that has been idle for some seconds.
        while idle and idle[-1][0] < due - 2:
            idle.pop()[2].close()
        reader, writer = idle.pop()[1:] if idle else await asyncio.open_connection(LOOPBACK, port)
        writer.write(f"GET /v1/pools/default/{kind}?{query} HTTP/1.1\r\nHost: x\r\n\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
        idle.append((time.time(), reader, writer))
        if head.startswith(b"HTTP/1.1 200"):
            times[kind].append(time.time() - due)
        elif b'"busy"' in body:
            times[kind].append(np.inf)
        elif b"unknown_player" not in body:  # a few players have no games
            raise RuntimeError(f"{kind}?{query}: {head[:12]} {body[:200]}")

    async def read_all():
        start = time.time() + 0.1
        async with asyncio.TaskGroup() as reads:
            for number in range(int(seconds * rate)):
                kind, query = "board", f"offset={chance.randrange(players // 2)}&limit=50"
                if number % 2:
                    kind, query = "around", f"player=player-{chance.randrange(players)}"
                due = start + number / rate
                await asyncio.sleep(due - time.time())
                reads.create_task(read(kind, query, due))

    asyncio.run(read_all())
    return times
