"""The client. `blocking.py` makes the form without asyncio from this one."""

import asyncio
import os
from collections.abc import Mapping, Sequence
from hashlib import sha256
from ssl import SSLContext
from typing import Any, Self, TypeVar
from urllib.parse import quote
from uuid import uuid4

from limitup_client.books import Book, DepthKeeper, OrderBook, QueueKeeper
from limitup_client.errors import NotFound, Rejected, Unauthorized
from limitup_client.feeds import AsyncFeed, Every, Latest
from limitup_client.models import Candle, Fill, Instrument, Order, Position, Reply, Side, fills_in
from limitup_client.records import Price, Record, plain
from limitup_client.sending import carry_out
from limitup_client.servers import Servers
from limitup_client.session import Session

T = TypeVar("T")

USUAL_URL = "http://127.0.0.1:8000"
_LEAVE_AN_ORDER = ("place_order", "amend_order", "quote", "submit_off_book")


class AsyncClient:
    def __init__(
        self,
        url: str | Sequence[str] | None = None,
        secret: str | None = None,
        *,
        cancel_on_disconnect: bool | None = None,
        heartbeat: int = 5,
        timeout: float = 10,
        patience: float = 60,
        ssl: SSLContext | None = None,
    ) -> None:
        """`url` and `secret` default to LIMITUP_URL and LIMITUP_SECRET. Several URLs may be joined by commas.

        Once a member's client has sent an order, all that member's orders are cancelled when it is closed,
        dies or loses its connection. `cancel_on_disconnect=False` leaves them.

        `timeout` is the seconds for one try, and `patience` for all the tries.
        """
        url = url or os.environ.get("LIMITUP_URL") or USUAL_URL
        secret = (os.environ.get("LIMITUP_SECRET", "") if secret is None else secret).strip()
        if not (secret.isascii() and secret.isprintable()):
            raise Unauthorized("A secret has only visible ASCII characters")
        self._has_secret = bool(secret)
        self._servers = Servers(
            url.split(",") if isinstance(url, str) else url, secret, timeout, patience, ssl
        )
        self._cancels, self._heartbeat = cancel_on_disconnect, heartbeat
        self._session: Session | None = None
        self._status: Record | None = None
        self._asking_status = asyncio.Lock()
        self._feeds: set[AsyncFeed[Any]] = set()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def close(self) -> None:
        if self._servers.is_closed:
            return
        self._servers.is_closed = True  # no retry may send an order after the cancel
        try:
            if self._session:
                await self._session.close()
            await asyncio.gather(*(feed.close() for feed in list(self._feeds)))
        finally:
            await self._servers.close()

    async def send(self, *commands: Mapping[str, object], key: str | None = None) -> Reply:
        """Any commands, as one list. Raises Rejected if a rule refused one."""
        sent, key = plain(commands), uuid4().hex if key is None else key
        if any(str(each.get("type")).strip().lower() in _LEAVE_AN_ORDER for each in sent):
            cancels = await self._is_member() if self._cancels is None else self._cancels
            if cancels and not self._session:
                self._session = Session(self._servers, self._heartbeat)
        events = await carry_out(self._servers, self._session, sent[0] if len(sent) == 1 else sent, key)
        reply = Reply(events, key, str(sent[0].get("new_id", sent[0].get("id", ""))))
        for event in events:
            if event.type == "command_rejected":
                raise Rejected(event, reply)
        return reply

    async def place(
        self,
        /,
        side: Side,
        quantity: int,
        instrument: str,
        price: Price | None,
        *,
        id: str | None = None,
        key: str | None = None,
        **terms: object,
    ) -> Reply:
        """A price of None makes a market order. `terms` are other fields of `place_order`."""
        order = {"instrument": instrument, "side": side, "quantity": quantity, "price": price, **terms}
        return await self._enter("place_order", order, id, key)

    async def quote(
        self,
        /,
        instrument: str,
        bid: Price,
        bid_size: int,
        ask: Price,
        ask_size: int,
        *,
        id: str | None = None,
        key: str | None = None,
        **terms: object,
    ) -> Reply:
        """For a registered market maker. It replaces that member's last quote in the instrument."""
        sides = {"bid": bid, "bid_size": bid_size, "ask": ask, "ask_size": ask_size}
        return await self._enter("quote", {"instrument": instrument, **sides, **terms}, id, key)

    async def amend(
        self,
        /,
        id: str,
        *,
        price: Price | None = None,
        quantity: int | None = None,
        key: str | None = None,
        **terms: object,
    ) -> Reply:
        """`quantity` is the order's total, fills included."""
        changes = {"price": price, "quantity": quantity, **terms}
        return await self.send({"type": "amend_order", "id": id, **changes}, key=key)

    async def cancel(self, /, id: str, *, key: str | None = None, **terms: object) -> Reply:
        return await self.send({"type": "cancel_order", "id": id, **terms}, key=key)

    async def cancel_all(
        self, /, instrument: str | None = None, *, key: str | None = None, **terms: object
    ) -> Reply:
        return await self.send({"type": "mass_cancel", "instrument": instrument, **terms}, key=key)

    async def get(self, /, route: str, **query: object) -> Any:
        """Any query, such as `get("status")`. It reflects all that this client has sent or seen."""
        path = f"/v1/{route.removeprefix('/').removeprefix('v1/')}"

        async def attempt(url: str) -> Any:
            return await self._servers.request("GET", url, path, {"min_seq": self._servers.seq, **query})

        try:
            return await self._servers.on_any("read", attempt)
        except Unauthorized:
            if self._has_secret:
                raise
            raise Unauthorized("There is no secret: set LIMITUP_SECRET, or give one to the client") from None

    async def items(self, /, route: str, **query: object) -> list[Record]:
        """From every page of a list, such as `items("history/fills", date="2011-06-24")`."""
        items: list[Record] = []
        query = {"limit": 1000, **query}
        while True:
            page = await self.get(route, **query)
            items += page["items"]
            if page["next"] is None:
                return items
            query["after"] = page["next"]

    async def instruments(self, product: str | None = None) -> list[Instrument]:
        return list(map(Instrument.of, await self.items("instruments", product=product)))

    async def instrument(self, name: str) -> Instrument:
        name = (await self.book(name)).instrument
        for listed in await self.instruments():
            if listed.instrument == name:
                return listed
        raise NotFound(f"{name} has expired")

    async def book(self, instrument: str) -> Book:
        return Book.of(await self.get(f"instruments/{quote(instrument, safe='')}/depth"))

    async def candles(self, /, instrument: str, interval: str = "1m", **query: object) -> list[Candle]:
        route = f"instruments/{quote(instrument, safe='')}/candles"
        return list(map(Candle.of, await self.items(route, interval=interval, **query)))

    async def orders(self, instrument: str | None = None) -> list[Order]:
        return list(map(Order.of, await self.items("orders", instrument=instrument)))

    async def positions(self, instrument: str | None = None) -> list[Position]:
        return list(map(Position.of, await self.items("positions", instrument=instrument)))

    async def position(self, instrument: str) -> int:
        """The member's net position, over all its accounts."""
        return sum(position.quantity for position in await self.positions(instrument))

    async def books(self, instrument: str) -> AsyncFeed[Book]:
        """The book now, and whenever it has changed. A slow reader skips to the newest."""
        name = (await self.book(instrument)).instrument
        return await self._open("public", {"instrument": name}, Latest(DepthKeeper(name)))

    async def order_books(self, instrument: str) -> AsyncFeed[OrderBook]:
        """Like `books`, with every order at every price, and a member's own marked."""
        name = (await self.book(instrument)).instrument
        query = {"instrument": name, "own": (self._has_secret and await self._is_member()) or None}
        return await self._open("orders", query, Latest(QueueKeeper(name)))

    async def fills(self, *instruments: str, after: int | None = None) -> AsyncFeed[Fill]:
        """Each of the member's fills, once: from now on, or after that seq."""
        return await self._open("private", {"instrument": instruments}, Every(fills_in), after)

    async def feed(
        self, *instruments: str, private: bool = False, after: int | None = None
    ) -> AsyncFeed[Record]:
        """Every message. Each event comes once, and a new snapshot follows a break."""
        name, every = "private" if private else "public", Every[Record](lambda message: [message])
        return await self._open(name, {"instrument": instruments}, every, after)

    async def _enter(self, kind: str, terms: Mapping[str, object], id: str | None, key: str | None) -> Reply:
        """A made-up id follows from the key, so that the same call with that key is the same order."""
        key = uuid4().hex if key is None else key
        id = sha256(key.encode()).hexdigest()[:20] if id is None else id
        return await self.send({"type": kind, "id": id, **terms}, key=key)

    async def _is_member(self) -> bool:
        async with self._asking_status:
            self._status = status = self._status or await self.get("status")
        return bool(status.role == "member")

    async def _open(
        self, name: str, query: Mapping[str, object], held: Every[T] | Latest[T], after: int | None = None
    ) -> AsyncFeed[T]:
        feed = AsyncFeed(self._servers, f"/v1/feeds/{name}", query, held, self._heartbeat, after)
        following = await feed.start()
        self._feeds.add(feed)
        following.add_done_callback(lambda _: self._feeds.discard(feed))
        return feed
