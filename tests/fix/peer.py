"""The client's end of a FIX connection. It shares no code with the server. Messages read as `35=D|11=a`."""

import asyncio
from datetime import UTC, datetime

from tests.fix.stock import check_is_stock
from tests.support.command import PATIENCE

SOH = b"\x01"


def now():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S")


def framed(text):
    body = text.replace("|", "\x01").encode() + SOH
    message = b"8=FIX.4.4\x019=%d\x01%b" % (len(body), body)
    return message + b"10=%03d\x01" % (sum(message) % 256)


def order(id, side, quantity, price, more="", symbol="XXZ07"):
    code = {"buy": 1, "sell": 2}[side]
    return f"35=D|11={id}|55={symbol}|54={code}|38={quantity}|40=2|44={price}|60={now()}|{more}".rstrip("|")


def replace(old, new, side, quantity, price, more="", symbol="XXZ07"):
    return order(new, side, quantity, price, more, symbol).replace("35=D", f"35=G|41={old}")


def cancel(old, new, symbol="XXZ07", side=1):
    return f"35=F|41={old}|11={new}|55={symbol}|54={side}|60={now()}"


def quote(id, more="", symbol="XXZ07", bid=99, ask=101):
    return f"35=S|117={id}|55={symbol}|132={bid}|134=5|133={ask}|135=6|{more}".rstrip("|")


def status(id, more=""):
    return f"35=H|11={id}|55=XXZ07|54=1|{more}".rstrip("|")


def mass_cancel(id):
    return f"35=q|11={id}|530=7|60={now()}"


def headed(header, text):
    return text.replace("|", f"|{header}|", 1)


class Received(dict):
    def __init__(self, text):
        super().__init__(
            (int(tag), value) for tag, _, value in (f.partition("=") for f in text.split("|") if f)
        )
        self.text = text

    def has(self, expected):
        """An empty value means that the tag must be absent."""
        wanted = Received(expected)
        assert {tag: self.get(tag, "") for tag in wanted} == wanted, self.text
        return self


class Peer:
    def __init__(self, reader, writer, sender, target, seq=1):
        self.reader, self.writer = reader, writer
        self.sender, self.target, self.seq = sender, target, seq

    def send(self, text, seq=None):
        """Header fields, if any, come straight after MsgType."""
        msg_type, _, rest = text.partition("|")
        header = (
            f"{msg_type}|49={self.sender}|56={self.target}|34={self.seq if seq is None else seq}|52={now()}"
        )
        self.seq += seq is None
        self.writer.write(framed(f"{header}|{rest}".rstrip("|")))

    async def receive(self):
        """None once the server has closed."""
        try:
            async with asyncio.timeout(PATIENCE):
                raw = await self.reader.readuntil(b"\x0110=") + await self.reader.readexactly(4)
        except (asyncio.IncompleteReadError, ConnectionError):
            return None
        check_is_stock(raw)
        return Received(raw.decode().replace("\x01", "|"))

    async def expect(self, expected):
        message = await self.receive()
        assert message, f"disconnected instead of {expected}"
        return message.has(expected)

    async def ask(self, text, expected):
        self.send(text)
        return await self.expect(expected)

    async def everything(self):
        """What is still to come, up to the answer to a TestRequest."""
        self.send("35=1|112=end")
        messages = []
        while (message := await self.receive()).get(112) != "end":
            messages.append(message)
        return messages

    async def log_out(self):
        await self.ask("35=5", "35=5")
        assert await self.receive() is None

    async def vanish(self):
        """Ends without a Logout, and waits until the server has noticed."""
        self.writer.write_eof()
        await self.reader.read()
