"""Which server `ratingd up` runs."""

import pytest

from ratingd.errors import RatingdError
from ratingd_cli.up import programs

REDIS_6 = "Redis server v=6.0.16 sha=00000000:0 malloc=jemalloc-5.2.1 bits=64"
REDIS_7 = "Redis server v=7.0.15 sha=00000000:0 malloc=jemalloc-5.3.0 bits=64"
VALKEY_10 = "Valkey server v=10.0.1 sha=00000000:0 malloc=jemalloc-5.3.0 bits=64"


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a program that only prints a version on an otherwise empty PATH."""
    (folder := tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def install(name, version):
        (folder / name).write_text(f"#!/bin/sh\necho '{version}'\n")
        (folder / name).chmod(0o755)
        return folder / name

    return install


def test_an_installed_server_comes_before_the_bundled_one_if_it_is_new_enough(install):
    assert programs.preferred() == "bundled"
    install("redis-server", REDIS_6)
    install("valkey-server", "error while loading shared libraries")
    assert programs.preferred() == "bundled"
    install("redis-server", REDIS_7)
    assert programs.preferred() == "redis-server"
    valkey = install("valkey-server", VALKEY_10)
    assert programs.locate(programs.preferred()) == str(valkey)


def test_a_folder_keeps_the_program_that_it_began_with(install, tmp_path):
    redis = install("redis-server", REDIS_7)
    assert programs.for_folder(tmp_path) == "redis-server"
    (tmp_path / "appendonlydir").mkdir()
    install("valkey-server", VALKEY_10)
    assert programs.for_folder(tmp_path) == "redis-server"
    redis.unlink()
    with pytest.raises(RatingdError, match="kept by redis-server, and the PATH has none"):
        programs.for_folder(tmp_path)


@pytest.mark.parametrize("record", [b"sh", b"/bin/sh", b"\xff\x00"])
def test_a_folder_cannot_name_any_other_program(tmp_path, record):
    (tmp_path / "program").write_bytes(record)
    with pytest.raises(RatingdError, match="must say valkey-server, redis-server or bundled"):
        programs.for_folder(tmp_path)
