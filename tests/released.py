"""The code of an earlier release, out of git history."""

import compileall
import io
import os
import subprocess
import tarfile
import tempfile
from pathlib import Path

import pytest

FORMAT_1 = "8e25380"

_ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = "core", "daemon", "workers", "cli"


def environment(commit):
    """In which Python imports that release. Its kernels run uncompiled, as the pools are tiny."""
    folder = _ROOT / ".released" / f"{commit}-uncompiled"
    if not folder.exists():
        command = ["git", "-C", _ROOT, "archive", commit, *_PACKAGES]
        try:
            archive = subprocess.run(command, capture_output=True, check=True).stdout
        except (OSError, subprocess.CalledProcessError):
            pytest.skip(f"the git history here does not have the release {commit}")
        folder.parent.mkdir(exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=folder.parent))
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(partial, filter="data")
        with (partial / "core/ratingd/model/prefetch.py").open("a") as hint:
            hint.write("prefetch = lambda *_: None\n")  # has no effect, and exists only compiled
        compileall.compile_dir(partial, quiet=1)
        partial.rename(folder)
    paths = os.pathsep.join(str(folder / name) for name in _PACKAGES)
    return os.environ | {"PYTHONPATH": paths, "NUMBA_DISABLE_JIT": "1"}
