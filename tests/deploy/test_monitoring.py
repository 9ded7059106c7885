"""A real Prometheus scrapes a daemon, and answers every query of the dashboard and the alerts."""

import json
import re
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from uuid import uuid4

import httpx
import pytest
import yaml
from prometheus_client.parser import text_string_to_metric_families

from ratingd.evaluation.simulation import Population
from tests.deploy.tools import DASHBOARD, DEPLOY, ROOT, RULES, check, tool
from tests.servers import Server, free_port, wait_for
from tests.service.harness import Service, ladder_games

PANELS = [target["expr"] for panel in DASHBOARD["panels"] for target in panel.get("targets", [])]


def client_of(port):
    return httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=30)


@contextmanager
def serving(folder, port, *command):
    """A process, and a client for its port."""
    with (folder / "log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
    try:
        with client_of(port) as http:
            yield http
    finally:
        process.terminate()
        process.wait(60)


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """A client for a daemon with two pools. The dynamic one gets a game now and then."""

    def play():
        while not stop.wait(0.5):
            pool.send(*ladder_games(players, 2, uuid4().hex)[0])

    folder, players, stop = tmp_path_factory.mktemp("demo"), Population(30), threading.Event()
    pools = {"default": {}, "demo": {"model": "dynamic"}}
    with (
        Server(folder / "redis", "--appendfsync", "everysec") as server,
        Service(folder, server.url, daemon={"audit_interval": 0.1}, pools=pools) as service,
        client_of(service.start().port) as http,
        ThreadPoolExecutor(1) as thread,
    ):
        pool = service.pool("demo")
        pool.settle(*ladder_games(players, 100)[0])
        wait_for(lambda: pool.metric("ratingd_audit_error_points") is not None)
        playing = thread.submit(play)
        yield http
        stop.set()
        playing.result()


@pytest.fixture(scope="module")
def prometheus(request, tmp_path_factory):
    """On the shipped config, but for the target's address and a quicker pace."""
    program, demo = tool("prometheus"), request.getfixturevalue("demo")
    folder, port = tmp_path_factory.mktemp("prometheus"), free_port()
    config = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    config["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
    (job,) = config["scrape_configs"]
    job["static_configs"] = [{"targets": [f"127.0.0.1:{demo.base_url.port}"]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(config))
    flags = "--config.file=prometheus.yml", f"--web.listen-address=127.0.0.1:{port}"
    with serving(folder, port, program, *flags, "--storage.tsdb.path=data") as http:
        wait_for(lambda: http.get("/-/ready").is_success, 60, ignoring=httpx.TransportError)
        wait_for(lambda: query(http, "ratingd_audit_error_points"), 120, interval=0.2)
        yield http


def query(prometheus, expression):
    expression = expression.replace("$pool", "demo").replace("$__rate_interval", "1m")
    reply = prometheus.get("/api/v1/query", params={"query": expression}).json()
    assert reply["status"] == "success", (expression, reply)
    return reply["data"]["result"]


def selectors(expression):
    """Every metric that an expression names, with its label matchers."""
    bare = re.sub(r"\b(by|on) \([^)]*\)|\[[^]]*\]|\b(and|or|unless|offset \w+)\b", " ", expression)
    found = re.findall(r"([a-z_]\w*)\s*(\(|\{[^}]*\}|)", bare)
    return [name + matchers for name, matchers in found if matchers != "("]


@pytest.mark.skipif(sys.platform != "linux", reason="process metrics come from /proc")
def test_every_panel_has_data_and_the_labels_of_its_legend(prometheus):
    for target in (t for panel in DASHBOARD["panels"] for t in panel.get("targets", [])):
        series = wait_for(lambda target=target: query(prometheus, target["expr"]), interval=0.2)
        assert set(re.findall(r"{{(\w+)}}", target["legendFormat"])) <= series[0]["metric"].keys()
    variable = DASHBOARD["templating"]["list"][1]["query"]
    metric, label = re.fullmatch(r"label_values\((\w+), (\w+)\)", variable).groups()
    assert {found["metric"][label] for found in query(prometheus, metric)} == {"default", "demo"}


def test_every_alert_runs_and_uses_only_series_that_exist(prometheus):
    for rule in RULES:
        query(prometheus, rule["expr"])
        assert selectors(rule["expr"])
        for selector in selectors(rule["expr"]):
            wait_for(lambda selector=selector: query(prometheus, selector), interval=0.2)

    def loaded():
        return prometheus.get("/api/v1/rules").json()["data"]["groups"][0]["rules"]

    wait_for(lambda: [rule["health"] for rule in loaded()] == ["ok"] * len(RULES))
    wait_for(lambda: {rule["state"] for rule in loaded()} == {"inactive"}, 60, interval=0.2)


def test_figures_held_in_redis_are_never_summed_over_daemons():
    own = "ratingd_leader", "ratingd_workers", "ratingd_queue_depth", "ratingd_redis_up"
    for expression in PANELS + [rule["expr"] for rule in RULES]:
        shared = [s for s in selectors(expression) if s.startswith("ratingd_")]
        shared = [s for s in shared if not s.startswith((*own, "ratingd_has_leader"))]
        maxed = re.findall(r"(?:max|min) by \(pool[^)]*\) \((?:\w+\()?ratingd_", expression)
        assert len(maxed) >= len(shared), expression


def test_promtool_finds_nothing_to_say_about_the_metrics(request):
    tool("promtool")
    text = request.getfixturevalue("demo").get("/metrics").text
    assert check("promtool", "check", "metrics", input=text) == ""


def test_the_docs_list_every_metric_with_its_type_and_labels(demo):
    exported = {}
    for family in text_string_to_metric_families(demo.get("/metrics").text):
        if not family.name.startswith("process_"):
            name = family.name + "_total" * (family.type == "counter")
            exported[name] = family.type, set(family.samples[0].labels) - {"le"}
    page = (ROOT / "docs/reference/metrics.md").read_text()
    rows = re.findall(r"^\| `(ratingd_\w+)` \| (\w+) \|([^|]*)\|", page, re.M)
    assert {n: (kind, set(re.findall(r"\w+", labels))) for n, kind, labels in rows} == exported
    for path in ROOT / "docs/reference/metrics.md", ROOT / "docs/reference/runbook.md":
        named = re.findall(r"\b(ratingd_\w+?)(?:_bucket)?\b", path.read_text())
        assert set(named) <= exported.keys()


def test_the_probes_answer_as_documented(demo):
    page = (ROOT / "docs/reference/metrics.md").read_text()
    wait_for(lambda: "standby" not in demo.get("/readyz").text and demo.get("/readyz").is_success)
    assert f"`{demo.get('/healthz').text}`" in page
    example = json.loads(re.search(r'`(\{"ready".*?)`', page)[1])
    ready = demo.get("/readyz").json()
    assert ready | {"pools": {name: ready["pools"][name] for name in example["pools"]}} == example
