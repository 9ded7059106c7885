"""Whoever can write to the queue still cannot make a worker run anything but ratingd's job."""

import os
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
from rq import Callback, Queue
from rq.serializers import JSONSerializer
from rq.webhook import Webhook

from ratingd.store.queue.workers import ADVANCE
from tests.servers import wait_for
from tests.service.harness import game


class MakesFolder:
    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


@pytest.fixture
def marks(tmp_path):
    """A folder in which everything that should not have run leaves a mark."""
    (tmp_path / "marks").mkdir()
    return tmp_path / "marks"


@pytest.fixture
def webhook(marks):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            (marks / "webhook").touch()
            self.send_response(204)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def enqueue_json(redis, name, marks, webhook):
    queue = Queue(name, redis, serializer=JSONSerializer)
    queue.enqueue("os.mkdir", str(marks / "function"))
    callback = Callback("tests.faults.sabotage.leave_mark")
    for arguments in ("default", 1), ():  # in `ratingd worker`, one succeeds and one fails
        queue.enqueue(
            ADVANCE,
            *arguments,
            meta={"mark": str(marks / "callback")},
            on_success=callback,
            on_failure=callback,
            webhooks=[Webhook(webhook, "finished"), Webhook(webhook, "failed")],
        )


def test_only_the_own_job_runs(rig, pool, marks, webhook):
    rig.start()
    pool.settle(game("a", "b"))
    name = "ratingd-" + pool.redis.hget(pool.keys.job, "worker").decode()
    enqueue_json(pool.redis, name, marks, webhook)
    Queue(name, pool.redis).enqueue(ADVANCE, MakesFolder(marks / "pickle"), description="pickled")
    wait_for(lambda: pool.redis.zcard(f"rq:failed:{name}") == 3)
    assert len(pool.settle(game("b", "c"))) == 3
    assert "refused to run 'os.mkdir'" in rig.worker.log.read_text()
    assert not list(marks.iterdir())


def test_the_same_jobs_do_leave_marks_in_a_stock_worker(redis, redis_url, marks, webhook, request):
    enqueue_json(redis, "stock", marks, webhook)
    program = (
        "import sys, redis, rq\n"
        "rq.SimpleWorker.subscribe = lambda self: None\n"  # or its exit can stall for a minute
        "client = redis.Redis.from_url(sys.argv[1])\n"
        "rq.SimpleWorker('stock', connection=client, serializer='json').work(burst=True)"
    )
    command, direct = [sys.executable, "-c", program, redis_url], {"no_proxy": "*"}
    subprocess.run(command, cwd=request.config.rootpath, env=os.environ | direct, check=True)
    assert {mark.name for mark in marks.iterdir()} == {"function", "callback", "webhook"}
