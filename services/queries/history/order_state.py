"""An order as its events leave it. The book keeps no average price, and forgets a filled order."""

from datetime import date
from typing import Any, Self

from msgspec import Struct

from domain.error_trades.events import TradeDecided
from domain.implied.events import SpreadFillCorrected, SpreadFilled
from domain.matching.commands import PlaceOrder, Quote
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import Capacity, Side, TimeInForce
from domain.prices import PriceText, price_of, round_nearest, text_of

NOT_ACCEPTED = "NONE"

Filled = Trade | SpreadFilled
Decided = TradeDecided | SpreadFillCorrected
Change = Filled | Decided | OrderCancelled | OrderAmended | StopTriggered


class OrderState(Struct, gc=False, array_like=True, kw_only=True):
    """An order, or one side of a quote. FIX stores these fields by their places."""

    order_id: str  # the seq that accepted it, which unlike `id` never changes
    member: str
    id: str
    instrument: str
    side: Side
    quantity: int
    leaves: int
    account: str
    price: PriceText | None = None
    stop_price: PriceText | None = None
    time_in_force: TimeInForce = "day"
    expires: date | None = None
    display_quantity: int | None = None
    capacity: Capacity = "member"
    cti: int | None = None
    is_quote: bool = False
    filled: int = 0  # in standing trades
    value: str = "0"  # the sum of quantity times price, as text since it can pass 64 bits
    busted: int = 0  # while it was live: what the book still counts in its quantity, and this no longer does

    @classmethod
    def of_order(cls, order: OrderAccepted | PlaceOrder) -> Self:
        return cls(
            order_id=str(order.seq) if isinstance(order, OrderAccepted) else NOT_ACCEPTED,
            member=order.member,
            id=order.id,
            instrument=order.instrument,
            side=order.side,
            quantity=order.quantity,
            leaves=order.quantity,
            account=order.account or order.member,
            price=order.price,
            stop_price=order.stop_price,
            time_in_force=order.time_in_force,
            expires=order.expires,
            display_quantity=order.display_quantity,
            capacity=order.capacity,
            cti=order.cti,
        )

    @classmethod
    def of_quote(cls, quote: QuoteAccepted | Quote) -> list[Self]:
        order_ids = _quote_order_ids(quote.seq) if isinstance(quote, QuoteAccepted) else (NOT_ACCEPTED,) * 2
        sides: list[tuple[str, Side, PriceText, int]] = [
            (order_ids[0], "buy", quote.bid, quote.bid_size),
            (order_ids[1], "sell", quote.ask, quote.ask_size),
        ]
        return [
            cls(
                order_id=order_id,
                member=quote.member,
                id=quote.id,
                instrument=quote.instrument,
                side=side,
                quantity=size,
                leaves=size,
                account=quote.account or quote.member,
                cti=quote.cti,
                price=price,
                is_quote=True,
            )
            for order_id, side, price, size in sides
        ]

    @classmethod
    def of_amended(cls, event: OrderAmended) -> Self:
        """For a reader that meets an order under a new id. What the amendment does not say is left blank."""
        named: dict[str, Any] = {
            name: getattr(event, name) for name in ("member", "id", "instrument", "side")
        }
        state = cls(**named, order_id="", account="", quantity=0, leaves=0)
        state.apply(event)
        return state

    @property
    def average_price(self) -> str:
        return text_of(round_nearest(int(self.value), self.filled) // self.filled) if self.filled else "0"

    @property
    def both_order_ids(self) -> tuple[str, str]:
        """Of a quote."""
        return _quote_order_ids(self.order_id[:-1])

    def apply(self, event: Change) -> None:
        """A new id is left to the caller, who may have filed the order under its old one."""
        match event:
            case Trade() | TradeDecided() if event.implied_by == self.instrument:
                pass  # one leg of a spread order's fill, which has an event of its own
            case Trade() | SpreadFilled():
                self.leaves -= event.quantity
                self._count(event.quantity, event.price)
            case OrderCancelled():
                self.leaves = 0
            case OrderAmended():
                self.quantity, self.leaves = event.quantity - self.busted, event.remaining
                self.price, self.stop_price = event.price, event.stop_price
            case StopTriggered():
                self.price, self.stop_price = event.price, None
            case TradeDecided() | SpreadFillCorrected():
                self._count(-event.quantity, event.original_price)
                if event.stands:
                    self._count(event.quantity, event.final_price)
                elif self.leaves:  # the quantity does not go back into the book
                    self.quantity -= event.quantity
                    self.busted += event.quantity

    def _count(self, quantity: int, price: PriceText) -> None:
        self.filled += quantity
        self.value = str(int(self.value) + quantity * price_of(price))


def _quote_order_ids(seq: int | str) -> tuple[str, str]:
    return f"{seq}B", f"{seq}S"
