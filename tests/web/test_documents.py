"""The OpenAPI document, the reference and the examples say what the service does."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests import oracle
from tests.service.harness import game
from tests.web.site import WRITE_TOKEN, bearer

ROOT = Path(__file__).parents[2]


def test_every_reply_matches_the_openapi_document(pool):
    pool.http.headers.update(bearer(WRITE_TOKEN))
    jsonschema = pytest.importorskip("jsonschema", reason="jsonschema is not installed")
    document = pool.get(f"{pool.site}/openapi.json")

    def check(value, part):
        schema = part["content"]["application/json"]["schema"]
        jsonschema.validate(value, schema | {"components": document["components"]})

    bodies = {"games": [game("ann", "bo", id="g")], "voids": {"game": "x"}, "bans": {"player": "x"}}
    for route, body in bodies.items():
        operation = document["paths"][f"/v1/pools/{{pool}}/{route}"]["post"]
        check(body, operation["requestBody"])
        check(pool.post(route, body), operation["responses"]["202"])
    pool.wait()
    query = {"player": "ann", "a": "ann", "b": "bo", "text": "a", "id": "g", "entry": pool.last}
    for path, methods in document["paths"].items():
        if "get" in methods and not path.endswith("updates"):
            responses = methods["get"]["responses"]
            own = query | ({"player": ["ann", "bo"]} if path.endswith("balance") else {})
            check(pool.get(pool.site + path.format(pool=pool.name), **own), responses["200"])
    check(pool.http.get("player").json(), responses["4XX"])


def test_the_reference_lists_every_route(untouched):
    paths = untouched.get(f"{untouched.site}/openapi.json")["paths"]
    routes = {
        (method.upper(), path.removeprefix("/v1/pools/{pool}/"))
        for path, methods in paths.items()
        for method in methods
    }
    text = (ROOT / "docs/reference/api.md").read_text()
    assert set(re.findall(r"^\| `(GET|POST|PATCH|DELETE) ([^` ]+)`", text, re.MULTILINE)) == routes


@pytest.mark.parametrize("language", ["python", "node"])
def test_the_example_prints_the_rated_game(pool, language):
    if language == "python":
        command, players = (
            [sys.executable, "examples/game_server.py", pool.service.url],
            ["alice", "bob"],
        )
    else:
        node = shutil.which("node") or pytest.skip("node is not on the PATH")
        command, players = [node, "examples/game_server.mjs", pool.site], ["carol", "dave"]
    environment = os.environ | {"RATINGD_HTTP_WRITE_TOKEN": WRITE_TOKEN}
    done = subprocess.run(
        [*command, pool.name], cwd=ROOT, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    rows = [line.split() for line in done.stdout.splitlines()]
    assert [row[:2] for row in rows] == [["1.", players[0]], ["2.", players[1]]]
    board = {player: float(rating) for _, player, rating in rows}
    assert oracle.worst_gap(board, oracle.ratings([(*players, 1)])) < 0.02
