"""An order as FIX describes it. The book has no average price, and forgets an order once it is filled."""

from datetime import date

from msgspec import Struct

from domain.matching.commands import PlaceOrder, Quote
from domain.matching.events import OrderAccepted, QuoteAccepted
from domain.matching.order import Capacity, Side, TimeInForce
from domain.prices import PriceText, price_of, round_nearest, text_of
from services.fix.codes import NO_ORDER, OrdStatus


class Ticket(Struct, tag=1, tag_field="kind", gc=False, array_like=True, kw_only=True):
    """An order, or one side of a quote."""

    order_id: str  # the seq that accepted it, which unlike `id` never changes; NONE while it waits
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
    filled: int = 0
    value: str = "0"  # the sum of quantity times price, as text since it can pass 64 bits
    busted: int = 0  # what the book still counts in the order's quantity, and FIX no longer does
    ending: OrdStatus | None = None
    operator: str | None = None  # who placed it, or last amended it
    earlier_ids: tuple[str, ...] = ()  # the last few

    @property
    def status(self) -> OrdStatus:
        if self.order_id == NO_ORDER:
            return OrdStatus.PENDING_NEW
        if self.leaves:
            return OrdStatus.PARTLY_FILLED if self.filled else OrdStatus.NEW
        return self.ending or (OrdStatus.FILLED if self.filled >= self.quantity else OrdStatus.CANCELLED)

    @property
    def average_price(self) -> str:
        return text_of(round_nearest(int(self.value), self.filled) // self.filled) if self.filled else "0"

    @property
    def both_order_ids(self) -> tuple[str, str]:
        """Of a quote."""
        return _quote_order_ids(self.order_id[:-1])

    def fill(self, quantity: int, price: PriceText) -> None:
        self.leaves -= quantity
        self._count(quantity, price)

    def bust(self, quantity: int, price: PriceText) -> None:
        """The quantity does not go back into the book, so a live order becomes that much smaller."""
        self._count(-quantity, price)
        if self.leaves:
            self.quantity -= quantity
            self.busted += quantity

    def reprice(self, quantity: int, old: PriceText, new: PriceText) -> None:
        self._count(-quantity, old)
        self._count(quantity, new)

    def _count(self, quantity: int, price: PriceText) -> None:
        self.filled += quantity
        self.value = str(int(self.value) + quantity * price_of(price))


def order_ticket(order: OrderAccepted | PlaceOrder) -> Ticket:
    return Ticket(
        order_id=str(order.seq) if isinstance(order, OrderAccepted) else NO_ORDER,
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
        operator=order.operator,
    )


def quote_tickets(quote: QuoteAccepted | Quote) -> list[Ticket]:
    def ticket(order_id: str, side: Side, price: PriceText, size: int) -> Ticket:
        return Ticket(
            order_id=order_id,
            member=quote.member,
            id=quote.id,
            instrument=quote.instrument,
            side=side,
            quantity=size,
            leaves=size,
            account=quote.account or quote.member,
            cti=quote.cti,
            operator=quote.operator,
            price=price,
            is_quote=True,
        )

    bid, ask = _quote_order_ids(quote.seq) if isinstance(quote, QuoteAccepted) else (NO_ORDER, NO_ORDER)
    return [ticket(bid, "buy", quote.bid, quote.bid_size), ticket(ask, "sell", quote.ask, quote.ask_size)]


def _quote_order_ids(seq: int | str) -> tuple[str, str]:
    return f"{seq}B", f"{seq}S"
