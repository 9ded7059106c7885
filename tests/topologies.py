"""Real Sentinel, Cluster and TLS set-ups on loopback.

Each takes the `start_server` fixture, which ends its servers after the test, and has a `url`.
"""

import functools
import shutil
import subprocess
from urllib.parse import quote, urlencode

import pytest
from redis import RedisError
from redis.crc import key_slot

from ratingd.store.connection.connect import connect
from tests.servers import PROGRAM, Server, free_port, wait_for

PASSWORD = "s3cr@t:/#?&pw"  # needs every escape
SERVICE = "ratings"
SLOTS = 16_384


def url_of(scheme, servers, path="", *, user="", password=None, **options):
    login = f"{user}:{quote(password, safe='')}@" if password else ""
    hosts = ",".join(f"127.0.0.1:{server.port}" for server in servers)
    return f"{scheme}://{login}{hosts}{path}" + (f"?{urlencode(options)}" if options else "")


class Tls:
    """An authority, and one certificate from it for 127.0.0.1. Skips the test without the tools."""

    def __init__(self, folder):
        self.binary = _tls_binary()
        if not self.binary or not shutil.which("openssl"):
            pytest.skip("needs openssl, and a redis-server built with TLS")
        folder.mkdir(exist_ok=True)
        self.ca, self.cert, self.key = (folder / name for name in ("ca.crt", "tls.crt", "tls.key"))
        new = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
        for rest in (
            "-subj /CN=authority -keyout ca.key -out ca.crt -addext keyUsage=keyCertSign",
            "-subj /CN=server -keyout tls.key -out tls.crt -CA ca.crt -CAkey ca.key"
            " -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
        ):
            subprocess.run(f"{new} {rest}".split(), cwd=folder, check=True, capture_output=True)
        self.options = {"ssl_ca_certs": self.ca, "ssl_certfile": self.cert, "ssl_keyfile": self.key}

    def arguments(self, port):
        return [
            *("--port", "0", "--tls-port", str(port), "--tls-ca-cert-file", str(self.ca)),
            *("--tls-cert-file", str(self.cert), "--tls-key-file", str(self.key)),
            *("--tls-replication", "yes", "--tls-cluster", "yes"),
        ]


@functools.cache
def _tls_binary():
    """The bundled server is built without TLS."""
    binary = shutil.which(PROGRAM) or shutil.which("redis-server")
    if binary:
        probe = [binary, "--tls-replication", "no", "--no-such-setting"]
        complaint = subprocess.run(probe, capture_output=True, text=True).stderr
        return binary if "no-such-setting" in complaint else None


class Node(Server):
    """A server that may want a password, and TLS with a client certificate."""

    def __init__(self, folder, *arguments, password=None, tls=None):
        super().__init__(folder, *arguments, program=tls and tls.binary)
        self.password, self.tls = password, tls

    @property
    def url(self):
        return self.address("", [self], "/0")

    def address(self, topology, servers, path, **options):
        scheme = ("rediss" if self.tls else "redis") + topology
        options |= self.tls.options if self.tls else {}
        return url_of(scheme, servers, path, password=self.password, **options)

    def command(self):
        login = ["--requirepass", self.password, "--masterauth", self.password]
        tls = self.tls.arguments(self.port) if self.tls else []
        syncing = ["--appendfsync", "everysec"]  # or a slow disk looks like a server that is down
        return [*super().command(), *syncing, *(login if self.password else []), *tls]


class SentinelNode(Node):
    def command(self):
        """`arguments` are the lines of its file, which it rewrites as it learns."""
        file = self.folder / "sentinel.conf"
        if self.process is None:
            lines = [*self.arguments, f'requirepass "{self.password or ""}"', ""]
            file.write_text("\n".join(lines))
        place = ["--bind", "127.0.0.1", "--port", str(self.port), "--dir", str(self.folder)]
        tls = self.tls.arguments(self.port) if self.tls else []
        return [self._binary, str(file), "--sentinel", *place, *tls]

    def _is_ready(self, output):
        return "+monitor" in output


class ClusterNode(Node):
    bus_port = None

    def command(self):
        if self.process is None:
            self.bus_port = free_port()
        cluster = ["--cluster-enabled", "yes", "--cluster-port", str(self.bus_port)]
        return [*super().command(), *cluster]


class Single:
    def __init__(self, start_server, **security):
        self.server = start_server(kind=Node, **security)
        self.url = self.server.url

    def owner(self, key):
        return self.server


class Sentinel:
    """A primary and its replicas (`servers`), watched by `sentinels`."""

    def __init__(
        self, start_server, *, sentinels=1, replicas=1, sentinel_password=None, **security
    ):
        start = functools.partial(start_server, "--repl-diskless-sync-delay", 0, kind=Node)
        first = start(**security)
        follow = ("--replicaof", "127.0.0.1", first.port)
        self.servers = [first, *(start(*follow, **security) for _ in range(replicas))]
        for replica in self.servers[1:]:
            wait_for(lambda replica=replica: _info(replica).get("master_link_status") == "up")
        lines = [
            f"sentinel monitor {SERVICE} 127.0.0.1 {first.port} {sentinels // 2 + 1}",
            f"sentinel down-after-milliseconds {SERVICE} 1000",
            f"sentinel failover-timeout {SERVICE} 3000",
            *([f'sentinel auth-pass {SERVICE} "{first.password}"'] if first.password else []),
        ]
        self.sentinels = [
            start_server(*lines, kind=SentinelNode, password=sentinel_password, tls=first.tls)
            for _ in range(sentinels)
        ]
        options = {"sentinel_password": sentinel_password} if sentinel_password else {}
        self.url = first.address("+sentinel", self.sentinels, f"/{SERVICE}/0", **options)

    def primary(self):
        sentinel = next(sentinel for sentinel in self.sentinels if sentinel.running)
        with sentinel.client() as client:
            port = client.execute_command("SENTINEL", "GET-MASTER-ADDR-BY-NAME", SERVICE)[1]
        return next(server for server in self.servers if server.port == int(port))

    def owner(self, key):
        return self.primary()

    def fail_over(self):
        """Kill the primary, and return the replica that the sentinels promote."""
        for sentinel in self.sentinels:
            wait_for(lambda sentinel=sentinel: self._knows_everyone(sentinel))
        old = self.primary()
        old.kill()
        wait_for(lambda: self.primary() is not old, 60)
        return self.primary()

    def _knows_everyone(self, sentinel):
        with sentinel.client() as client:
            peers = client.sentinel_master(SERVICE, return_responses=True)["num-other-sentinels"]
            replicas = client.sentinel_slaves(SERVICE)
        linked = any(replica["master-link-status"] == "ok" for replica in replicas)
        return linked and peers == len(self.sentinels) - 1


class Cluster:
    """Three primaries (`servers`) with a third of the slots each. RQ needs another server."""

    def __init__(self, start_server, **security):
        self.servers = [start_server(kind=ClusterNode, **security) for _ in range(3)]
        self._owners = [self.servers[3 * slot // SLOTS] for slot in range(SLOTS)]
        for number, server in enumerate(self.servers):
            first = self._owners.index(server)
            last = first + self._owners.count(server) - 1
            _call(server, "CLUSTER", "ADDSLOTSRANGE", first, last)
            _call(server, "CLUSTER", "SET-CONFIG-EPOCH", number + 1)
        for number, server in enumerate(self.servers):
            for other in self.servers[:number]:
                _call(server, "CLUSTER", "MEET", "127.0.0.1", other.port, other.bus_port)
        self.url = self.servers[0].address("+cluster", self.servers, "")
        self.wait_until_ready()

    def wait_until_ready(self):
        def ready():
            return all(b"cluster_state:ok" in _call(s, "CLUSTER", "INFO") for s in self.servers)

        wait_for(ready, ignoring=RedisError)

    def owner(self, key):
        return self._owners[key_slot(key.encode())]

    def move(self, key, midway=lambda: None):
        """Move `key`'s slot to another node. `midway` runs once its keys have gone across."""
        slot, source = key_slot(key.encode()), self.owner(key)
        target = self.servers[self.servers.index(source) - 1]
        source_id, target_id = (_call(server, "CLUSTER", "MYID") for server in (source, target))
        _call(target, "CLUSTER", "SETSLOT", slot, "IMPORTING", source_id)
        _call(source, "CLUSTER", "SETSLOT", slot, "MIGRATING", target_id)
        login = ("AUTH", target.password) if target.password else ()
        while keys := _call(source, "CLUSTER", "GETKEYSINSLOT", slot, 1000):
            _call(source, "MIGRATE", "127.0.0.1", target.port, "", 0, 5000, *login, "KEYS", *keys)
        midway()
        for server in sorted(self.servers, key=lambda server: server is not target):
            _call(server, "CLUSTER", "SETSLOT", slot, "NODE", target_id)
        self._owners[slot] = target


def _call(server, *command):
    with connect(server.url) as client:
        return client.execute_command(*command)


def _info(server):
    return _call(server, "INFO")
