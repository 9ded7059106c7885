"""What can be checked without a container engine, systemd or a cluster."""

import re
import sys
import tomllib

import pytest
import yaml

from ratingd.config import load_config
from tests.deploy.tools import DEPLOY, ROOT, RULES, check

COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())
MANIFESTS = sorted((DEPLOY / "kubernetes").glob("*.yaml"))
OBJECTS = {
    (found["kind"], found["metadata"]["name"]): found
    for path in MANIFESTS
    for found in yaml.safe_load_all(path.read_text())
}


def test_systemd_accepts_the_units(tmp_path):
    for unit in (DEPLOY / "systemd").iterdir():  # it insists that the program exists
        text = unit.read_text().replace("/opt/ratingd/bin/ratingd", sys.executable)
        (tmp_path / unit.name.replace("@", "@1")).write_text(text)
    output = check("systemd-analyze", "verify", *tmp_path.iterdir())
    assert "ratingd" not in output  # a misspelt setting is only a warning


def test_the_compose_file_fits_its_schema():
    check("check-jsonschema", "--builtin-schema", "vendor.compose-spec", DEPLOY / "compose.yaml")


def test_compose_mounts_what_exists_and_publishes_only_on_loopback():
    for service in COMPOSE["services"].values():
        for source in (volume.partition(":")[0] for volume in service["volumes"]):
            assert source in COMPOSE["volumes"] or (DEPLOY / source).exists()
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_the_manifests_fit_the_kubernetes_schemas():
    output = check("kubernetes-validate", "--strict", *MANIFESTS)
    assert output.count(" passed for resource ") == len(OBJECTS)


def test_a_rollout_waits_until_each_new_pod_is_ready():
    for role in "daemon", "worker":
        deployment = OBJECTS["Deployment", f"ratingd-{role}"]["spec"]
        (container,) = deployment["template"]["spec"]["containers"]
        assert container["readinessProbe"]
    assert deployment["strategy"]["rollingUpdate"]["maxUnavailable"] == 0
    file = container["readinessProbe"]["exec"]["command"][-1]
    assert container["args"] == ["worker", "--ready-file", file]
    assert file.rpartition("/")[0] in [mount["mountPath"] for mount in container["volumeMounts"]]


def test_every_service_selects_some_pod():
    pods = [o["spec"]["template"] for o in OBJECTS.values() if "template" in o.get("spec", {})]
    for (kind, _), found in OBJECTS.items():
        if kind == "Service":
            assert found["spec"]["selector"] in [pod["metadata"]["labels"] for pod in pods]


@pytest.mark.parametrize("platform", ["compose", "kubernetes"])
def test_ratingd_accepts_the_settings_that_it_is_given(platform, tmp_path, monkeypatch):
    if platform == "compose":
        config, host = DEPLOY / "ratingd.yaml", "redis"
        environment = COMPOSE["services"]["daemon"]["environment"]
    else:
        config, host = tmp_path / "ratingd.yaml", "ratingd-redis"
        config.write_text(OBJECTS["ConfigMap", "ratingd"]["data"]["ratingd.yaml"])
        pod = OBJECTS["Deployment", "ratingd-daemon"]["spec"]["template"]["spec"]
        environment = {v["name"]: v.get("value", "secret") for v in pod["containers"][0]["env"]}
    for name, value in environment.items():
        monkeypatch.setenv(name, re.sub(r"\$[{(].*?[})]", "secret", value))
    settings = load_config(config)
    assert settings.redis.url == f"redis://:secret@{host}:6379/0"
    assert (settings.http.write_token, settings.http.read_token) == ("secret", "secret")


def test_the_image_has_every_package_and_runs_as_no_root():
    dockerfile = (DEPLOY / "Dockerfile").read_text()
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    packages = project["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]
    needed = {path.partition("/")[0] for path in packages} | {project["project"]["readme"]}
    copied = {
        w for line in re.findall(r"^COPY (\w.*) \S+$", dockerfile, re.M) for w in line.split()
    }
    assert needed <= copied == set(re.findall(r"!(.*)", (ROOT / ".dockerignore").read_text()))
    assert int(re.findall(r"^USER (\d+)", dockerfile, re.M)[-1]) > 0


def test_promtool_accepts_the_config_and_sees_every_alert_fire():
    folder = DEPLOY / "prometheus"
    check("promtool", "check", "config", folder / "prometheus.yml")
    check("promtool", "test", "rules", folder / "alerts_test.yml")
    cases = yaml.safe_load((folder / "alerts_test.yml").read_text())["tests"]
    fired = {t["alertname"] for case in cases for t in case["alert_rule_test"] if t["exp_alerts"]}
    assert fired == {rule["alert"] for rule in RULES}


def test_every_alert_has_its_runbook_entry():
    entries = re.findall(r"^## (\w+)$", (ROOT / "docs/reference/runbook.md").read_text(), re.M)
    assert entries == [rule["alert"] for rule in RULES]
    for rule in RULES:
        assert (
            rule["annotations"]["runbook"] == f"docs/reference/runbook.md#{rule['alert'].lower()}"
        )
