"""RQ: each worker has a queue of its own, so a pool's jobs go to the worker with its replica."""

from functools import cache, lru_cache, partial
from typing import cast

from redis import Redis
from rq import Queue
from rq.job import Job
from rq.serializers import JSONSerializer

from ratingd.memory import Memory
from ratingd.store.connection import presence, scripts
from ratingd.store.connection.clock import server_ms
from ratingd.store.formats.meta import FORMAT

ADVANCE = "ratingd_workers.jobs.advance"
"""The one function that a job may name. Its arguments are a pool and a delta number."""

_TIMEOUT = 120


class Workers:
    """The workers of one group, on the queue's server."""

    def __init__(self, redis: Redis, group: str) -> None:
        self.redis = redis
        # By format, so that in an upgrade a daemon gives jobs only to workers that can do them.
        group = f"{group}:{FORMAT}"
        self._live = f"ratingd:workers:{group}"  # sorted set: worker -> end of its lease
        self._assignments = f"ratingd:assignments:{group}"  # hash: pool -> worker
        self._watched = f"{self._live}:watched"  # set: see connection/presence.py
        self._memory = f"{self._live}:memory"  # hash: worker -> bytes used and limit
        self._presence = cache(partial(presence.Presence, redis, self._live))
        self.queue = lru_cache(256)(self._queue)  # a new Queue asks the server for its version

    def _queue(self, worker: str) -> Queue:
        return Queue(f"ratingd-{worker}", self.redis, serializer=JSONSerializer)

    def heartbeat(self, worker: str, seconds: float, memory: Memory) -> None:
        options = {"worker": worker, "ms": int(seconds * 1000), **presence.OPTIONS}
        options["memory"] = f"{memory.used} {memory.limit}"
        keys = [self._live, self._watched, self._memory]
        beat = partial(scripts.run, self.redis, "heartbeat", keys, options)
        if beat() == presence.UNSEEN and self._presence(worker).show():
            beat()

    def memory_for(self, pool: str) -> Memory | None:
        """The memory of the pool's worker, if it has one."""
        worker = self.assign(pool)
        figures = cast(bytes | None, worker and self.redis.hget(self._memory, worker))
        return Memory(*map(int, figures.split())) if figures else None

    def live(self) -> list[str]:
        now = server_ms(self.redis, self._live)
        names = self.redis.zrangebyscore(self._live, f"({now}", "+inf")
        return [name.decode() for name in cast(list[bytes], names)]

    def depth(self) -> int:
        """Jobs that wait for a live worker."""
        return sum(self.queue(worker).count for worker in self.live())

    def assign(self, pool: str) -> str | None:
        """The live worker for `pool`, if there is one. Clears up after dead ones."""
        keys = [self._live, self._assignments, self._watched]
        worker, dead = scripts.run(self.redis, "assign", keys, {"pool": pool, **presence.OPTIONS})
        for name in dead:
            self.retire(name.decode())
        return worker.decode() or None

    def unassign(self, pool: str) -> None:
        """Stop counting a closed pool towards its worker's load."""
        self.redis.hdel(self._assignments, pool)

    def enqueue(self, worker: str, token: str, pool: str, seq: int) -> None:
        queue = self.queue(worker)
        job = queue.create_job(
            ADVANCE,
            (pool, seq),
            timeout=_TIMEOUT,
            result_ttl=0,
            ttl=600,
            failure_ttl=60,
            job_id=token,
        )
        with self.redis.pipeline() as pipeline:
            queue.enqueue_job(job, pipeline=pipeline)
            # A worker that was just retired counts as dead, so its queue is cleared again.
            pipeline.zadd(self._live, {worker: 0}, nx=True)
            pipeline.execute()

    def holds(self, worker: str, token: str) -> bool:
        """Whether the job waits in the worker's queue or is running.

        A job's own status can say "started" for ever, after an error or a failover. The worker
        keeps the job that it runs in RQ's intermediate queue, and empties that between jobs.
        """
        queue = self.queue(worker)
        with self.redis.pipeline() as pipeline:
            pipeline.lpos(queue.key, token)
            pipeline.lpos(queue.intermediate_queue_key, token)
            return any(place is not None for place in pipeline.execute())

    def clear(self, worker: str) -> None:
        """Delete all that RQ holds for the worker's queue. Daemons ask again for what they need."""
        queue = self.queue(worker)
        lists = [queue.key, queue.intermediate_queue_key]
        registries = [queue.started_job_registry.key, queue.failed_job_registry.key]
        members = f"rq:workers:{queue.name}"
        with self.redis.pipeline() as pipeline:
            for key in lists:
                pipeline.lrange(key, 0, -1)
            for key in registries:
                pipeline.zrange(key, 0, -1)
            pipeline.smembers(members)
            *held, processes = pipeline.execute()
            for item in (item for items in held for item in items):
                pipeline.unlink(Job.key_for(item.decode().partition(":")[0]))
            for process in processes:
                pipeline.unlink(process)
                pipeline.srem("rq:workers", process)
            pipeline.unlink(*lists, *registries, members)
            pipeline.srem("rq:queues", queue.key)
            pipeline.execute()

    def retire(self, worker: str) -> None:
        self.clear(worker)
        self.redis.srem(self._watched, worker)
        self.redis.hdel(self._memory, worker)
        self.redis.zrem(self._live, worker)
