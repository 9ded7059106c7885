"""Server-sent events. One task for each pool reads Redis, however many streams are open."""

import asyncio
import logging
from collections.abc import Sequence
from itertools import islice

import msgspec
from fastapi import Response
from redis.exceptions import RedisError
from starlette.types import Receive, Scope, Send

from ratingd.lifecycle import Every
from ratingd.store.connection.dialogues import run_async
from ratingd.store.keys import Keys
from ratingd.store.reading.status import read_status
from ratingd.store.reading.updates import Follower, Update
from ratingd_daemon.lookups.refusals import Refusal
from ratingd_daemon.web.backend import Backend
from ratingd_daemon.web.replies import HEADERS, describe

log = logging.getLogger(__name__)

_TICK = 0.2  # seconds; versions in between are merged, so a stream costs five writes a second
_STATUS_EVERY = 1.0
_MOST_RATINGS = 1000  # in one event
_BACKLOG = 16  # ticks that a slow reader may fall behind by


class Listener:
    def __init__(self) -> None:
        self.queue: asyncio.Queue[bytes | None] = asyncio.Queue()
        self._in_step = False  # whether it has been given every change since it was told to read

    def offer(self, events: bytes, restart: bytes) -> None:
        """Queue `events`, or if some have been missed, `restart` in the place of them all."""
        if self.queue.qsize() >= _BACKLOG:
            while not self.queue.empty():
                self.queue.get_nowait()
            self._in_step = False
        if chunk := events if self._in_step else restart:
            self.queue.put_nowait(chunk)
        self._in_step = True


class Hub:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._listeners: dict[str, set[Listener]] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    def join(self, keys: Keys) -> Listener:
        limit = self._backend.daemon.config.http.max_event_streams
        if sum(map(len, self._listeners.values())) >= limit:
            text = f"{limit} event streams are open, which is http.max_event_streams"
            raise Refusal(503, "busy", text)
        if keys.pool not in self._listeners:
            self._listeners[keys.pool] = set()
            task = asyncio.create_task(self._serve(keys))
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)
        self._listeners[keys.pool].add(listener := Listener())
        return listener

    def leave(self, keys: Keys, listener: Listener) -> None:
        self._listeners.get(keys.pool, set()).discard(listener)

    async def _serve(self, keys: Keys) -> None:
        listeners, feed = self._listeners[keys.pool], _Feed(self._backend, keys)
        try:
            while listeners and not self._backend.daemon.stopping():
                try:
                    (events, restart), pause = await feed.tick(), _TICK
                except (RedisError, Refusal) as error:
                    events = restart = _event("unavailable", describe(error)[1])
                    feed, pause = _Feed(self._backend, keys), _STATUS_EVERY
                for listener in listeners:
                    listener.offer(events, restart)
                await asyncio.sleep(pause)
        except Exception:
            log.exception("pool %s: closing its event streams", keys.pool)
        finally:
            for listener in self._listeners.pop(keys.pool):
                listener.queue.put_nowait(None)


class _Feed:
    def __init__(self, backend: Backend, keys: Keys) -> None:
        self._backend, self._keys, self._follower = backend, keys, Follower(keys)
        self._status_due = Every(_STATUS_EVERY)
        self._reread = self._status = b""

    async def tick(self) -> tuple[bytes, bytes]:
        """The events for streams that are in step, and those for the others."""
        backend, events = self._backend, b""
        if updates := await run_async(backend.redis, self._follower.read(0)):
            update = merge(updates)
            events += _event("update", update)
            self._reread = _event("update", Update(update.version, update.rated_through, {}, False))
        if self._status_due.due():
            status = await backend.compute(read_status, backend.daemon.redis, self._keys)
            self._status = _event("status", status)
            events += self._status
        return events, self._reread + self._status


def merge(updates: Sequence[Update]) -> Update:
    """One update with the effect of several."""
    ratings = {name: rating for update in updates for name, rating in update.ratings.items()}
    complete = len(ratings) <= _MOST_RATINGS and all(update.complete for update in updates)
    named = dict(islice(ratings.items(), _MOST_RATINGS))
    return Update(updates[-1].version, updates[-1].rated_through, named, complete)


class EventStream(Response):
    media_type = "text/event-stream"

    def __init__(self, hub: Hub, keys: Keys, status_code: int = 200) -> None:
        self._hub, self._keys = hub, keys
        self.status_code, self.background = status_code, None
        self.init_headers(HEADERS | {"X-Accel-Buffering": "no"})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def watch() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass
            listener.queue.put_nowait(None)

        listener = self._hub.join(self._keys)
        watching = asyncio.create_task(watch())
        try:
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            chunk: bytes | None = b"retry: 1000\n\n"
            while chunk is not None and not watching.done():
                await send({"type": "http.response.body", "body": chunk, "more_body": True})
                chunk = await listener.queue.get()
            await send({"type": "http.response.body"})
        finally:
            watching.cancel()
            self._hub.leave(self._keys, listener)


def _event(name: str, value: object) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (name.encode(), msgspec.json.encode(value))
