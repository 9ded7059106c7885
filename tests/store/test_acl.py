"""The users that docs/reference/redis.md describes."""

import re

import pytest
from redis.exceptions import NoPermissionError

from ratingd import Client
from ratingd.store.connection.connect import connect
from ratingd.store.connection.durability import warnings
from tests.topologies import Node, url_of


@pytest.fixture
def server(start_server, pytestconfig):
    server = start_server("--maxmemory-policy", "allkeys-lru", kind=Node, password="admin")
    manual = (pytestconfig.rootpath / "docs/reference/redis.md").read_text()
    with server.client() as admin:
        for rule in re.findall(r"^ACL SETUSER .*", manual, re.MULTILINE):
            admin.execute_command(*rule.split())
    return server


def url(server, user, database=0):
    return url_of("redis", [server], f"/{database}", user=user, password="PASSWORD")


def test_the_service_is_warned_of_settings_but_cannot_read_the_password(server):
    with connect(url(server, "ratingd")) as service, server.client() as admin:
        (warning,) = warnings(service)
        assert "allkeys-lru" in warning and admin.acl_log() == []
        with pytest.raises(NoPermissionError):
            service.config_get("requirepass")


@pytest.mark.parametrize("database", [0, 3])
def test_a_game_server_sends_on_any_database_and_does_nothing_else(server, database):
    with Client(url(server, "game", database), "ranked") as client:
        entry = client.report("ann", "bo", 1).entry
        assert client.void("g").found is None  # sent, though it may not ask the daemon
    with connect(url(server, "ratingd", database)) as service:
        assert service.xrange("ratingd:{ranked}:results")[0][0].decode() == entry
    with connect(url(server, "game", database)) as sender, pytest.raises(NoPermissionError):
        sender.xadd("ratingd:{ranked}:updates", {"version": 1})
