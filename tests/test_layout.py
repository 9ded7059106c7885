"""Imports run one way."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
IO = "ratingd.store", "ratingd.tables", "ratingd.client", "redis", "rq", "pathlib", "socket"
MODELS = "ratingd.model.paper", "ratingd.model.dynamic"
FORBIDDEN = {
    "core": ("ratingd_daemon", "ratingd_workers", "ratingd_cli"),
    "core/ratingd/ledger": (*IO, "ratingd.model", "ratingd.offline"),
    "core/ratingd/ladder": IO,
    "core/ratingd/model": IO,
    "core/ratingd/model/paper": ("ratingd.model.dynamic",),
    "core/ratingd/client": ("ratingd.offline", "ratingd.evaluation", *MODELS),
    "core/ratingd/store": ("ratingd.offline", *MODELS),
    "core/ratingd/tables": ("ratingd.offline", "ratingd.store", *MODELS),
    "daemon": ("ratingd_workers", "ratingd_cli", *MODELS),
    "daemon/ratingd_daemon/lookups": ("ratingd_daemon.web", "fastapi"),
    "workers": ("ratingd_daemon", "ratingd_cli", *MODELS),
    "cli": ("ratingd_daemon", "ratingd_workers", *MODELS),
}
STARTING = "ratingd_daemon.service.run", "ratingd_workers.service.run"


@pytest.mark.parametrize("folder", FORBIDDEN)
def test_a_layer_imports_nothing_above_it(folder):
    imported = set()
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert imported
    if folder == "cli":
        imported -= set(STARTING)
    assert not [name for name in imported if name.startswith(FORBIDDEN[folder])]
