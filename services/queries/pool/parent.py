"""The process that imports every query once, and forks a worker for each socket that the server sends it."""

import gc
import os
import pkgutil
import signal
import socket
from contextlib import suppress
from importlib import import_module

from infrastructure.logs import configure_logging
from services.queries import questions
from services.queries.pool.worker import received_file, serve


def main() -> None:
    """It ends when the server's socket closes, however the server ended."""
    configure_logging()
    for module in pkgutil.iter_modules(questions.__path__, f"{questions.__name__}."):
        import_module(module.name)
    gc.freeze()  # or a worker's collections would copy the pages that it shares
    server = socket.socket(fileno=os.dup(0))
    os.dup2(1, 0)  # the null device
    signal.signal(signal.SIGCHLD, _reap)
    while (descriptor := received_file(server)) is not None:
        with socket.socket(fileno=descriptor) as jobs:
            if not os.fork():
                server.close()
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                serve(jobs)
    os._exit(0)


def _reap(*_: object) -> None:
    """A worker that was killed may have left children, in the process group that it led."""
    with suppress(ChildProcessError):
        while pid := os.waitpid(-1, os.WNOHANG)[0]:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(pid, signal.SIGKILL)
