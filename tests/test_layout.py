"""Imports run one way."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
IO = "ratingd.store", "ratingd.tables", "ratingd.client", "redis", "rq", "pathlib", "socket"
FORBIDDEN = {
    "core": ("ratingd_daemon", "ratingd_workers", "ratingd_cli"),
    "core/ratingd/model": IO,
    "daemon": ("ratingd_workers", "ratingd_cli"),
    "workers": ("ratingd_daemon", "ratingd_cli"),
}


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
    assert not [name for name in imported if name.startswith(FORBIDDEN[folder])]
