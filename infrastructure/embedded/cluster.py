"""Creating a Postgres cluster in a data folder."""

import os
import pwd
import shutil
import subprocess
from pathlib import Path

from infrastructure.embedded.folder import DataFolder
from infrastructure.embedded.programs import launched, programs, server_version
from infrastructure.errors import Unavailable
from infrastructure.postgres.session import OLDEST_POSTGRES

ROLE = "limitup"
# No account has these ids: Debian reserves them, and systemd leaves them unused.
_SPARE_IDS = range(65533, 65519, -1)


def ensure_cluster(folder: DataFolder) -> None:
    if (version := server_version()) < OLDEST_POSTGRES:
        raise Unavailable(
            f"Limitup needs Postgres {OLDEST_POSTGRES} or later, and {programs()} has {version}"
        )
    if not folder.cluster.exists():
        _create(folder)
    try:
        stored = (folder.cluster / "PG_VERSION").read_text().strip()
    except FileNotFoundError:
        raise Unavailable(f"{folder.cluster} is not a Postgres cluster; choose another --data") from None
    if stored != str(version):
        raise Unavailable(
            f"{folder.cluster} belongs to Postgres {stored}, and {programs()} has Postgres {version}. "
            f"Name the folder of Postgres {stored}'s programs with --postgres-bin, or leave that out for "
            f"the bundled ones. To move a log to Postgres {version}, `limitup export` it with the programs "
            "that it belongs to, and `limitup restore` it into a new --data"
        )
    if os.geteuid() == 0 and folder.cluster.stat().st_uid == 0:
        _hand_over(folder.cluster, _spare_id())  # as after root has copied it


def _create(folder: DataFolder) -> None:
    # Under another name until it is whole, so that an interrupted start can simply be repeated.
    draft = folder.path / "postgres.new"
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(mode=0o700)
    if os.geteuid() == 0:
        _hand_over(draft, pwd.getpwnam("nobody").pw_uid)  # initdb insists on a user with a name
    # Trust is safe: the only way in is a socket inside this private folder.
    options = [
        f"--username={ROLE}",
        "--auth-local=trust",
        "--auth-host=reject",
        "--encoding=UTF8",
        "--locale=C",
        "--wal-segsize=2",  # MB. A commit waits while a new one is filled with zeros: 40 ms for the usual 16
    ]
    # If this command is killed, initdb goes on. The lock makes the next command wait for it.
    with (
        folder.server_lock() as lock,
        launched(
            "initdb", draft, *options, pass_fds=[lock], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
        ) as initdb,
    ):
        _, complaint = initdb.communicate()
    if initdb.returncode:
        raise Unavailable(
            f"Cannot create a database in {folder.path}: {complaint.decode(errors='replace').strip()}"
        )
    if os.geteuid() == 0:
        _hand_over(draft, _spare_id())  # other programs run as nobody too
    draft.rename(folder.cluster)
    descriptor = os.open(folder.path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _spare_id() -> int:
    taken = {account.pw_uid for account in pwd.getpwall()}
    for uid in _SPARE_IDS:
        if uid not in taken:
            return uid
    raise Unavailable("No spare user id is left for the embedded server; run as a normal user, or use --dsn")


def _hand_over(cluster: Path, uid: int) -> None:
    for path in [*cluster.rglob("*"), cluster]:
        os.chown(path, uid, uid, follow_symlinks=False)
