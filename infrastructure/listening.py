"""Accepting many connections in one turn of the event loop."""

import os
from socket import socket
from typing import Protocol

ACCEPTED_AT_ONCE = 32


class Listener(Protocol):
    def fileno(self) -> int: ...


def copies_of(listener: Listener) -> list[socket]:
    """To be served beside it, since libuv accepts one connection from a socket each time that the loop turns.

    A member that connects just after another has opened hundreds would otherwise wait for as many turns.
    """
    return [socket(fileno=os.dup(listener.fileno())) for _ in range(ACCEPTED_AT_ONCE - 1)]
