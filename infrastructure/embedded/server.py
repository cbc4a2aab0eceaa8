"""A real Postgres that starts on demand, is shared by commands that run at once, and stops with the last."""

import fcntl
import os
import socket
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import structlog

from infrastructure.embedded.cluster import ROLE, ensure_cluster
from infrastructure.embedded.folder import GATE, POLL_SECONDS, SERVER, USERS, DataFolder, open_private
from infrastructure.embedded.programs import SHARED_TEMP, VARIABLE, chosen_programs
from infrastructure.errors import BadInput, Unavailable

PORT = 5432  # only part of the socket's name: the server listens on no TCP port
SOCKET = f".s.PGSQL.{PORT}"
LONGEST_SOCKET_PATH = 100
# Outranks PGSSLMODE and the like, which a user sets for other servers.
OWN_SETTINGS = "sslmode=disable&target_session_attrs=any"
START_SECONDS = 600  # recovery after a crash can take minutes

logger = structlog.get_logger()


@contextmanager
def embedded_postgres(path: Path, *, create: bool = True) -> Iterator[str]:
    """Yields a DSN for the server in that folder."""
    folder = DataFolder(path.absolute())
    with ExitStack() as stack:
        try:
            if not create and not folder.cluster.exists():
                raise BadInput(f"There is no log in {path}; `limitup run` starts one, or name another --data")
            chosen_programs("postgres", "initdb")  # a faulty option must leave no folder behind
            folder.path.mkdir(mode=0o700, parents=True, exist_ok=True)
            stack.callback(_leave, folder)
            host = stack.enter_context(_socket_folder(folder))
            with folder.lock(GATE):
                stack.enter_context(folder.lock(USERS, fcntl.LOCK_SH))
                _bring_up(folder, host)
        except OSError as error:
            cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror or error
            raise Unavailable(f"Cannot use {path} for data: {cause}") from error
        yield f"postgresql://{ROLE}@{quote(str(host), safe='')}:{PORT}/postgres?{OWN_SETTINGS}"


def _leave(folder: DataFolder) -> None:
    with suppress(OSError):  # the supervisor deals with a folder that has gone
        folder.stop_if_unused()


@contextmanager
def _socket_folder(folder: DataFolder) -> Iterator[Path]:
    """The cluster's folder, or a short alias if its path is too long for a socket or unfit for a DSN."""
    if _is_plain(folder.cluster):
        yield folder.cluster
        return
    parent = None if _is_plain(Path(tempfile.gettempdir(), "limitup-12345678", "postgres")) else SHARED_TEMP
    with tempfile.TemporaryDirectory(prefix="limitup-", dir=parent) as scratch:
        link = Path(scratch, "postgres")
        link.symlink_to(folder.cluster)
        yield link


def _is_plain(host: Path) -> bool:
    name = str(host)
    fits = len(str(host / SOCKET)) <= LONGEST_SOCKET_PATH
    return fits and name.isascii() and name.isprintable() and "," not in name and ".s.PGSQL." not in name


def _bring_up(folder: DataFolder, host: Path) -> None:
    started = False
    deadline = time.monotonic() + START_SECONDS
    while time.monotonic() < deadline:
        if not folder.is_held(SERVER):
            if started:
                said = folder.server_log.read_text(errors="replace").strip().splitlines()[-3:]
                raise Unavailable(f"Postgres did not start; {folder.server_log} ends:\n" + "\n".join(said))
            ensure_cluster(folder)
            _start(folder)
            started = True
        elif _answers(host) and "".join(folder.postmaster()[-1:]).strip() == "ready":
            return
        time.sleep(POLL_SECONDS)
    raise Unavailable(f"Postgres was not ready after {START_SECONDS} seconds; see {folder.server_log}")


def _start(folder: DataFolder) -> None:
    logger.info("starting_postgres", data=str(folder.path))
    output = open_private(folder.server_log, os.O_APPEND)
    with folder.server_lock() as lock, os.fdopen(output, "ab") as log:
        # In its own session, so that Ctrl-C in one command does not reach a server that others use.
        supervisor = subprocess.Popen(
            [sys.executable, "-P", "-m", "infrastructure.embedded.supervisor", folder.path, str(lock)],
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            pass_fds=[lock],
            start_new_session=True,
            cwd="/",
            env=os.environ | {VARIABLE: str(chosen_programs() or "")},  # it may have been a relative path
        )
    threading.Thread(target=supervisor.wait, daemon=True).start()  # leaves no zombie in a long-lived caller


def _answers(host: Path) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(str(host / SOCKET)) == 0
