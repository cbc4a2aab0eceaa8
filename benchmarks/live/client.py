"""Everyone's requests over HTTP, WebSocket and FIX. Each gives a tally of what came of it."""

import json
import re
import socket
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from http.client import HTTPConnection
from typing import Any, ClassVar

from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import ClientConnection, connect

from benchmarks.live.log import STAFF, Fields
from benchmarks.live.server import HOST, PATIENCE, Server
from infrastructure.errors import Failure
from infrastructure.fix.wire import fix_time, frame

Tally = Counter[str]

REFUSED = "refused "  # begins a refusal's name in a tally
LONGEST_LIST = 1000


def at_once(requests: Iterable[Callable[[], Tally]]) -> Tally:
    with ThreadPoolExecutor(len(waiting := list(requests))) as threads:
        return sum(threads.map(lambda request: request(), waiting), Counter())


def tally_of(events: Iterable[Fields]) -> Tally:
    return Counter(
        REFUSED + event["reason"] if event["type"] == "command_rejected" else event["type"]
        for event in events
    )


class Client:
    def __init__(self, server: Server, secrets: Mapping[str, str]) -> None:
        self.server, self._secrets = server, secrets
        self._port = server.port()
        self.sent: set[str] = set()  # each command's type, "GET /path", "FEED /path" and "FIX D"

    def send(self, who: str, commands: list[Fields], key: str | None = None) -> Tally:
        self.sent.update(fields["type"] for fields in commands)
        status, body = self._ask(who, "/v1/commands", commands, key)
        return tally_of(json.loads(body)["events"]) if status == 200 else _refusal(status, body)

    def fetch(self, who: str, path: str, body: object = None) -> Tally:
        """Counts the answer, and the items or events that it lists."""
        status, answer = self._ask(who, path, body)
        if status != 200:
            return _refusal(status, answer)
        page = json.loads(answer) if answer.startswith((b'{"items"', b'{"events"')) else {}
        return +Counter(answer=1, item=len(page.get("items", page.get("events", ()))))

    def read(self, path: str, body: object = None) -> Any:
        """As staff, who must be answered."""
        status, answer = self._ask(STAFF, path, body)
        if status != 200:
            raise Failure(f"{path} answered {status}: {answer.decode()}")
        return json.loads(answer)

    def last_trade_id(self) -> int:
        return self.read("/v1/trades?latest=true&limit=1")["items"][0]["trade_id"]

    def prepare(self, commands: list[Fields]) -> list[Fields]:
        """Has staff send any number of commands, which must all be carried out. Gives their events."""
        events = []
        while commands:
            part = commands[:LONGEST_LIST]
            events += (latest := self.read("/v1/commands", part)["events"])
            refusals = [event for event in latest if event["type"] == "command_rejected"]
            if wrong := [event for event in refusals if event["reason"] != "too_much_work"]:
                raise Failure(f"A case could not be set up: {wrong[0]['message']}")
            commands = commands[len(part) - len(refusals) :]
        return events

    @contextmanager
    def feed(self, who: str, path: str) -> Iterator[ClientConnection | Tally]:
        """Or the refusal of it."""
        self.sent.add(f"FEED {path.partition('?')[0]}")
        try:
            with connect(
                f"ws://{HOST}:{self._port}{path}",
                additional_headers=self._authorization(who),
                proxy=None,
                compression=None,
                max_size=None,
                ping_interval=None,
                open_timeout=PATIENCE,
                close_timeout=0,
            ) as feed:
                yield feed
        except InvalidStatus as refusal:
            yield _refusal(refusal.response.status_code, refusal.response.body)

    def send_in_session(self, who: str, requests: list[Fields | list[Fields]]) -> Tally:
        """Sends them all over WebSocket without waiting."""
        with self.feed(who, "/v1/session") as session, ThreadPoolExecutor(1) as thread:
            if isinstance(session, Counter):
                return session
            session.recv(PATIENCE)
            thread.map(session.send, (json.dumps({"commands": each}) for each in requests))
            answers = [json.loads(session.recv(PATIENCE)) for _ in requests]
        return sum(
            (
                tally_of(answer["events"])
                if "events" in answer
                else _refusal(answer["status"], answer["message"].encode())
                for answer in answers
            ),
            Counter(),
        )

    @contextmanager
    def fix(self, who: str, target: str = "LIMITUP") -> Iterator["FixSession"]:
        with socket.create_connection((HOST, self.server.port("fix")), PATIENCE) as connection:
            session = FixSession(connection, f"49={who}|56={target}", self.sent)
            session.missed = session.ask([("A", f"98=0|108=300|141=Y|554={self._secrets[who]}")])
            yield session
            session.log_out()

    def _ask(self, who: str, path: str, body: object, key: str | None = None) -> tuple[int, bytes]:
        method, headers = "GET" if body is None else "POST", self._authorization(who)
        self.sent.add(f"{method} {path.partition('?')[0]}")
        with closing(HTTPConnection(HOST, self._port, timeout=PATIENCE)) as connection:
            text = None if body is None else json.dumps(body)
            connection.request(method, path, text, headers | ({"Idempotency-Key": key} if key else {}))
            response = connection.getresponse()
            return response.status, response.read()

    def _authorization(self, who: str) -> dict[str, str]:
        return {"Authorization": f"Bearer {self._secrets[who]}"}


def _refusal(status: int, body: bytes) -> Tally:
    if status != 429:
        raise Failure(f"The server answered {status}: {body.decode()}")
    return Counter([f"{REFUSED}429"])


def follow(feed: ClientConnection | Tally, until: str) -> Tally:
    """Reads up to the first message of that type. A snapshot's orders are counted too."""
    if isinstance(feed, Counter):
        return feed
    tally: Tally = Counter()
    try:
        while not tally[until]:
            message = json.loads(feed.recv(PATIENCE))
            tally[message["type"] if message["type"] in (until, "trade") else "other message"] += 1
            if message["type"] == "snapshot":
                tally["order"] += len(message.get("orders", ()))
                tally["order"] += sum(len(book["bids"] + book["asks"]) for book in message.get("books", ()))
    except ConnectionClosed as closed:
        tally[REFUSED + (closed.rcvd.reason if closed.rcvd else "too_slow")] += 1
    return +tally


class FixSession:
    _KINDS = re.compile(rb"\x01(?:35=([39jrWXYy]|AI|AP)|150=(.)|(297=5|531=0))(?=\x01)")
    _WORDS: ClassVar = {
        **dict.fromkeys([b"3", b"9", b"j", b"Y", b"8", b"297=5", b"531=0"], f"{REFUSED}over FIX"),
        **dict.fromkeys([b"W", b"X"], "market data"),
        b"y": "security list",
        b"F": "fill",
        b"I": "status",
        b"AI": "quote status",
        b"AP": "position",
    }

    def __init__(self, connection: socket.socket, names: str, sent: set[str]) -> None:
        self._socket, self._names, self._sent = connection, names, sent
        self._seq = 0
        self.missed: Tally = Counter()  # what came straight after the Logon

    def ask(self, requests: Iterable[tuple[str, str]]) -> Tally:
        """Sends each MsgType and body without waiting, and then reads all that they caused."""
        messages = [self._message(*request) for request in requests]
        last = f"112=after{self._seq}|"
        messages.append(self._message("1", last[:-1]))
        with ThreadPoolExecutor(1) as thread:
            thread.submit(self._socket.sendall, b"".join(messages))
            received = self._read_until(last)
        kinds = Counter(map(b"".join, self._KINDS.findall(received)))
        tally: Tally = Counter()
        for kind, count in kinds.items():
            tally[self._WORDS.get(kind, "other report")] += count
        if not received.count(last.replace("|", "\x01").encode()):
            tally[f"{REFUSED}disconnected"] += 1
        return tally

    def log_out(self) -> None:
        try:
            self._socket.sendall(self._message("5", "58=done"))
            self._read_until("|35=5|")
        except OSError:
            pass  # it was disconnected, which its tally says

    def _read_until(self, text: str) -> bytearray:
        end, received, start = text.replace("|", "\x01").encode(), bytearray(), 0
        while received.find(end, start) < 0 and (piece := self._socket.recv(1 << 20)):
            start = max(0, len(received) - len(end))
            received += piece
        return received

    def _message(self, msg_type: str, body: str) -> bytes:
        self._seq += 1
        self._sent.add(f"FIX {msg_type}")
        now = fix_time(datetime.now(UTC).isoformat(timespec="milliseconds"))
        text = f"35={msg_type}|{self._names}|34={self._seq}|52={now}|{body.replace('{now}', now)}|"
        return frame(text.replace("|", "\x01").encode())
