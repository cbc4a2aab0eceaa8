"""An order as FIX describes it. The book has no average price, and forgets an order once it is filled."""

from datetime import date

from msgspec import Struct

from domain.matching.events import OrderAccepted, QuoteAccepted
from domain.matching.order import Capacity, Side, TimeInForce
from domain.prices import PriceText, price_of, round_nearest, text_of
from services.fix.codes import OrdStatus


class Ticket(Struct, gc=False, array_like=True, kw_only=True):
    """An order, or one side of a quote."""

    order_id: str  # the seq that accepted it; unlike `id`, it never changes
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

    @property
    def status(self) -> OrdStatus:
        if self.leaves:
            return OrdStatus.PARTLY_FILLED if self.filled else OrdStatus.NEW
        return self.ending or (OrdStatus.FILLED if self.filled >= self.quantity else OrdStatus.CANCELLED)

    @property
    def average_price(self) -> str:
        return text_of(round_nearest(int(self.value), self.filled) // self.filled) if self.filled else "0"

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


def order_ticket(order: OrderAccepted) -> Ticket:
    return Ticket(
        order_id=str(order.seq),
        member=order.member,
        id=order.id,
        instrument=order.instrument,
        side=order.side,
        quantity=order.quantity,
        leaves=order.quantity,
        account=order.account,
        price=order.price,
        stop_price=order.stop_price,
        time_in_force=order.time_in_force,
        expires=order.expires,
        display_quantity=order.display_quantity,
        capacity=order.capacity,
        cti=order.cti,
    )


def quote_tickets(quote: QuoteAccepted) -> tuple[Ticket, Ticket]:
    def ticket(side: Side, price: PriceText, size: int) -> Ticket:
        return Ticket(
            order_id=f"{quote.seq}{side[0].upper()}",
            member=quote.member,
            id=quote.id,
            instrument=quote.instrument,
            side=side,
            quantity=size,
            leaves=size,
            account=quote.member,
            price=price,
            is_quote=True,
        )

    return ticket("buy", quote.bid, quote.bid_size), ticket("sell", quote.ask, quote.ask_size)
