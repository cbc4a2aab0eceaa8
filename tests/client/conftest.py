import pytest

from limitup_client import Client
from tests.live.conftest import server, shared, spawn, start  # noqa: F401
from tests.support.live import HOST


@pytest.fixture
def connect():
    """A member's client for some servers, or ports."""
    clients = []

    def connect(caller, *ports, **options):
        urls = [f"http://{HOST}:{port}" for port in ports or [caller.port]]
        clients.append(Client(urls, caller.secret, **options))
        return clients[-1]

    yield connect
    for client in clients:
        client.close()
