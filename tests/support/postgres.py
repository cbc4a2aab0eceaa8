"""Throw-away servers on loopback, made with the system's Postgres and PgBouncer.

with cluster(synchronous_standby_names="*") as primary, primary.replica() as replica:
    replica.stop()
"""

import os
import pwd
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

ROLE = "limitup"
PATIENCE = 60


def missing(what):
    give_up = pytest.fail if os.environ.get("REQUIRE_POSTGRES") == "1" else pytest.skip
    give_up(f"needs {what}")


def system_bin():
    """The folder of the newest Postgres from Debian's packages."""
    found = Path("/usr/lib/postgresql").glob("*/bin/initdb")
    newest = max(found, key=lambda initdb: float(initdb.parts[-3]), default=None)
    return newest.parent if newest else missing("Debian's postgresql package")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _as_owner():
    """Neither server runs as root."""
    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []} if os.geteuid() == 0 else {}


@contextmanager
def _own_folder():
    """Not under pytest's, which only this user can enter."""
    with TemporaryDirectory(prefix="limitup-test-", dir="/tmp") as name:
        os.chown(name, _as_owner().get("user", -1), -1)
        yield Path(name)


def _run(folder, *command):
    done = subprocess.run(
        list(map(str, command)), cwd=folder, capture_output=True, text=True, timeout=PATIENCE, **_as_owner()
    )
    assert done.returncode == 0, f"{command}: {done.stdout}{done.stderr}"
    return done.stdout


class Cluster:
    """It trusts everyone, until `allow` says otherwise."""

    def __init__(self, folder):
        self.folder, self.data, self.log = folder, folder / "data", folder / "log"
        self.certificate = folder / "server.crt"  # with `tls`: self-signed, for localhost
        self.port = free_port()
        self.address = f"127.0.0.1:{self.port}"
        self.dsn = f"postgresql://{ROLE}@{self.address}/postgres"

    def run(self, program, *arguments):
        return _run(self.folder, system_bin() / program, *arguments)

    def sql(self, statement, database="postgres"):
        """Its rows as text, with | between the columns."""
        where = ["-h", self.folder, "-p", self.port, "-U", ROLE, "-d", database]
        return self.run("psql", *where, "-XAtqc", statement).strip()

    def configure(self, **settings):
        """For the next start."""
        with (self.data / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())

    def allow(self, *rules):
        """Replaces the rules for TCP in pg_hba.conf."""
        (self.data / "pg_hba.conf").write_text("\n".join(["local all all trust", *rules, ""]))
        self.restart()

    def start(self):
        self.run("pg_ctl", "start", "-D", self.data, "-l", self.log)

    def stop(self, mode="fast"):
        """`immediate` is a crash."""
        if (self.data / "postmaster.pid").exists():
            self.run("pg_ctl", "stop", "-D", self.data, "-m", mode)

    def restart(self, mode="fast"):
        self.stop(mode)
        self.start()

    def promote(self):
        self.run("pg_ctl", "promote", "-D", self.data)

    def wait_until(self, query):
        deadline = time.monotonic() + PATIENCE
        while self.sql(query) != "t":
            assert time.monotonic() < deadline, f"never true: {query}"
            time.sleep(0.02)

    @contextmanager
    def replica(self, **settings):
        """A hot standby that is streaming from this server, and starts with its settings."""
        with _own_folder() as folder:
            copy = Cluster(folder)
            where = ["-h", "127.0.0.1", "-p", self.port, "-U", ROLE]
            copy.run("pg_basebackup", *where, "-D", copy.data, "-R", "--checkpoint=fast", "--no-sync")
            with copy._running(settings):
                copy.wait_until("SELECT status = 'streaming' FROM pg_stat_wal_receiver")
                yield copy

    @contextmanager
    def _running(self, settings):
        self.configure(
            listen_addresses="127.0.0.1", port=self.port, unix_socket_directories=self.folder, **settings
        )
        try:
            self.start()
            yield
        finally:
            self.stop("immediate")


@contextmanager
def cluster(*, tls=False, **settings):
    """`settings` go into postgresql.conf."""
    with _own_folder() as folder:
        server = Cluster(folder)
        server.run("initdb", "-D", server.data, "-U", ROLE, "-A", "trust", "-E", "UTF8", "--locale=C", "-N")
        if tls:
            key = folder / "server.key"
            _run(
                folder,
                *("openssl", "req", "-x509", "-nodes", "-days", 2, "-out", server.certificate),
                *("-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-keyout", key),
                *("-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"),
            )
            key.chmod(0o600)
            server.configure(ssl="on", ssl_cert_file=server.certificate, ssl_key_file=key)
        with server._running(settings):
            yield server


@contextmanager
def pgbouncer(server, **settings):
    """Yields a DSN that reaches that server through the pooler. `settings` go into pgbouncer.ini."""
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin") or missing("pgbouncer")
    port = free_port()
    own = {"listen_addr": "127.0.0.1", "listen_port": port, "unix_socket_dir": "", "auth_type": "any"}
    with _own_folder() as folder, (folder / "log").open("w") as log:
        lines = [f"{name} = {value}" for name, value in (own | settings).items()]
        target = f"* = host=127.0.0.1 port={server.port} user={ROLE}"
        (folder / "pgbouncer.ini").write_text("\n".join(["[databases]", target, "[pgbouncer]", *lines, ""]))
        (folder / "pgbouncer.ini").chmod(0o644)
        with subprocess.Popen([program, "pgbouncer.ini"], cwd=folder, stderr=log, **_as_owner()) as pooler:
            try:
                while not _listens(port):
                    assert pooler.poll() is None, (folder / "log").read_text()
                    time.sleep(0.02)
                yield f"postgresql://{ROLE}@127.0.0.1:{port}/postgres"
            finally:
                pooler.kill()


def _listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
