import pytest

from ratingd.store.connection.durability import assess, warnings


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, None),
        ({"appendfsync": "everysec"}, None),
        ({"appendfsync": "no"}, "a power cut"),
        ({"appendonly": "no"}, "loses everything"),
        ({"appendonly": "no", "save": "60 1"}, "since its last snapshot"),
        ({"maxmemory-policy": "allkeys-lru"}, "allkeys-lru, so when full it deletes results"),
        ({"maxmemory-policy": "volatile-lru"}, "deletes keys that expire"),
    ],
)
def test_settings_that_lose_results_are_named(start_server, settings, expected):
    client = start_server().client()
    for name, value in settings.items():
        client.config_set(name, value)
    found = warnings(client)
    assert [expected in warning for warning in found] == ([True] if expected else [])


@pytest.mark.parametrize("denied", ["-config", "-info"])
def test_either_info_or_config_is_enough(start_server, denied):
    client = start_server("--appendonly", "no", "--maxmemory-policy", "allkeys-lfu").client()
    client.execute_command("ACL SETUSER", "default", denied)
    policy, persistence = warnings(client)
    assert "allkeys-lfu" in policy and "appendonly no" in persistence


def test_a_server_that_shows_nothing_gets_one_reminder(start_server):
    client = start_server("--rename-command", "CONFIG", "", "--rename-command", "INFO", "").client()
    (warning,) = warnings(client)
    assert "make sure that maxmemory-policy is noeviction and appendonly is yes" in warning


@pytest.mark.parametrize(
    ("version", "old"), [("6.2.14", True), ("7.0.0", False), ("10.1.0", False), ("", False)]
)
def test_a_version_before_7_is_named(version, old):
    found = assess({"redis_version": version, "maxmemory_policy": "noeviction", "aof_enabled": 1})
    assert found == ([f"Redis is version {version}, and ratingd needs 7.0 or newer"] if old else [])
