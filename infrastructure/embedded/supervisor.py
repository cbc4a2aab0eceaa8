"""The server's parent process. It stops the server if the last command was killed before it could."""

import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from signal import SIGQUIT

from infrastructure.embedded.folder import DataFolder
from infrastructure.embedded.programs import launched

WATCH_SECONDS = 0.5
SETTINGS = {
    "listen_addresses": "",
    "unix_socket_directories": ".",
    "unix_socket_permissions": "0700",
    "fsync": "on",
    "synchronous_commit": "on",
}


def keep(folder: DataFolder, server_lock: int) -> None:
    settings = [f"--{name}={value}" for name, value in SETTINGS.items()]
    with launched("postgres", folder.cluster, *settings, pass_fds=[server_lock]) as server:
        os.write(server_lock, str(server.pid).encode())
        os.close(server_lock)
        while server.poll() is None:
            with suppress(subprocess.TimeoutExpired):
                server.wait(WATCH_SECONDS)
                return
            try:
                with suppress(BlockingIOError):
                    folder.stop_if_unused(wait=False)
            except FileNotFoundError:
                server.send_signal(SIGQUIT)  # the folder has been deleted


if __name__ == "__main__":
    keep(DataFolder(Path(sys.argv[1])), int(sys.argv[2]))
