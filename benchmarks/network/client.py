"""A lean FIX client. While the clock runs it only moves bytes; it reads them afterwards."""

import socket
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from select import select
from time import perf_counter

from benchmarks.network.requests import requests_of
from benchmarks.network.script import Script
from benchmarks.network.server import HOST, PATIENCE, Server
from benchmarks.outcome import Fill, key_of
from infrastructure.errors import Failure
from infrastructure.fix.wire import fix_time, frame

_END = "112=END"
_TRAILER = len(b"\x0110=000\x01")


class Client:
    def __init__(self, server: Server, script: Script) -> None:
        self._script = script
        self._seq = 0
        self._received: list[tuple[float, bytes]] = []  # when each piece came
        self._socket = socket.create_connection((HOST, server.fix_port), PATIENCE)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.ask(self._message("A", f"98=0|108=300|554={server.secret}", 0), b"\x0135=A\x01")

    def close(self) -> None:
        self._socket.close()

    def messages(self, gap: float) -> Iterator[bytes]:
        """The script's, with times that are `gap` seconds apart from when each is made."""
        for number, (msg_type, body) in enumerate(requests_of(self._script)):
            yield self._message(msg_type, body + "|60={time}", number * gap)

    def ask(self, message: bytes, answer: bytes) -> float:
        """The seconds until those bytes have come."""
        start, received = perf_counter(), b""
        self._socket.sendall(message)
        while answer not in received:
            received += self._receive()
        return self._received[-1][0] - start

    def stream(self, messages: Sequence[bytes], due: Sequence[float]) -> float:
        """Sends each when it is due, whatever has been answered. `due` counts from the time returned."""
        messages, due = [*messages, self._message("1", _END, 0)], [*due, max(due, default=0)]
        start, queued, unsent, latest = perf_counter(), 0, bytearray(), b""
        self._socket.setblocking(False)
        while _END.encode() not in latest:
            ripe = bisect_right(due, perf_counter() - start, queued)
            unsent += b"".join(messages[queued:ripe])
            queued = ripe
            wait = max(0, start + due[queued] - perf_counter()) if queued < len(due) else PATIENCE
            readable, writable, _ = select([self._socket], [self._socket] if unsent else [], [], wait)
            if writable:
                del unsent[: self._socket.send(unsent)]
            if readable:
                latest = latest[-_TRAILER:] + self._receive()
            if wait == PATIENCE and not (readable or writable):
                raise Failure("The server has stopped answering")
        return start

    def outcome(self) -> tuple[list[float], list[Fill]]:
        """When each command was first answered, and the fills. Raises Failure unless they are as expected."""
        orders = self._script.orders
        answered: dict[int, float] = {}
        trades: dict[str, dict[str, str]] = {}
        fills = []
        for when, report in self._reports():
            number = int(report["11"])
            answered.setdefault(number, when)
            if report.get("150") == "F":
                sides = trades.setdefault(report["527"], {})
                sides[report["54"]] = key_of(report["448"], orders[number].id)
                if len(sides) == 2:
                    fills.append(Fill(sides["1"], sides["2"], int(report["32"]), Decimal(report["31"])))
        self._script.check(fills, len(orders) - len(answered))
        return [answered[number] for number in range(len(orders))], fills

    def _reports(self) -> Iterator[tuple[float, dict[str, str]]]:
        rest = b""
        for when, piece in self._received:
            *whole, rest = (rest + piece).split(b"\x0110=")
            for message in whole:
                fields = dict(field.partition("=")[::2] for field in message.decode().split("\x01"))
                if fields.get("58", "").startswith("throttled"):
                    raise Failure("The member's message rate is too low for a benchmark")
                if fields["35"] in ("8", "9"):
                    yield when, fields

    def _receive(self) -> bytes:
        if not (piece := self._socket.recv(1 << 16)):
            raise Failure("The server has closed the FIX connection")
        self._received.append((perf_counter(), piece))
        return piece

    def _message(self, msg_type: str, body: str, delay: float) -> bytes:
        self._seq += 1
        time = fix_time((datetime.now(UTC) + timedelta(seconds=delay)).isoformat(timespec="milliseconds"))
        header = f"35={msg_type}|49={self._script.member}|56=LIMITUP|34={self._seq}|52={time}"
        return frame(f"{header}|{body.replace('{time}', time)}|".replace("|", "\x01").encode())
