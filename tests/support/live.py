"""A running exchange, and its callers. `Running` is inside this process; `Spawned` has one of its own."""

import asyncio
import json
import threading
from concurrent.futures import Future
from contextlib import suppress

import httpx
import uvloop
from websockets.sync.client import connect

from domain.times import read_timestamp
from infrastructure.postgres.schema import migrate
from infrastructure.postgres.tokens import create_token
from services.api.server import WebServer, WebSettings
from services.engine.clock import ClockSettings
from services.engine.service import Service, ServiceSettings
from tests.support.command import PATIENCE, eventually
from tests.support.flow import SETUP, START

HOST = "127.0.0.1"
LISTING = [{name: value for name, value in command.items() if name != "at"} for command in SETUP]


def secret_for(database, role, name):
    async def create():
        async with database.connect() as connection:
            await migrate(connection, database.schema)
            return await create_token(connection, role, name)

    return asyncio.run(create())


def types(events):
    return [event["type"] for event in events]


def seq_of(response):
    return int(response.headers["Limitup-Seq"])


class Caller:
    def __init__(self, port, secret=None):
        self.port, self.secret = port, secret
        self.headers = {"Authorization": f"Bearer {secret}"} if secret else {}
        self.http = httpx.Client(
            base_url=f"http://{HOST}:{port}",
            headers=self.headers,
            timeout=PATIENCE,
            trust_env=False,
            verify=False,
        )

    def post(self, commands, key=None):
        return self.http.post("/v1/commands", json=commands, headers={"Idempotency-Key": key} if key else {})

    def send(self, commands, key=None):
        return _body(self.post(commands, key))["events"]

    def must(self, commands):
        events = self.send(commands)
        assert [event["message"] for event in events if event["type"] == "command_rejected"] == []
        return events

    def get(self, path, **query):
        return _body(self.http.get(path, params=query))

    def status_of(self, path, **query):
        return self.http.get(path, params=query).status_code

    def items(self, path, **query):
        """From every page."""
        page = self.get(path, **query)
        return page["items"] + (self.items(path, **query | {"after": page["next"]}) if page["next"] else [])

    def events(self, after=0, **query):
        page = self.get("/v1/events", after=after, **query)
        return page["events"] + (self.events(page["next"], **query) if page["next"] < page["head"] else [])

    def feed(self, path, **options):
        return self.socket(f"/v1/feeds/{path}", **options)

    def socket(self, path, **options):
        url = f"ws://{HOST}:{self.port}{path}"
        settings = {"additional_headers": self.headers, "max_size": None, "open_timeout": PATIENCE}
        return connect(url, proxy=None, close_timeout=0.1, **settings | options)


def _body(response):
    assert response.status_code == 200, response.text
    return response.json()


def until(feed, kind):
    """A feed's messages, up to and including the next of that type."""
    messages = []
    while not messages or messages[-1]["type"] != kind:
        messages.append(json.loads(feed.recv(PATIENCE)))
    return messages


class Server:
    def __init__(self, database, port):
        self.database, self.port = database, port
        self.anyone = Caller(port)
        self._callers = {}

    def caller(self, role, name):
        if (role, name) not in self._callers:
            self._callers[role, name] = Caller(self.port, secret_for(self.database, role, name))
        return self._callers[role, name]

    def member(self, name):
        return self.caller("member", name)

    @property
    def operator(self):
        return self.caller("operator", "staff")

    @property
    def health(self):
        return self.anyone.get("/health")

    def becomes(self, state):
        return eventually(lambda: self.health["state"] == state)

    def hang_up(self):
        for caller in (self.anyone, *self._callers.values()):
            caller.http.close()


class Running(Server):
    def __init__(
        self, database, clock=START, speed=1, rulebook="pbot", standby=False, read_only=False, **web
    ):
        self._not_before = start = read_timestamp(clock)
        clock = ClockSettings(start, speed, lambda: self._not_before)
        settings = ServiceSettings(clock, rulebook, standby, read_only)
        self._web = WebServer(WebSettings(HOST, 0, **web))
        self.service = Service(database, settings, [self._web.gateway])
        self._listening = Future()
        self._thread = threading.Thread(target=lambda: uvloop.run(self._serve()), daemon=True)
        self._thread.start()
        self._loop = self._listening.result(PATIENCE)
        super().__init__(database, self._web.port)
        assert eventually(lambda: self.service.state in ("writer", "standby", "read_only"))

    def skip_to(self, moment):
        self._not_before = read_timestamp(moment)
        self.operator.must([{"type": "clock"}])

    async def _serve(self):
        async with self._web.serving(self.service):
            self._listening.set_result(asyncio.get_running_loop())
            await self.service.run()

    def stop(self):
        with suppress(RuntimeError):  # it has already stopped
            self._loop.call_soon_threadsafe(self.service.stop)
        self._thread.join(PATIENCE)
        self.hang_up()
        assert not self._thread.is_alive()


class Spawned(Server):
    def __init__(self, limitup, log, database, *options):
        """`options` must name the log, since `database` is only for making secrets."""
        self._log = log
        with log.open("wb") as output:
            self.process = limitup.start(
                "serve", "--port=0", "--clock", START, "--rulebook=pbot", *options, stderr=output
            )
        eventually(lambda: self.logged("listening") or self.process.poll() is not None)
        assert self.logged("listening"), log.read_text()
        super().__init__(database, self.logged("listening")[0]["port"])

    @property
    def said(self):
        return self._log.read_text()

    def logged(self, event):
        """Every whole line must be JSON."""
        lines = [json.loads(line) for line in self.said.split("\n")[:-1]]
        return [line for line in lines if line["event"] == event]
