import asyncio
import socket
from contextlib import ExitStack
from types import SimpleNamespace

import uvloop

from services.fix import acceptor
from services.fix.settings import FixSettings

CONNECTIONS = 96


def test_a_burst_of_connections_is_accepted_in_a_few_turns_of_the_loop(monkeypatch):
    """A turn lasts as long as the matching in it, and a client gives its Logon only a few seconds."""
    accepted = []
    monkeypatch.setattr(acceptor.Acceptor, "connected", lambda _, reader, writer: accepted.append(writer))
    outbox = SimpleNamespace(commit=lambda: asyncio.sleep(0), close=lambda: asyncio.sleep(0))

    async def turns_taken():
        async with acceptor.accepting(None, outbox, FixSettings("127.0.0.1", 0)) as port:
            with ExitStack() as clients:
                for _ in range(CONNECTIONS):
                    clients.enter_context(socket.create_connection(("127.0.0.1", port)))
                turns = 0
                while len(accepted) < CONNECTIONS:
                    await asyncio.sleep(0)
                    turns += 1
                for writer in accepted:
                    writer.close()
        return turns

    assert uvloop.run(turns_taken()) < CONNECTIONS / 4
