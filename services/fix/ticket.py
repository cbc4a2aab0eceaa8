"""An order as FIX describes it, and what a member's ClOrdID or QuoteID stands for."""

from msgspec import Struct

from domain.matching.commands import PlaceOrder, Quote
from domain.matching.events import OrderAccepted, QuoteAccepted
from services.fix.codes import NO_ORDER, OrdStatus
from services.fix.messages import Outgoing
from services.queries.history.order_state import OrderState


class Ticket(OrderState, tag=1, tag_field="kind", kw_only=True):
    ending: str | None = None  # an OrdStatus
    operator: str | None = None  # who placed it, or last amended it
    earlier_ids: tuple[str, ...] = ()  # the last few
    post_only: bool = False
    self_match_id: str | None = None
    on_self_match: str | None = None

    @property
    def status(self) -> str:
        if self.order_id == NO_ORDER:
            return OrdStatus.PENDING_NEW
        if self.leaves:
            return OrdStatus.PARTLY_FILLED if self.filled else OrdStatus.NEW
        return self.ending or (OrdStatus.FILLED if self.filled >= self.quantity else OrdStatus.CANCELLED)


def order_ticket(order: OrderAccepted | PlaceOrder) -> Ticket:
    ticket = Ticket.of_order(order)
    ticket.operator, ticket.post_only = order.operator, order.post_only
    ticket.self_match_id, ticket.on_self_match = order.self_match_id, order.on_self_match
    return ticket


def quote_tickets(quote: QuoteAccepted | Quote) -> list[Ticket]:
    bid, ask = Ticket.of_quote(quote)
    bid.operator = ask.operator = quote.operator
    return [bid, ask]


class Use(Struct, tag=2, tag_field="kind", array_like=True, gc=False):
    type: str  # the MsgType that brought the id, or would have if it had come by FIX
    order_ids: tuple[str, ...] = ()  # what it placed, replaced or cancelled, or tried to
    refusal: tuple[str, str] | None = None  # a rule's reason and message
    answer: Outgoing | None = None  # for a request that is about no one order


class Known(Struct, gc=False):
    use: Use
    tickets: list[Ticket]  # one for an order, and two for a quote
    is_waiting: bool = False  # for an auction window to end

    @property
    def is_taken(self) -> bool:
        """The id of a refused request can be used again, as over HTTP."""
        return self.use.refusal is None
