import contextlib
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import msgspec
import pytest
import yaml

from ratingd.config import Config, load_config
from ratingd.config.environment import to_environment
from ratingd.errors import InputError
from ratingd.model.settings import Eligibility, PaperSettings

EXAMPLE = Path(__file__).parents[2] / "config" / "ratingd.yaml"


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(text="", flags=None, **variables):
        path = tmp_path / "ratingd.yaml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        for name, value in variables.items():
            monkeypatch.setenv(f"RATINGD_{name}", value)
        return load_config(path, flags)

    return load


def shape(tree):
    return {key: shape(value) for key, value in tree.items()} if isinstance(tree, dict) else None


def test_the_example_has_every_key_at_its_default():
    assert load_config(EXAMPLE) == Config()
    assert shape(yaml.safe_load(EXAMPLE.read_text())) == shape(msgspec.to_builtins(Config()))


def test_the_examples_ladder_works_once_uncommented(load):
    before, ladder = EXAMPLE.read_text().split("  # ranked:")
    config = load(before + "  ranked:" + ladder.replace("  # ", "  "))
    eligibility = Eligibility(min_games=10, max_deviation=150, max_idle=60)
    assert config.pools["ranked"] == PaperSettings(half_life=180, eligibility=eligibility)


@pytest.mark.parametrize("text", ["", "# nothing", "---\n", "pools:", "pools: {}", "http:\nlog:"])
def test_nothing_means_the_defaults(load, text):
    assert load(text) == Config()


def test_declared_pools_replace_the_default_and_may_be_empty(load):
    assert load("pools:\n  2024:\n  no: {}\n").pools == {
        "2024": PaperSettings(),
        "no": PaperSettings(),
    }


def test_values_are_read_as_their_setting_needs(load):
    config = load(
        "http: {write_token: 0123, port: '080'}\n"
        "daemon: {retention: 2, id_window: 1w, rejected_length: 10_000}\n"
        "log: {level: DEBUG}\n"
        "pools: {a: {gamma: 1e-3, half_life: 36h, advantage: fit}, b: {half_life: 7}}"
    )
    assert (config.http.write_token, config.http.port, config.log.level) == ("0123", 80, "debug")
    assert (config.daemon.retention, config.daemon.id_window) == (2, 604_800)
    assert config.pools["a"] == PaperSettings(gamma=0.001, half_life=1.5, advantage="fit")
    assert config.pools["b"].half_life == 7


def test_flags_beat_variables_which_beat_the_file(load):
    text = "http: {port: 1, host: a, max_event_streams: 5}"
    http = load(text, {"http.port": 3, "http.host": None}, HTTP_PORT="2", HTTP_HOST="b").http
    assert (http.port, http.host, http.max_event_streams) == (3, "b", 5)


def test_the_config_variable_names_the_file_unless_a_flag_does(load, tmp_path, monkeypatch):
    (tmp_path / "other.yaml").write_text("http: {port: 7}")
    monkeypatch.setenv("RATINGD_CONFIG", str(tmp_path / "other.yaml"))
    assert load_config().http.port == 7
    assert load("").http.port == 9310


def test_overriding_one_pool_leaves_its_alias_alone(load):
    config = load(
        "pools:\n  eu.solo-1: &base {half_life: 1y, gamma: 2}\n  b: *base\n"
        "  c: {gamma: 3, <<: *base}",
        {"pools.eu.solo-1.scale.base": 0},
        POOLS_EU_SOLO_1_HALF_LIFE="null",
        POOLS_EU_SOLO_1_ELIGIBILITY_MIN_GAMES="4\n",
    )
    first = config.pools["eu.solo-1"]
    assert (first.half_life, first.eligibility.min_games, first.scale.base) == (None, 4, 0)
    assert config.pools["b"] == PaperSettings(gamma=2, half_life=365)
    assert config.pools["c"] == PaperSettings(gamma=3, half_life=365)


def test_the_first_merge_wins_and_an_anchor_can_be_set_again(load):
    pools = load(
        "pools:\n  a: &x {gamma: 2}\n  b: &y {gamma: 3, half_life: 9}\n  c: {<<: [*x, *y]}\n"
        "  d: &x {gamma: 4}\n  e: *x"
    ).pools
    assert (pools["c"].gamma, pools["c"].half_life, pools["e"].gamma) == (2, 9, 4)


def test_pools_can_be_declared_without_a_file(load):
    assert load(POOLS_DEFAULT_GAMMA="2").pools == {"default": PaperSettings(gamma=2)}
    pools = load(POOLS="{default: , blitz: {half_life: 2w}}").pools
    assert pools == {"default": PaperSettings(gamma=2), "blitz": PaperSettings(half_life=14)}


def test_variables_that_are_not_ours_are_ignored(load):
    link = "tcp://10.0.0.1:80"
    config = load(
        SERVICE_HOST="10.0.0.1",
        SERVICE_PORT="9310",
        SERVICE_PORT_HTTP="9310",
        PORT=link,
        PORT_9310_TCP_ADDR="10.0.0.1",
        REDIS_PORT=link,
        REDIS_SERVICE_HOST="10.0.0.1",
        REDIS_PORT_6379_TCP_PROTO="tcp",
        DAEMON_SERVICE_PORT_METRICS="9310",
        HTTP_PORT=link,
        VERSION="1.2",
        HTTP_READ_TOKEN="",
    )
    assert config == Config()


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("HTTP_PROT", "1", "did you mean RATINGD_HTTP_PORT"),
        ("GAMMA", "1", "did you mean RATINGD_POOLS_DEFAULT_GAMMA"),
        ("POOLS_BLITZ_GAMMA", "1", "must first be declared"),
        ("HTTP_PORT", "web", "http.port: must be a whole number"),
        ("POOLS_DEFAULT_GAMMA", "0", "must be above 0"),
        ("POOLS", "a,b", "must hold `key: value`"),
    ],
)
def test_a_bad_variable_is_named(load, name, value, expected):
    with pytest.raises(InputError, match=f"^RATINGD_{name}.*{expected}"):
        load(**{name: value})


def test_a_variable_that_fits_two_pools_is_refused(load):
    with pytest.raises(InputError, match="stands for both"):
        load("pools: {a-b: , a_b: }", POOLS_A_B_GAMMA="2")


def test_a_config_survives_the_trip_to_a_child(load, monkeypatch):
    config = load(
        "http: {read_token: 'null'}\ndaemon: {batch_wait: 0.00001}\n"
        "redis: {url: 'redis://:p%40@h/1'}\n"
        "pools: {'null': {advantage: fit, half_life: 1h}, a.b: {eligibility: {max_idle: 3}}}",
        HTTP_WRITE_TOKEN="none",
    )
    assert (config.http.read_token, config.http.write_token) == ("null", "none")
    monkeypatch.setattr(os, "environ", to_environment(config, {"RATINGD_CONFIG": "/absent"}))
    assert load_config() == config


BOMB = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(30))
MERGE_BOMB = BOMB.replace("[", "{<<: [").replace("]", "]}").replace("<<: [x]", "x: 1")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("pools:\n  a:\n    gama: 2", "line 3: pools.a.gama: unknown key; did you mean gamma?"),
        ("pools: {a: {min_games: 2}}", "did you mean eligibility.min_games"),
        ("pools: {a: {half-life: 2}}", "did you mean half_life?"),
        ("gamma: 2", "did you mean pools.NAME.gamma"),
        ("zzz: 2", "the keys here are redis, http,"),
        ("pools: {a: {gamma: .nan}}", "pools.a.gamma: must be a number"),
        ("pools: {a: {advantage: inf}}", "or fit, not 'inf'"),
        ("pools: {a: {sigma: true}}", "pools.a.sigma: must be a number"),
        ("pools: {a: {gamma: }}", "not empty"),
        ("pools: {a: {gamma: 0}}", "pools.a.gamma: must be above 0 in a live pool"),
        ("pools: {a: {half_life: 0d}}", "above 0 and at most 1e+07 days"),
        ("pools: {'a}b': }", "a name must be 1 to 64"),
        ("pools: [a, b]", "pools: must hold `key: value` lines, not a list"),
        ("http: {port: 65536}", "at most 65535"),
        ("http: {port: 80.5}", "a whole number"),
        ("daemon: {lease: 100ms}", "at least 0.5"),
        ("log: {format: xml}", "json or text"),
        ("http:\n  port: 1\n  port: 2", "line 3: http.port: is given twice"),
        ("redis: {url: 'redis+cluster://h'}", "also set redis.queue_url"),
        ("redis: {queue_url: 'redis+cluster://h'}", "redis.queue_url: RQ cannot run"),
        ("http: {read_token: ''}", "http.read_token: must be one line of text"),
        ("http:\n\tport: 1", "line 2: has a tab"),
        ("http: {}\n---\nlog: {}", "second document"),
        ("http: !!python/object/apply:os.getpid []", "has a YAML tag"),
        ("pools: {b: *a}", "unknown alias"),
        ("pools: &a {b: *a}", "an alias holds itself"),
        ("pools: &a {<<: *a}", "an alias holds itself"),
        ("pools: {a: {<<: 3}}", "mappings for merging"),
        (b"http:\n  host: caf\xe9", "line 2: is not UTF-8"),
        ("```yaml\nhttp:\n```", "line 1: has a Markdown code fence"),
        pytest.param("[" * 5000, "nested too deeply", id="deep"),
        pytest.param(BOMB, "aliases expanded", id="bomb"),
        pytest.param(MERGE_BOMB, "aliases expanded", id="merge bomb"),
        pytest.param("#" * 300_000, "larger than the limit", id="large"),
    ],
)
def test_a_bad_file_is_explained(load, text, expected):
    with pytest.raises(InputError, match=r"ratingd\.yaml.*" + re.escape(expected)):
        load(text)


@pytest.mark.parametrize(
    "line",
    [
        "write_token: [hunter2]",
        "write_token: 'hunter2",
        "write_token: *hunter2",
        "write_token: &hunter2",
        "write_token: !hunter2",
        "write_token: !hunter2!x y",
        "write_token: @hunter2",
        "write_token: hunter2: x",
        "write_token: hunter2 é",
        "write_token: {hunter2: 1, hunter2: 2}",
        "write_tokn: hunter2",
        "write_token:hunter2",
        "{write_token:hunter2}",
        "{write_token hunter2}",
        "port: 1\n    write_token:hunter2",
        "port: 1\n    hunter2",
        "port: redis://:hunter2@h",
    ],
)
def test_errors_never_quote_a_secret(load, line):
    with pytest.raises(InputError) as raised:
        load(f"http:\n  {line}\n")
    assert "hunter2" not in str(raised.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
def test_files_saved_on_windows(load, encoding):
    assert load("# é\r\nhttp:\r\n  port: 7\r\n".encode(encoding)).http.port == 7


def test_no_break_spaces_pasted_from_a_page(load):
    assert load("http:\n\xa0\xa0port:\xa07").http.port == 7


def test_a_missing_file_is_an_error(tmp_path):
    with pytest.raises(InputError, match="cannot read the config"):
        load_config(tmp_path / "absent.yaml")


def test_damaged_files_load_or_are_refused_cleanly(load):
    choose = random.Random(0)
    original = re.sub(r" *#.*", "", EXAMPLE.read_text())
    pieces = [
        *":-[]{}&*!|>'\"%@`?,\n\t\0\\ ",
        "<<: ",
        "&a ",
        "*a",
        '"\\UFFFFFFFF"',
        "---\n",
        "9" * 5000,
    ]
    loaded = 0
    for _ in range(300):
        at = choose.randrange(len(original))
        damage = "".join(choose.choices(pieces, k=choose.randint(1, 2)))
        with contextlib.suppress(InputError):
            load(original[:at] + damage + original[at + choose.randrange(3) :])
            loaded += 1
    assert 0 < loaded < 150


def test_loading_a_config_imports_nothing_heavy():
    code = "import sys, ratingd.config; ratingd.config.load_config(); print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "numba", "redis", "fastapi"} & set(modules)


def test_origins_are_a_list_or_a_variable_and_reach_a_child_process(load, monkeypatch):
    origins = "https://game.example", "http://[::1]:8080", "capacitor://localhost"
    config = load(f"http: {{allowed_origins: {list(origins)}}}")
    assert config.http.allowed_origins == origins
    for name, value in to_environment(config, {}).items():
        monkeypatch.setenv(name, value)
    assert load_config() == config


@pytest.mark.parametrize(
    "origin",
    ["game.example", "https://game.example/", "https://*.example", "https://a:443", "null"],
)
def test_an_origin_that_no_page_has_is_refused(load, origin):
    with pytest.raises(InputError, match=r"http\.allowed_origins: .* is not an origin"):
        load(f"http: {{allowed_origins: ['{origin}']}}")
