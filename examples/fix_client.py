"""Places one order over FIX 4.4, prints the reports, and logs out.

    LIMITUP_SECRET=... python examples/fix_client.py PORT MEMBER buy 5 ZCZ07 400.25

It keeps no sequence numbers, so it resets them at each logon. A real FIX engine also recovers gaps.
"""

import itertools
import os
import socket
import sys
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime

SOH = "\x01"


def now() -> str:
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S")


def messages(connection: socket.socket) -> Iterator[dict[str, str]]:
    buffer, message = b"", {}
    while data := connection.recv(4096):
        *fields, buffer = (buffer + data).split(SOH.encode())
        for field in fields:
            tag, _, message[tag] = field.decode().partition("=")
            if tag == "10":
                yield message
                message = {}


def main(port: str, member: str, side: str, quantity: str, symbol: str, price: str) -> None:
    connection = socket.create_connection(("127.0.0.1", int(port)), timeout=10)
    numbers = itertools.count(1)

    def send(msg_type: str, fields: dict[int, object]) -> None:
        header = {35: msg_type, 49: member, 56: "LIMITUP", 34: next(numbers), 52: now()}
        body = "".join(f"{tag}={value}{SOH}" for tag, value in (header | fields).items()).encode()
        message = f"8=FIX.4.4{SOH}9={len(body)}{SOH}".encode() + body
        connection.sendall(message + f"10={sum(message) % 256:03}{SOH}".encode())

    send("A", {98: 0, 108: 30, 141: "Y", 554: os.environ["LIMITUP_SECRET"]})
    order_id = uuid.uuid4().hex[:12]
    for message in messages(connection):
        match message["35"]:
            case "A":
                code = {"buy": 1, "sell": 2}[side]
                send("D", {11: order_id, 55: symbol, 54: code, 38: quantity, 40: 2, 44: price, 60: now()})
            case "1":
                send("0", {112: message["112"]})
            case "8":
                print(report(message))
                if message["11"] == order_id and message["150"] in "08":
                    send("5", {})
            case "3" | "5" | "j" if "58" in message:
                sys.exit(message["58"])


def report(message: dict[str, str]) -> str:
    what = {"0": "accepted", "8": "rejected", "F": "traded"}.get(message["150"], f"ExecType {message['150']}")
    state = f"{message['14']} filled at {message['6']}, {message['151']} left"
    return f"{message['11']} {what}: {message.get('58', state)}"


if __name__ == "__main__":
    if len(sys.argv) != 7 or "LIMITUP_SECRET" not in os.environ:
        sys.exit(__doc__)
    main(*sys.argv[1:])
